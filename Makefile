PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint bench glossary install

demo: install
	$(BIN)/ipu INCLUDE examples/tour QUIT

test: install
	$(BIN)/python -m pytest -n auto $(TESTS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# make bench SECTIONS="forth startup" PROGRAMS=folder
bench: install $(VENV)/judges
	$(BIN)/python -m bench $(SECTIONS) $(if $(PROGRAMS),--programs $(PROGRAMS))

glossary: install
	$(BIN)/python -m fifth.glossary docs/glossary.md

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	$(BIN)/python -m compileall -q fifth targets editor
	touch $@

$(VENV)/judges: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[judges]'
	touch $@
