PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: report test lint docs benchmark install

report: $(READY)
	$(BIN)/hitbound verify --out reports

test: $(READY)
	$(BIN)/pytest -q -n 2 --dist loadgroup

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(READY)
	$(BIN)/python -m verify.report.claims_page > docs/claims.md

benchmark: $(READY)
	$(BIN)/python -m benchmarks

install: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
