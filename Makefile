PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: report test lint benchmark install

report: $(READY)
	$(BIN)/hitbound verify --out reports

test: $(READY)
	$(BIN)/pytest -q -n 2

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(READY)
	$(BIN)/python -m benchmarks

install: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
