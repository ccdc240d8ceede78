PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
INSTALL := $(PIP) -e

.PHONY: demo test lint

# Pass options of wsp demo in ARGS, as in: make demo ARGS="--port 8080 --no-browser"
demo: $(VENV)/.product
	$(BIN)/wsp demo $(ARGS)

test: $(VENV)/.tools
	$(BIN)/python -m pytest -n auto --dist worksteal $(ARGS)

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "wsp-market needs Python 3.11 or later. Name one, as in: make PYTHON=python3.13")'
	$(PYTHON) -m venv $(VENV)

# The solvers compile while the other libraries install.
$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV), which takes a minute or two."
	@$(PIP) filelock highspy numba scipy
	@$(BIN)/python -m wsp_core.precompiling & $(INSTALL) .; status=$$?; wait; exit $$status
	@touch $@

$(VENV)/.tools: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV), with the test tools, which takes a minute or two."
	@$(INSTALL) '.[test,lint]'
	@touch $@ $(VENV)/.product
