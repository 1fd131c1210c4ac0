PYTHON ?= python3
BIN := .venv/bin
OLDEST := build/oldest

.PHONY: certify simulate formal test test-coq test-oldest lint certificates

certify: .venv/installed
	$(BIN)/python -m certify all

simulate: .venv/installed
	$(BIN)/python -m simulate all

formal: .venv/installed
	$(BIN)/python -m certify formal

test: .venv/installed-dev
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 -m "not coq"

test-coq: .venv/installed-dev
	$(BIN)/python -m pytest -q -m coq

# The tests in a fresh environment, with each dependency at the floor that pyproject.toml gives it.
test-oldest:
	$(PYTHON) -m venv --clear $(OLDEST)
	grep -oE '"[a-z-]+>=[0-9.]+' pyproject.toml | sed 's/"//; s/>=/==/' > $(OLDEST)/floors.txt
	$(OLDEST)/bin/python -m pip install --quiet -r $(OLDEST)/floors.txt editables
	$(OLDEST)/bin/python -m pip install --quiet -c $(OLDEST)/floors.txt --no-build-isolation --editable ".[dev]"
	NUMBA_CACHE_DIR=$(OLDEST)/numba $(OLDEST)/bin/python -m pytest -q -m "not coq" $(TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# After a change to proofs/*.toml or to a prover.
certificates: .venv/installed
	$(BIN)/python -m certify all --search --out proofs/certificates

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
