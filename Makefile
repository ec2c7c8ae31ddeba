PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-core install benchmark

run: install
	$(BIN)/relief app

# Containers often turn Python's bytecode cache off. Every worker, and every program that a test starts, would then
# compile the same modules again.
test test-core: export PYTHONDONTWRITEBYTECODE :=

test: install .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -n 3 --dist loadgroup

# The model, the solver and the files: no browser, no pages and no studies.
test-core: install .venv/dev-installed
	$(BIN)/pytest -n 2 tests/model tests/solver tests/files tests/importing

benchmark: install .venv/dev-installed
	$(BIN)/python -m benchmarks.compare case1 case2

install: .venv/installed

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed: make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev-installed: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
