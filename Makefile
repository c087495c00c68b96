PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
COUNT ?= 5000

.PHONY: report test floors lint docs benchmark install experiments search mutants cutest generated certificates

# `make report FLAGS=--long` takes ten times the seeds.
report: $(READY)
	$(BIN)/hitbound verify --out reports $(FLAGS)

test: $(READY)
	$(BIN)/pytest -q -n 2 --dist loadgroup

# The tests again, with the oldest version that pyproject.toml allows of each package.
floors:
	$(PYTHON) -m venv --clear .floors
	grep -oE '"[a-z0-9-]+>=[0-9.]+' pyproject.toml | tr -d '"' | tr '>' '=' > .floors/oldest.txt
	.floors/bin/pip install --quiet --constraint .floors/oldest.txt --editable ".[dev]"
	.floors/bin/pytest -q -n 2 --dist loadgroup

# Certificates against real runs, and compiled runs against plain ones, on generated methods. FLAGS=--help lists the options.
generated: $(READY)
	$(BIN)/python -m tests.generated.sweep --count $(COUNT) $(FLAGS)

certificates: $(READY)
	$(BIN)/python -m tests.symbolic.report_certificates

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(READY)
	$(BIN)/python -m verify.report.claims_page > docs/claims.md
	$(BIN)/python -m verify.report.reference_pages docs/reference

# `make benchmark AGAINST=CHECKOUT` also compares the start-up with another checkout's.
benchmark: $(READY)
	$(BIN)/pip install --quiet --editable ".[benchmark]"
	$(BIN)/python -m benchmarks $(AGAINST)

experiments: $(READY)
	$(BIN)/python examples/experiments "$${HITBOUND_DATA:?must name the folder of data sets}" reports/experiments

search: $(READY)
	$(BIN)/hitbound search --variant all --budget 5 --jobs 2 --out reports/search

mutants: $(READY)
	$(BIN)/hitbound mutants --out reports/mutants.md

cutest: $(READY)
	$(BIN)/python examples/cutest.py > reports/cutest.md

install: $(READY)

# Most of the libraries' modules are never imported, so compiling them all would be a waste.
$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	touch $@
