# Each target sets up what it needs in a local virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BENCHMARKS := $(sort $(basename $(notdir $(wildcard tests/benchmarks/bench_*.py))))
QUICK := tests/models tests/analysis tests/experiments tests/test_scenario.py tests/app/models \
	tests/solvers/volumes/test_run.py tests/solvers/cars/test_driving.py tests/data/reading

.PHONY: run quick test test-oldest lint bench

run: $(VENV)/.run
	$(BIN)/piu serve --show

# The kernels are compiled first, so that the test processes do not each do it.
test: $(VENV)/.dev
	$(BIN)/python -c "from piu_core.experiments import warm_up; warm_up()"
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

# The same with the oldest releases that pyproject.toml admits and that have wheels for this Python.
test-oldest: .venv-oldest/.oldest
	$(MAKE) test VENV=.venv-oldest

# For everyday work: the library and the pages' models, without browsers, servers or long runs.
quick: $(VENV)/.dev
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 --dist loadfile $(QUICK)

# Node is for these checks alone: the scripts are served as they are written.
lint: $(VENV)/.dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	npm run --silent lint

bench: $(VENV)/.dev
	@$(BIN)/python -c "import clawpack" 2>/dev/null || { command -v gfortran >/dev/null \
		&& $(BIN)/python -m pip install --editable ".[bench]"; } \
		|| echo "PyClaw could not be installed (it needs gfortran), so its rows are left out."
	@for name in $(BENCHMARKS); do \
		OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PATH="$(abspath $(BIN)):$$PATH" \
		$(BIN)/python -m tests.benchmarks.$$name || exit; echo; \
	done

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11))" \
		|| { echo "PIU Lab needs Python 3.11 or later. Try: make PYTHON=python3.13 ..."; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --editable ".[dev]"
	touch $@ $(VENV)/.run

.venv-oldest/.oldest: pyproject.toml
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python -m pip install uv
	$(@D)/bin/uv pip install --python $(@D) --resolution lowest-direct --only-binary :all: \
		--editable ".[dev]"
	touch $@ $(@D)/.dev

node_modules/.installed: package.json package-lock.json
	npm ci --no-audit --no-fund
	touch $@
