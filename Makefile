PYTHON ?= python3
BIN := .venv/bin
# The tests run on every core already, so threads inside NumPy would only get in their way.
test test-long: export OPENBLAS_NUM_THREADS = 1

.PHONY: demo test test-long lint bench coverage-study

demo: .venv/installed
	$(BIN)/gsmp reproduce glynn

test: .venv/installed
	$(BIN)/pytest -q -n 2

test-long: .venv/installed
	$(BIN)/pytest -q -n 2 -m long

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed
	$(BIN)/python benchmarks/throughput.py
	$(BIN)/python benchmarks/glynn.py
	$(BIN)/python benchmarks/hard_cases.py
	$(BIN)/python benchmarks/cluster.py

coverage-study: .venv/installed
	$(BIN)/python benchmarks/interval_coverage.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
