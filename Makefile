PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
DEMO = $(BIN)/bdsresp --db demo/bdsresp.db

.PHONY: demo test test-fast lint format docs surface schema bench galera wheel

demo: $(VENV)/installed
	rm -rf demo
	mkdir demo
	$(DEMO) import examples/network.xml examples/XX.RESP1.00.BHZ.resp
	$(DEMO) list
	$(DEMO) export XX.ALPHA XX.BRAVO --format stationxml -o demo/network.xml
	$(DEMO) plot XX.ALPHA.00.BHZ -o demo/response.png
	@echo "The files are in demo/. To browse the store: $(DEMO) serve"
	$(DEMO) show XX.ALPHA.00.BHZ

test: $(VENV)/installed-dev
	$(BIN)/pytest -q -n auto --dist loadfile $(PYTEST_FLAGS)

# Without servers, browsers, outside data or the tests that start processes.
test-fast: $(VENV)/installed-dev
	BDSRESP_CORPUS= BDSRESP_SAMPLES= BDSRESP_FAULTS= $(BIN)/pytest -q -rf -n auto --dist loadfile \
		-m "not server" $(addprefix tests/,model transfer formats checks surface) \
		$(addprefix tests/store/,importing exporting query edits)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

docs: $(VENV)/installed
	$(BIN)/python -m bdsresp.cli.reference > docs/commands.md
	$(BIN)/python -m bdsresp.checks.page docs/checks.md
	$(BIN)/python -m bdsresp.checks.codes > docs/findings.md

surface: $(VENV)/installed-dev
	$(BIN)/python -m tests.surface.listing

schema: $(VENV)/installed
	$(BIN)/python sql/generate.py > sql/schema.sql

bench: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks $(BENCH_FLAGS)

galera: $(VENV)/installed-dev
	$(BIN)/pytest -q --no-skips tests/galera

wheel: $(VENV)/installed-dev
	$(BIN)/python -m build --outdir dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/installed
