PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-windows lint generated benchmark system

demo: system .venv/.product  ## Check the example plant, and write its report
	mkdir -p out
	$(BIN)/dimcheck check workbooks/plant.xlsx -o out/plant.pdf

test: system .venv/.dev
	$(BIN)/pytest -q -n auto

test-windows: system .venv/.dev  ## Try the installed product in Python for Windows, under Wine
	$(BIN)/python -m tools.wine

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

generated: .venv/.dev  ## Rebuild every file that is made from another
	$(BIN)/python -m dimcheck.workbook.examples
	$(BIN)/python -m tools.column_reference
	$(BIN)/python -m tools.validation
	$(BIN)/python -m tools.clause_map
	$(BIN)/python -m tools.translations

benchmark: system .venv/.peers
	$(BIN)/python -m benchmarks

system:
	@sh tools/system-packages.sh "$(PYTHON)"

$(BIN)/pip: | system
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev .venv/.peers: .venv/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
