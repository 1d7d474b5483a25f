PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint docs bench

demo: .venv/installed
	@printf "\nAdding 2 into 1, in the paper's scheme. The sum is on the left:\n\n"
	$(BIN)/qobf run examples/adder.qasm --layout packed --input 0110 --trace --seed 1
	@printf "\nThe same in the clocked scheme:\n\n"
	$(BIN)/qobf run examples/adder.qasm --scheme clocked --input 0110 --trace --seed 1
	@printf "\nAES-128 with a built-in key, in both:\n\n"
	$(BIN)/python examples/aes.py

test: .venv/installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -m "not slow"

test-slow: .venv/installed-foreign
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-docs
	NO_MKDOCS_2_WARNING=1 PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/mkdocs build --strict

bench: .venv/installed
	$(BIN)/python benchmarks/run.py $(BENCH)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed

.venv/installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[docs]'
	touch $@

.venv/installed-foreign: .venv/installed-dev
	$(BIN)/python -m pip install --quiet --editable '.[dev,foreign]'
	touch $@
