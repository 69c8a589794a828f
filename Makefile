# `make test` and `make demo` set up all that they need, Debian packages included. Each part of
# the project adds its own targets in make/.
PYTHON ?= python3
BIN := .venv/bin
LOG := build/core.log
CORE_SOURCES := $(shell find cython_ext -name '*.pyx' -o -name '*.pxd' -o -name '*.[ch]')

.PHONY: build test lint clean

build: build/core.stamp

.venv/installed: pyproject.toml
	@scripts/need-packages gcc libc6-dev python3-dev python3-venv
	@echo "Installing Python packages into .venv" >&2
	@$(PYTHON) -m venv .venv
	@$(BIN)/python scripts/install-checkout.py
	@touch $@

# The link lets Python and mypy find the core inside the checkout.
build/core.stamp: .venv/installed setup.py $(CORE_SOURCES)
	@echo "Compiling the core, which takes a few minutes the first time (log: $(LOG))" >&2
	@mkdir -p build
	@$(BIN)/python setup.py --quiet build_ext --inplace >$(LOG) 2>&1 || { cat $(LOG) >&2; exit 1; }
	@grep 'warning:' $(LOG) >&2 || true
	@ln -sfn ../cython_ext roi_embedded/_core
	@touch $@

test: build
	$(BIN)/pytest -q -n 2 --dist worksteal

lint: build
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH=$(BIN):$$PATH cython-lint $(filter %.pyx %.pxd,$(CORE_SOURCES))
	$(BIN)/mypy

clean:
	rm -rf build dist roi_embedded/_core
	find cython_ext -name '*.so' -delete

include $(wildcard make/*.mk)
