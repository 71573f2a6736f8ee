PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint kernels screenshots

demo: $(VENV)/.installed
	$(BIN)/twin demo --units 400 $$(test -t 0 && echo --stay)

test: $(VENV)/.installed-dev $(if $(shell command -v npm),node_modules)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/.installed-dev node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	mkdir -p build && $(BIN)/python -m twin.web.schema > build/api.json
	node_modules/.bin/openapi-typescript build/api.json --output build/api.d.ts
	node_modules/.bin/tsc --project jsconfig.json

# Or else each of the tests' workers would compile them.
kernels: $(VENV)/.installed-dev
	$(BIN)/twin simulate config/truck.yaml --units 1 > /dev/null
	$(BIN)/twin balance config/kilbridge45.csv --stations 7 --layout u > /dev/null

screenshots: $(VENV)/.installed-dev
	$(BIN)/python -m docs.screenshots

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	@echo "Installing into $(VENV). This takes a minute, once."
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $(VENV)/.installed $@

# The virtual AGV that one test drives, and the type checker of the pages' scripts.
node_modules: package.json
	npm install --no-package-lock --no-audit --no-fund --ignore-scripts
	@touch $@
