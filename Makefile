# Needs Python 3.11 or later. To choose one: make test PYTHON=python3.13
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

# The matrices are small, and the notebooks' workers need the cores.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: reproduce test lint lab book survey refresh badge bench test-binder test-conda test-lowest

# Run the notebooks into results/ and print the scorecard. Example: make reproduce ARGS="sato -p seed 1"
reproduce: .venv/installed
	$(BIN)/structda reproduce $(ARGS)

# The tests, and every notebook against its stored output. A file's tests share a process.
test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses 2 $(ARGS)

# Three slower trials, which .ci/run leaves out. The first two need micromamba.
test-binder: .venv/installed-dev
	.ci/binder $(BIN)/python

test-conda:
	.ci/conda

# The tests on the lowest version that pyproject.toml allows of each dependency.
test-lowest: .venv-lowest/installed
	.venv-lowest/bin/python -m pytest $(or $(ARGS),--numprocesses 2 tests)

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

# JupyterLab follows no link out of its root, so that is the repository, and not notebooks/.
lab: .venv/installed
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/jupyter lab --ServerApp.root_dir="$(CURDIR)" \
		--LabApp.app_settings_dir="$(CURDIR)/binder/settings" \
		--LabApp.default_url=/lab/tree/notebooks/index.ipynb $(ARGS)

# Build the book into site/. ARGS=--few draws few frames for each slider.
book: .venv/installed-book
	$(BIN)/python -m book $(ARGS)

# Every claim under every reading, on 100 seeds. It takes over an hour, and resumes if stopped.
survey: .venv/installed
	$(BIN)/structda survey --out data/survey $(ARGS)

# For maintainers: rewrite the committed notebooks, figures and scorecard.
refresh: .venv/installed
	$(BIN)/python -m structda.commands.refresh $(ARGS)

# For maintainers: write the Binder badge into the README, from the git remote "origin".
badge: .venv/installed
	$(BIN)/python -m structda.commands.badge $(ARGS)

# Time the filters beside their peers, in an environment of their own. Two peers need Python 3.12.
bench: .venv-bench/installed
	.venv-bench/bin/python -m benchmarks $(ARGS)

# DAPPER's Jupyter conflicts with constraints.txt. particles asks for NumPy 1, but runs on 2.
.venv-bench/installed: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet -e . -r benchmarks/requirements.txt
	.venv-bench/bin/python -m pip install --quiet --no-deps particles==0.4
	touch $@

# pip searches for many minutes for other packages that fit such old ones. uv takes seconds.
.venv-lowest/installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	grep -oE '"[a-z0-9-]+>=[0-9.]+' pyproject.toml | sed 's/"//; s/>=/==/' > .venv-lowest/lowest.txt
	.venv-lowest/bin/python -m pip install --quiet uv
	.venv-lowest/bin/uv pip install --quiet --python .venv-lowest -c .venv-lowest/lowest.txt -e ".[dev]"
	touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "structda needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv || (rm -f $@; exit 1)

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

.venv/installed-book: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[book]"
	touch $@ .venv/installed

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[dev]"
	touch $@ .venv/installed .venv/installed-book
