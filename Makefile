# Needs Python 3.11 or newer. Everything else is installed into .venv on first use.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench wheel-check

run: .venv/has-app
	$(BIN)/solarmap $(ARGS)

test: lint
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/has-bench
	-$(BIN)/python -m pip install --quiet --no-build-isolation --no-deps 'topocalc>=0.5,<0.6'
	$(BIN)/python -m benchmarks $(ARGS)

wheel-check: .venv/has-dev
	$(BIN)/python -m tests.wheel_check $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "solarmap needs Python 3.11 or newer. Name one: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/has-app: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@
