PYTHON ?= python3
BIN := .venv/bin

.PHONY: study test lint lowest benchmark

study: .venv/has-base
	$(BIN)/mric study paper --out results --force

test: .venv/has-test
	$(BIN)/python -m pytest -q -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Small studies, clearings and every command, on the lowest versions that pyproject.toml allows.
lowest: .venv-lowest/pins.txt
	NUMBA_CACHE_DIR=.venv-lowest/numba .venv-lowest/bin/python -m pytest -q tests/test_stored.py

.venv-lowest/pins.txt: pyproject.toml .ci/lowest_pins.py
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) .ci/lowest_pins.py > $@.new
	.venv-lowest/bin/python -m pip install -q --only-binary :all: -r $@.new hypothesis pytest
	mv $@.new $@

benchmark: .venv/has-benchmark
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@
