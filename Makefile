PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test test-quick test-slow install lint docs benchmarks

demo: $(VENV)/.installed
	$(BIN)/tailwatch demo demo

# Compiling first spares each worker from doing it.
PYTEST := $(BIN)/python -c "import riskmodels; riskmodels.compile_kernels()" && \
	$(BIN)/pytest -q -n 2 --dist loadfile

# The parts of the product one by one, and the book whose figures were worked by hand.
QUICK_TESTS := $(addprefix tests/flows/,book controls ingest measures positions quality) \
	$(addprefix tests/riskmodels/,capital naming portfolio tails test_api.py test_engine.py) \
	tests/flows/pipeline/test_worked_example.py

test-quick: $(VENV)/.installed-dev
	$(PYTEST) -m 'not slow' $(QUICK_TESTS)

test: $(VENV)/.installed-dev $(VENV)/old-duckdb
	$(PYTEST) -m 'not slow'

# These wait for servers much of the time. The longest goes first, so that it does not end alone.
test-slow: $(VENV)/.installed-dev $(VENV)/old-duckdb
	$(PYTEST) -m slow -n 3 --no-loadscope-reorder

# Any warning fails it, and a link to a missing page or heading is one.
docs: $(VENV)/.installed-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --doctree-dir build/doctrees docs build/site
	@echo "The manual: $(CURDIR)/build/site/index.html"

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# DATA names a folder of date,close files to fit on, in place of the two indices that arch ships.
benchmarks: $(VENV)/.installed
	$(INSTALL) -e '.[benchmarks,dask]'
	$(BIN)/python benchmarks/fitting.py $(if $(DATA),--data "$(DATA)")
	$(BIN)/python benchmarks/pipeline.py
	$(BIN)/python benchmarks/evening.py
	$(BIN)/python benchmarks/writer.py

install: $(VENV)/.installed

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "tailwatch needs Python 3.11 to 3.14. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt uv

INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -c constraints.txt

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) -e .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) -e '.[dev,docs]'
	@touch $@ $(VENV)/.installed $(VENV)/.installed-docs

$(VENV)/.installed-docs: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) -e '.[docs]'
	@touch $@ $(VENV)/.installed

# The tests open the warehouse with the oldest client that the manual promises. It has wheels up to
# Python 3.12, and later ones get the first client that has theirs.
$(VENV)/old-duckdb: | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --target $@ --only-binary :all: \
		--resolution lowest-direct 'duckdb>=1.0,<2'
