PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
READY := .venv/ready
LOCK := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --generate-hashes --no-header
# A lock for one tool holds only what the main lock lacks, at versions that agree with it.
BESIDE := -c requirements.lock $$(sed -n 's/==.*//p' requirements.lock | sed 's/^/--no-emit-package /')
# Every page imports the package, so compile it once, even where Python is told not to.
COMPILE := $(BIN)/python -m compileall -q demomig tools
export PATH := $(BIN):$(PATH)

.PHONY: book whole-book test lint lab notebooks pdf wheel download conda bench inputs recorded lock clean

ifdef PAGE
book: $(READY)  ## With PAGE=name, execute and build that page alone into _build/page
	$(BIN)/python -m tools.book.page $(PAGE)
else
book: whole-book
endif

whole-book: $(READY)  ## Execute and build the book into _build/html
	rm -rf _build/html _build/jupyter_execute
	$(COMPILE)
	$(BIN)/jupyter-book build . --all -W -n --keep-going

test: whole-book  ## Build the book, then test the package, the notebooks and the pages
	$(BIN)/pytest -n auto --maxprocesses 8

lint: $(READY)  ## Run ruff on all code and mypy on the source
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: $(READY)  ## Open the notebooks in JupyterLab
	$(BIN)/jupyter lab --FileContentsManager.preferred_dir=notebooks

notebooks: $(READY)  ## Refresh the outputs, the numbers in the text and the README
	$(BIN)/python -m tools.book.notebooks
	$(BIN)/python -m tools.book.readme

pdf: whole-book  ## Print the book to _build/demomig.pdf
	$(BIN)/python -m tools.book.pdf

wheel: $(READY)  ## Build the wheel, and check that installed copies give the checkout's audit
	$(BIN)/python -m tools.book.check_install

download: whole-book  ## Follow the book's instructions for running a notebook, in an empty folder
	$(BIN)/python -m tools.book.check_download

conda: $(READY)  ## Create the conda environment with micromamba, and run every notebook in it
	rm -rf _build/conda
	micromamba create --yes --quiet --prefix $(CURDIR)/_build/conda/env --file environment.yml
	cp -r notebooks _build/conda/
	micromamba run --prefix $(CURDIR)/_build/conda/env jupyter execute _build/conda/notebooks/*.ipynb

bench: $(READY) .venv-bench/ready  ## Time the methods beside their peers
	$(COMPILE)
	.venv-bench/bin/python -m benchmarks $(ARGS)

inputs: .venv/ready-inputs  ## Rebuild data/inputs from its sources
	$(BIN)/python -m tools.data.inputs $(ARGS)

recorded: .venv/ready-recorded  ## Rebuild data/recorded from its public files
	$(BIN)/python -m tools.data.record $(ARGS)

lock: $(READY)  ## Resolve the lock files again
	$(LOCK) pyproject.toml --extra book --extra lab --extra dev -o requirements.lock
	$(LOCK) pyproject.toml --extra inputs $(BESIDE) -o tools/data/inputs.lock
	$(LOCK) pyproject.toml --extra recorded $(BESIDE) -o tools/data/recorded.lock
	$(LOCK) pyproject.toml benchmarks/peers.txt -o benchmarks/requirements.lock

clean:
	rm -rf _build dist

# jsonschema works without rfc3987-syntax, and with it every Jupyter command starts a second later.
$(READY): requirements.lock pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit("demomig needs Python 3.11 or later; set PYTHON=" if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/uv || { $(PYTHON) -m venv .venv && $(BIN)/python -m pip install --quiet uv; }
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --require-hashes -r requirements.lock
	$(BIN)/uv pip uninstall --quiet --python $(BIN)/python rfc3987-syntax
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --no-build-isolation -e .
	$(COMPILE)
	touch $@

.venv/ready-%: tools/data/%.lock $(READY)
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --require-hashes -r $<
	touch $@

# The peers need an older pandas than the book, so they have an environment of their own.
.venv-bench/ready: benchmarks/requirements.lock | $(READY)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-bench
	$(BIN)/uv pip install --quiet --python .venv-bench --compile-bytecode --require-hashes -r $<
	touch $@
