PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: run install test lint format bench

run: $(READY)
	$(BIN)/fishwar run

install: $(READY)

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fishwar needs Python 3.11 or later: try make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

test: $(READY)
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$$PWD/$(BIN):$$PATH" snakefmt --check Snakefile workflow/rules

format: $(READY)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	PATH="$$PWD/$(BIN):$$PATH" snakefmt Snakefile workflow/rules

# ONLY names the benchmarks to run, as in `make bench ONLY=two_species`.
bench: $(READY)
	$(BIN)/python benchmarks/run.py $(ONLY)
