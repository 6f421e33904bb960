PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := pytest -n auto --maxprocesses 4 --dist worksteal -q

.PHONY: demo ui test quick coverage lint hooks docs site site-check pictures bench

demo: $(VENV)/.run
	$(BIN)/tailexp experiment=demo

ui: $(VENV)/.run
	$(BIN)/tailexp ui

test: $(VENV)/.dev
	$(BIN)/$(PYTEST)

quick: $(VENV)/.dev
	$(BIN)/$(PYTEST) $$(sed 's/#.*//' tests/quick.txt)

coverage: $(VENV)/.dev
	$(BIN)/coverage erase
	$(BIN)/coverage run -m $(PYTEST)
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage report

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=plugins $(BIN)/lint-imports

hooks: $(VENV)/.dev
	$(BIN)/pre-commit install

docs: $(VENV)/.run
	$(BIN)/python docs/tools/options.py > docs/options.md

site: $(VENV)/.dev
	rm -rf site build/site
	$(BIN)/python docs/site/sources.py build/site/pages
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/site --doctree-dir build/site/doctrees build/site/pages site
	$(BIN)/python docs/site/check.py site

site-check: site
	$(BIN)/python docs/site/browse.py site

pictures: $(VENV)/.dev
	$(BIN)/python docs/tools/pictures.py

bench: $(VENV)/.run
	$(BIN)/python tests/benchmarks/bench.py $(ROWS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.run
