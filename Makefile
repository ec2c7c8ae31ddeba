PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
CORE_TESTS := tests/scenario tests/model tests/edits tests/advice tests/solver tests/files tests/importing
UNCOMPILED_TESTS := tests/model tests/solver/test_brief_search.py tests/solver/test_moves.py

.PHONY: run test test-core test-lowest coverage install benchmark

run: install
	$(BIN)/relief app

# Containers often turn Python's bytecode cache off. Every worker, and every program that a test starts, would then
# compile the same modules again.
test test-core test-lowest: export PYTHONDONTWRITEBYTECODE :=

test: install .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -n 3 --dist loadgroup

# The model, the solver and the files: no browser, no pages and no studies.
test-core: install .venv/dev-installed
	$(BIN)/pytest -n 2 $(CORE_TESTS)

# The same tests, with the oldest version of each package that pyproject.toml allows. TESTS=tests runs them all.
test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/pytest $(or $(TESTS),$(CORE_TESTS))

# Coverage cannot see into a compiled kernel, so the tests that are brief enough run a second time with none compiled.
coverage: install .venv/dev-installed
	$(BIN)/pytest -n 2 --cov --cov-report= --ignore=tests/browser
	NUMBA_DISABLE_JIT=1 $(BIN)/pytest -n 2 --cov --cov-append $(UNCOMPILED_TESTS)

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

$(LOWEST)/installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/constraints.txt --editable '.[dev]'
	touch $@
