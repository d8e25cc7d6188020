# `make demo` and `make test` work on a fresh machine that has Python, make and a C++ compiler.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CMAKE_OPTIONS ?=

SOURCES := pyproject.toml NOTICE CMakeLists.txt $(shell find cpp python -type f -not -name '*.pyc' -not -name '*.so')
CXX_FILES := $(shell find cpp benchmarks -name '*.cpp' -o -name '*.hpp')

.PHONY: demo test docs compilers lint validate wheel clean

demo: $(VENV)/.built
	$(BIN)/hfcore run examples/water.xyz --precision 1e-5

test: $(VENV)/.with-test
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 --dist worksteal

docs: $(VENV)/.with-docs
	$(BIN)/mkdocs build --strict --quiet

compilers: $(VENV)/.with-test
	sh scripts/other-compilers.sh $(VENV)

lint: $(VENV)/.with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=python $(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/clang-format --dry-run --Werror $(CXX_FILES)

validate: $(VENV)/.with-benchmark
	$(BIN)/python -m benchmarks.validation.energies
	$(BIN)/python -m benchmarks.validation.mid_size
	$(BIN)/python -m benchmarks.validation.memory
	$(BIN)/python -m benchmarks.validation.force_errors
	$(BIN)/python -m benchmarks.validation.states
	$(BIN)/python -m benchmarks.validation.complexes
	$(BIN)/python -m benchmarks.validation.dissociation
	$(BIN)/python -m benchmarks.validation.squeezed
	$(BIN)/python -m benchmarks.validation.anions
	$(BIN)/python -m benchmarks.validation.solvents
	$(BIN)/python -m benchmarks.validation.charges
	$(BIN)/python -m benchmarks.validation.properties
	$(BIN)/python -m benchmarks.validation.spectra
	$(BIN)/python -m benchmarks.validation.tddft
	$(BIN)/python -m benchmarks.validation.functionals
	$(BIN)/python -m benchmarks.validation.meta_gga_estimates
	$(BIN)/python -m benchmarks.validation.heavy
	$(BIN)/python -m benchmarks.validation.crystals
	$(BIN)/python -m benchmarks.validation.frequencies
	$(BIN)/python -m benchmarks.validation.frequency_errors
	$(BIN)/python -m benchmarks.validation.paths

# The repair copies the system libraries into the wheel. The check installs it in a venv of its own.
ifeq ($(shell uname),Darwin)
REPAIR_TOOLS := delocate
REPAIR := delocate-wheel
else
REPAIR_TOOLS := auditwheel patchelf
REPAIR := auditwheel repair
endif

wheel: export PATH := $(abspath $(BIN)):$(PATH)
wheel: $(VENV)/.ready
	rm -rf build/wheel
	$(BIN)/python -m pip install --quiet $(REPAIR_TOOLS)
	$(BIN)/python -m pip wheel --quiet --no-deps --no-build-isolation --wheel-dir build/wheel/plain \
		--config-settings=build-dir=build/venv --config-settings=cmake.args="$(CMAKE_OPTIONS)" .
	$(REPAIR) --wheel-dir build/wheel/repaired build/wheel/plain/*.whl
	$(BIN)/python -m venv build/wheel/venv
	build/wheel/venv/bin/python -m pip install --quiet build/wheel/repaired/*.whl
	build/wheel/venv/bin/python -I scripts/check-wheel.py
	mkdir -p wheelhouse
	cp -v build/wheel/repaired/*.whl wheelhouse

clean:
	rm -rf $(VENV) build dist wheelhouse

$(VENV)/.ready:
	PYTHON="$(PYTHON)" sh scripts/system-packages.sh
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet "scikit-build-core>=0.10" "pybind11>=2.12" cmake ninja
	touch $@

# The build folder is kept, so that a second build compiles only what changed.
INSTALL = PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m pip install --quiet --no-build-isolation \
	--config-settings=build-dir=build/venv --config-settings=cmake.args="$(CMAKE_OPTIONS)"

$(VENV)/.built: $(VENV)/.ready $(SOURCES)
	@echo "Building hfcore; the first time takes about four minutes on two cores."
	$(INSTALL) .
	touch $@

$(VENV)/.with-%: $(VENV)/.built
	$(INSTALL) ".[$*]"
	touch $@
