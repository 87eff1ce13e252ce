PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test check docs bench

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@

demo: install
	$(BIN)/airlane demo

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

check: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/python -m docs.generate

# AequilibraE needs pandas 3 and traffic needs pandas 2, so it gets an environment of its own.
.venv/peer/installed:
	$(PYTHON) -m venv .venv/peer
	.venv/peer/bin/python -m pip install --quiet aequilibrae==1.7.2
	touch $@

bench: install .venv/peer/installed
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[bench]"
	AEQUILIBRAE_PYTHON=$(CURDIR)/.venv/peer/bin/python $(BIN)/python -m benchmarks $(ONLY)
