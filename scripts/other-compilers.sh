#!/bin/sh
# Builds hfcore with Debian's other compilers, which it installs, and runs some tests and water on each build.
# Usage: other-compilers.sh VENV, where VENV has the build's tools and hfcore's dependencies.
set -eu
venv=$(realpath "$1")
sudo=""
[ "$(id -u)" = 0 ] || sudo=sudo
$sudo apt-get update -qq

# The compiler, its flags, and its packages. Two versions of libomp exclude each other, so they come in turn.
try() {
  compiler=$1 flags=$2 folder=build/$1
  shift 2
  $sudo apt-get install -y -qq "$@" >/dev/null
  echo "Building with $compiler $flags"
  PATH="$venv/bin:$PATH" CXX=$compiler CXXFLAGS=$flags "$venv/bin/python" -m pip install --quiet --upgrade \
    --no-deps --no-build-isolation --target "$folder/site" --config-settings=build-dir="$folder/objects" \
    --config-settings=cmake.args="-DHFCORE_WERROR=ON;-DCMAKE_CXX_FLAGS_RELEASE=-O1" .
  PYTHONPATH="$folder/site" "$venv/bin/python" -m pytest -q -n 0 tests/kernels tests/resources/test_threads.py \
    tests/methods/test_terms.py tests/resources/test_machines.py -k "not openblas and not worker"
  PYTHONPATH="$folder/site" "$venv/bin/python" scripts/check-wheel.py --unbundled
}

try g++-11 "" g++-11
try clang++ "" clang libomp-dev
try clang++-16 -stdlib=libc++ clang-16 libomp-16-dev libc++-16-dev libc++abi-16-dev
