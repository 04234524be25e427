PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow lint docs examples notebooks bench wheel checks

demo: $(VENV)/.base
	$(BIN)/python -m jaxufo

test: $(VENV)/.test
	$(BIN)/python -m pytest -q -n 2 --dist loadfile -m "not slow"

# Two workers on two cores: BLAS threads in the NumPy baseline would only spin.
test-slow: $(VENV)/.test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2 -m slow

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python
	$(BIN)/lint-imports

docs: $(VENV)/.dev
	$(BIN)/mkdocs build --strict

examples: $(VENV)/.dev
	$(BIN)/python .ci/run_examples.py README.md docs/*.md

notebooks: $(VENV)/.dev
	$(BIN)/python .ci/run_notebooks.py notebooks/*.ipynb

# The wheel must work on its own, outside the checkout.
wheel:
	scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && \
	$(PYTHON) -m venv "$$scratch/venv" && "$$scratch/venv/bin/python" -m pip install -q . && \
	cd "$$scratch" && venv/bin/jaxufo --length 1 --iterations 1 && test -s jaxufo-output/design.png

# What CI runs after `make test`, in pieces of one core each for `make -j2`. The longest come first.
SLOW := $(shell grep -rl mark.slow tests --include='test_*.py')
checks: examples $(SLOW:%=check/%) $(patsubst %,check/%,$(wildcard notebooks/*.ipynb)) wheel lint docs

check/%.py: $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -m slow $*.py

check/%.ipynb: $(VENV)/.dev
	$(BIN)/python .ci/run_notebooks.py --check $*.ipynb

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks.fiber
	$(BIN)/python -m benchmarks.cell
	$(BIN)/python -m benchmarks.hankel
	$(BIN)/python -m benchmarks.bases
	$(BIN)/python -m benchmarks.maps
	$(BIN)/python -m benchmarks.chaos
	$(BIN)/python -m benchmarks.reading

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@
