PYTHON ?= python3
BIN := .venv/bin

.PHONY: certify simulate formal test test-coq lint certificates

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
