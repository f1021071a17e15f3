# `make book` and `make test` create .venv themselves. They need Python 3.11 to 3.14.
PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
PIP_INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check

.PHONY: book lab test lint check-book study study-quick findings install kernels pins clean

# Execute the notebooks from the stored results, and build _build/html/index.html.
book: kernels
	$(BIN)/python -m book.build

# Open the notebooks in JupyterLab, which is installed the first time.
lab: $(BIN)/jupyter-lab
	$(BIN)/jupyter-lab notebooks $(LAB_OPTIONS)

$(BIN)/jupyter-lab: | $(INSTALLED)
	$(PIP_INSTALL) --constraint requirements.txt -e ".[lab]"

# Many tests wait for a kernel or a browser, so three workers pay on two cores too.
test: kernels
	$(BIN)/pytest --numprocesses 3 --dist worksteal -ra

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Open every page that `make book` has built in Chromium.
check-book: install
	$(BIN)/pytest -m built_book --numprocesses 2 -ra tests/book

# Recompute every stored result. It resumes where it was stopped.
study: kernels
	$(BIN)/python -m lmdloc.study

# Run every experiment from nothing at a small size, leaving the stored results alone.
study-quick: kernels
	$(BIN)/python -m lmdloc.study --quick

# Refresh data/findings.csv from the pages and the stored results.
findings: kernels
	$(BIN)/python -m lmdloc.study --findings

install: $(INSTALLED)

# Without bytecode every command starts seconds later. pip would compile it on one core, and for
# the libraries' own tests too. A file that does not compile is left to whoever imports it.
$(INSTALLED): pyproject.toml requirements.txt
	test -x $(BIN)/pip || { $(PYTHON) .ci/check_python.py && $(PYTHON) -m venv .venv; }
	$(BIN)/python .ci/check_python.py
	$(PIP_INSTALL) --no-compile -r requirements.txt -e .
	$(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests?/' lmdloc .venv/lib || true
	touch $@

# Compile the Numba kernels into their cache once, and not in each worker.
kernels: install
	$(BIN)/lmdloc solve att48-3-15-29 > /dev/null

# Pin the newest versions that pyproject.toml allows.
pins:
	$(PYTHON) -m venv --clear _build/pins
	_build/pins/bin/pip install --quiet ".[dev]"
	{ head -n 1 requirements.txt; \
	  _build/pins/bin/pip freeze --exclude lmdloc --exclude setuptools; } > _build/pins.txt
	mv _build/pins.txt requirements.txt

clean:
	rm -rf _build
