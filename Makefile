PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: reproduce test test-slow installed lint docs check-bounds check-floors check-benchmarks check-wheel

reproduce: $(VENV)/core.stamp
	$(BIN)/mwbench reproduce $(ARGS)

test: $(VENV)/test.stamp
	$(BIN)/pytest -n 2 $(ARGS)

test-slow: $(VENV)/test.stamp
	$(BIN)/pytest -m slow $(ARGS)

# mypy, the import rules and the API reference cannot see through the package-dir mapping, so they read an installed copy.
installed: $(VENV)/dev.stamp
	rm -rf build && $(BIN)/pip install --quiet --no-deps --target build/installed .

docs: installed
	$(BIN)/mkdocs build --strict

lint: installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cp pyproject.toml build/installed
	cd build/installed && $(abspath $(BIN))/mypy --cache-dir $(CURDIR)/.mypy_cache -p mwbench
	cd build/installed && $(abspath $(BIN))/lint-imports --no-cache

# The kernels check no indices, so every problem runs once with Numba checking them, in a cache of its own.
check-bounds: $(VENV)/test.stamp
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$(abspath $(VENV))/bounds-cache $(BIN)/pytest -n 2 tests/test_bounds_checked.py

check-floors:
	bash .ci/try-floors $(PYTHON)

check-benchmarks: $(VENV)/dev.stamp
	$(BIN)/asv machine --yes > /dev/null
	$(BIN)/asv check --environment existing:$(abspath $(BIN))/python
	$(BIN)/asv run --environment existing:$(abspath $(BIN))/python --quick --dry-run --show-stderr

check-wheel: $(VENV)/dev.stamp
	bash .ci/try-wheel $(abspath $(BIN))/python

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/core.stamp: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable . && touch $@

$(VENV)/test.stamp: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[test,peers,cluster]" && touch $@

$(VENV)/dev.stamp: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev,test,peers,cluster]" && touch $@
