# Each target first installs what it needs, from a lock file. `make help` lists the targets.
PYTHON ?= python3
PORT ?= 8000
PY := .venv/bin/python
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
PYTEST := -m pytest -n auto
PACKAGE_TESTS := gpits $(addprefix tests/,core datasets files inputs results theory release/test_calls.py)
STUDY_TESTS := $(addprefix tests/,release/test_chapters.py replication study)
# The libraries are installed uncompiled, so without bytecode every process would compile them again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help book page store serve lab pdf edits pyodide test test-study test-oldest test-newest test-browser \
	test-weekly verify verify-deep lint lint-scripts mutate study backtest experiments benchmark \
	benchmark-browser benchmark-release lock clean

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-18s %s\n", $$1, $$2}' Makefile

# The book

book: .venv/has-book ## build the book in _build/html
	$(PY) -m tools book

page: .venv/has-book ## build one page alone: make page PAGE=kernels
	$(PY) -m tools page $(PAGE)

store: .venv/has-book ## refresh the stored runs of the chapters that need a download
	$(PY) -m tools store $(PAGE)

serve: .venv/has-book ## show the book at http://127.0.0.1:8000
	$(PY) -m tools serve $(PORT)

lab: .venv/has-all ## open the chapters as notebooks in JupyterLab
	$(PY) -m tools lab
	$(PY) -m jupyterlab notebooks/index.ipynb $(if $(filter 0,$(shell id -u)),--allow-root)

pdf: .venv/has-all ## print the whole book to _build/gpits.pdf (needs Chromium)
	$(PY) -m tools.pdf

edits: .venv/has-book ## run the readers' notebooks under the edits that their chapters list
	$(PY) -m tools edits $(PAGE)

# Tests

pyodide: .venv/has-book ## fetch Pyodide's release to _build/pyodide, for GPITS_PYODIDE
	$(PY) -m tools pyodide

test: .venv/has-all ## run the tests, but for those that need statsforecast
	$(ONE_THREAD) $(PY) $(PYTEST)

test-study: .venv-study/has-study ## run the tests that need statsforecast
	$(ONE_THREAD) .venv-study/bin/python $(PYTEST) -m study $(STUDY_TESTS)

test-oldest: .venv-oldest/has-oldest ## test the package on the oldest libraries allowed (Python 3.11)
	$(ONE_THREAD) .venv-oldest/bin/python $(PYTEST) $(PACKAGE_TESTS)

test-newest: .venv-newest/has-test ## test the package on another Python: make test-newest PYTHON=python3.15
	$(ONE_THREAD) .venv-newest/bin/python $(PYTEST) $(PACKAGE_TESTS)

test-browser: .venv/has-all ## run every chapter in the browser (needs GPITS_PYODIDE)
	$(ONE_THREAD) $(PY) -m pytest -v -m every_chapter tests/book/test_lite.py

test-weekly: .venv/has-all ## run the slow repetitions that `make test` leaves out (needs GPITS_PYODIDE)
	$(ONE_THREAD) $(PY) $(PYTEST) -m "weekly and not study"

verify: .venv/has-verify ## test the theorems
	$(ONE_THREAD) $(PY) $(PYTEST) tests/theorems --claims

verify-deep: .venv/has-verify ## test the theorems on fifty times the examples, with fresh seeds
	$(ONE_THREAD) $(PY) $(PYTEST) tests/theorems --claims --hypothesis-profile=deep

lint: .venv/has-all ## check all code with ruff, and the package with mypy
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m tools lint
	$(PY) -m mypy

lint-scripts: ## check the types and the style of the site's scripts (needs npm)
	npm ci --no-audit --no-fund
	npm run lint

mutate: .venv/has-all ## count the mutants of the numerical code that the tests kill
	$(PY) -m tools.mutate $(ARGS)

# Stored results

study: .venv-study/has-study ## rerun the simulation study
	.venv-study/bin/python -m gpits.study

backtest: .venv-study/has-study ## rerun the backtests of the methods and their options
	.venv-study/bin/python -m gpits.study.backtest
	.venv-study/bin/python -m gpits.study.families
	.venv-study/bin/python -m gpits.study.borrowing
	.venv-study/bin/python -m gpits.study.findings

experiments: .venv/has-all ## rerun the experiments, or some: make experiments ARGS=units
	$(PY) -m tools.experiments $(ARGS)

benchmark: .venv/has-test ## time gpits against the textbook fit
	$(PY) -m tests.benchmarks

benchmark-browser: .venv/has-all ## time a first visit to a chapter in the browser (needs GPITS_PYODIDE)
	$(PY) -m tools update
	$(PY) -m tests.book.benchmark

benchmark-release: .venv/has-all ## time a plot, a first build and a first visit beside release 51e6999 (needs GPITS_PYODIDE)
	$(PY) -m tests.book.beside_release $(ARGS)

# Environments. The locks that share .venv pin the same versions, so each only adds to it.
# statsforecast holds pandas below 3, so the study has an environment of its own.

define install
@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "gpits needs Python 3.11 or later. Try: make PYTHON=python3.11")'
test -x $(@D)/bin/python || $(PYTHON) -m venv $(@D)
$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --no-deps --no-compile -r $<
$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation -e .
touch $@
endef

.venv/has-all: requirements.lock pyproject.toml
	$(install)
.venv/has-%: requirements/%.lock pyproject.toml
	$(install)
.venv-study/has-study: requirements/study.lock pyproject.toml
	$(install)
.venv-oldest/has-oldest: requirements/oldest.lock pyproject.toml
	$(install)
.venv-newest/has-test: requirements/test.lock pyproject.toml
	$(install)

LOCK := uv pip compile pyproject.toml --group editable --universal --python-version 3.11 \
	--only-binary :all: --prerelease disallow --no-header --no-annotate --quiet

lock: ## bring the lock files into line with pyproject.toml (needs uv); ARGS=--upgrade renews them
	$(LOCK) $(ARGS) --extra check -o requirements.lock
	$(LOCK) -c requirements.lock --extra site -o requirements/book.lock
	$(LOCK) -c requirements.lock --extra verify -o requirements/verify.lock
	$(LOCK) -c requirements.lock --extra test -o requirements/test.lock
	$(LOCK) $(ARGS) --extra study --extra test -o requirements/study.lock
	$(LOCK) --resolution lowest-direct --extra test -o requirements/oldest.lock

clean: ## remove the built book and the cached runs
	rm -rf _build
