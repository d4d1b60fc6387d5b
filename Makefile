# Each target makes the virtual environment that it needs.
VENV ?= .venv
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := $(VENV)/Scripts
else
PYTHON ?= python3
BIN := $(VENV)/bin
endif

.PHONY: report test lint docs benchmark
.PRECIOUS: $(VENV)/.with-%

report: $(VENV)/.installed
	$(BIN)/darkspot report -o darkspot-report.pdf

test: $(VENV)/.with-test
	$(BIN)/pytest -n auto --maxprocesses 4

lint: $(VENV)/.with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python .ci/late_imports.py

docs: $(VENV)/.with-docs
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet docs build/manual

benchmark: $(VENV)/.installed
	$(BIN)/python benchmarks/speed.py

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('darkspot needs Python 3.11 or later: make PYTHON=python3.11')"
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	echo done > $@

$(VENV)/.with-%: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	echo done > $@
