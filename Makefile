PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Without its bytecode, each process of the checks would start seconds later.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-newest test-long test-slow lint docs examples pages notebooks validation figures bench bench-peers wheel checks

demo: $(VENV)/.base
	$(BIN)/python -m jaxufo

# Two workers on two cores: BLAS threads would only spin.
test test-newest test-long test-slow checks: export OPENBLAS_NUM_THREADS = 1

QUICK := -m pytest -q -n 2 --dist loadfile -m "not slow and not long"
test test-newest: export JAXUFO_QUICK = 1
test: $(VENV)/.test
	$(BIN)/python $(QUICK)

test-newest: $(VENV)-newest/.ready
	$(VENV)-newest/bin/python $(QUICK)

test-long: $(VENV)/.dev
	JAXUFO_QUICK=1 $(BIN)/python -m pytest -q -n 2 --dist loadfile -m "long and not slow"

test-slow: $(VENV)/.dev
	$(BIN)/python -m pytest -q -n 2 -m slow

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python
	$(BIN)/lint-imports

docs: $(VENV)/.dev
	$(BIN)/mkdocs build --strict

PAGES := README.md $(wildcard docs/*.md docs/*/*.md)
examples: $(VENV)/.dev
	$(BIN)/python .ci/run_examples.py $(PAGES)

pages: $(VENV)/.dev $(VENV)-peers/.ready
	$(BIN)/python .ci/run_examples.py --store --peers $(VENV)-peers/bin/python $(PAGES)

# One of them times its compilation.
notebooks: export JAX_ENABLE_COMPILATION_CACHE = false
notebooks: $(VENV)/.dev
	$(BIN)/python .ci/run_notebooks.py notebooks/*.ipynb

validation: $(VENV)/.dev $(VENV)-peers/.ready
	$(BIN)/python -m validation $(VENV)-peers/bin/python
	$(BIN)/python .ci/pictures.py docs/images/validation/*.png docs/images/validation

MEASURED := startup pcf cell peers_pcf peers_wave_breaking
figures: pages notebooks validation demo bench-peers
	for name in startup fiber cell; do $(BIN)/python -m benchmarks.$$name || exit; done
	$(BIN)/python .ci/pictures.py jaxufo-output/design.png $(MEASURED:%=benchmarks/results/%.png) docs/images

# The wheel must work on its own, outside the checkout.
wheel:
	scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && \
	$(PYTHON) -m venv "$$scratch/venv" && "$$scratch/venv/bin/python" -m pip install -q . && \
	cd "$$scratch" && venv/bin/jaxufo --length 1 --iterations 1 && test -s jaxufo-output/design.png

# What CI runs after `make test`, in pieces for `make -j2`. The longest come first.
SLOW := $(shell grep -rl mark.slow tests --include='test_*.py')
NOTEBOOKS := $(wildcard notebooks/*.ipynb)
checks: test-newest test-long examples $(SLOW:%=check/%) $(NOTEBOOKS:%=check/%) wheel lint docs

check/%.py: $(VENV)/.dev
	$(BIN)/python -m pytest -q -m slow $*.py

check/%.ipynb: $(VENV)/.dev
	$(BIN)/python .ci/run_notebooks.py --check $*.ipynb

# With a warm cache these would report no compilation. `startup` makes caches of its own.
bench bench-peers: export JAX_ENABLE_COMPILATION_CACHE = false
bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks.startup
	$(BIN)/python -m benchmarks.demo
	$(BIN)/python -m benchmarks.fiber
	$(BIN)/python -m benchmarks.polarized
	$(BIN)/python -m benchmarks.modes
	$(BIN)/python -m benchmarks.crystals
	$(BIN)/python -m benchmarks.lasers
	$(BIN)/python -m benchmarks.cell
	$(BIN)/python -m benchmarks.gradient
	$(BIN)/python -m benchmarks.scaling
	$(BIN)/python -m benchmarks.capillary
	$(BIN)/python -m benchmarks.grids
	$(BIN)/python -m benchmarks.hankel
	$(BIN)/python -m benchmarks.bases
	$(BIN)/python -m benchmarks.maps
	$(BIN)/python -m benchmarks.chaos
	$(BIN)/python -m benchmarks.reading

# The peers need old versions of NumPy and SciPy, and so Python 3.11 and their own environment.
bench-peers: $(VENV)/.bench $(VENV)-peers/.ready
	$(BIN)/python -m benchmarks.peers $(VENV)-peers/bin/python

$(VENV)-peers/.ready: benchmarks/peers.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install -q "$$(grep -o '^numpy\S*' $<)" "setuptools<80" wheel
	$(@D)/bin/python -m pip install -q --no-build-isolation -r $<
	touch $@

$(VENV)-newest/.ready: pyproject.toml
	.ci/newest $(@D)
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@
