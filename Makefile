# For another Python, name another folder too: make test PYTHON=python3.13 VENV=.venv-3.13
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet
# There is a test process for each core, so threads within them would only compete.
IN_PARALLEL := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: demo test test-oldest lint

demo: $(VENV)/.installed
	$(BIN)/vasco-td example lhc-fill demo
	$(BIN)/vasco-td run demo/lhc-fill.toml -o demo/lhc-fill.nc
	$(BIN)/vasco-td plot demo/lhc-fill.nc

test: $(VENV)/.installed-dev
	$(IN_PARALLEL) $(BIN)/pytest -n auto --dist worksteal

# With every dependency at its lower bound. Those releases were built for Python 3.11.
test-oldest:
	$(MAKE) VENV=.venv-oldest .venv-oldest/.installed-oldest
	$(IN_PARALLEL) .venv-oldest/bin/pytest -n auto --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
	"vasco-td needs Python 3.11 or newer. Name one, as in: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable ".[dev]"
	touch $@ $(VENV)/.installed

$(VENV)/.installed-oldest: pyproject.toml .ci/oldest.py | $(BIN)/pip
	$(BIN)/python .ci/oldest.py > $(VENV)/oldest.txt
	$(INSTALL) --constraint $(VENV)/oldest.txt --editable ".[test]"
	touch $@
