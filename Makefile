PYTHON ?= python3
BIN := .venv/bin
PYTEST := -m pytest --numprocesses auto --dist worksteal
LOWEST := .venv/lowest

.PHONY: demo test test-slow test-all test-lowest lint

demo: .venv/installed
	$(BIN)/ots run paper-20

test: .venv/installed-dev
	$(BIN)/python $(PYTEST) -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/python $(PYTEST) -m slow

test-all: .venv/installed-dev
	$(BIN)/python $(PYTEST)

# `make test` on the lowest versions that pyproject.toml allows.
test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/python $(PYTEST) -m "not slow"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

$(BIN)/uv: | .venv/installed
	$(BIN)/python -m pip install --quiet uv

$(LOWEST)/installed: pyproject.toml | $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --compile-bytecode --editable ".[dev]"
	touch $@
