#!/bin/sh
# Installs the system packages that a build needs, if any is missing, and says so first.
set -eu
PYTHON=${PYTHON:-python3}

compiles() {
  printf '#include <%s>\n' "$1" |
    ${CXX:-c++} -x c++ -E -I/opt/homebrew/include -I/opt/homebrew/opt/libomp/include \
      -I/usr/local/opt/libomp/include - >/dev/null 2>&1
}

debian="" homebrew=""
need() { debian="$debian $1" homebrew="$homebrew $2"; }
compiles fftw3.h || need libfftw3-dev fftw
compiles xc.h || need libxc-dev libxc
compiles omp.h || need libomp-dev libomp
"$PYTHON" -c 'import ensurepip' 2>/dev/null || need python3-venv python
[ -f "$("$PYTHON" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" ] || need python3-dev python
[ -n "$debian" ] || exit 0

if command -v apt-get >/dev/null; then
  sudo=""
  [ "$(id -u)" = 0 ] || sudo=sudo
  echo "hfcore needs system packages, and will now run: $sudo apt-get install$debian"
  $sudo apt-get update -qq
  # shellcheck disable=SC2086
  $sudo apt-get install -y -qq $debian
elif command -v brew >/dev/null; then
  echo "hfcore needs system packages, and will now run: brew install$homebrew"
  # shellcheck disable=SC2086
  brew install $homebrew
else
  echo "hfcore needs system packages, and found neither apt-get nor brew. Debian calls them:$debian" >&2
  exit 1
fi
