PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet -c constraints.txt

.PHONY: demo test lint types

demo: $(VENV)/.product
	$(BIN)/nozzleqc demo

test: $(VENV)/.test
	$(BIN)/python -m compileall -q entry config migrations models pipeline
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 3 --dist loadfile --no-loadscope-reorder

lint: $(VENV)/.lint types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy needs a real nozzleqc/ folder, so it reads a copy laid out as the wheel is.
types: $(VENV)/.lint
	rm -rf build/types && mkdir -p build/types
	cp -r entry build/types/nozzleqc
	cp -r config migrations models pipeline build/types/nozzleqc/
	$(BIN)/mypy build/types/nozzleqc

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/.test: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[test]"
	touch $@

$(VENV)/.lint: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[test,lint]"
	touch $@
