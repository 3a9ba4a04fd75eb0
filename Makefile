# Each target does its own set-up, in $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
NEW_ENOUGH := import sys; sys.exit(sys.version_info < (3, 11))

.PHONY: environment demo test test-slow test-windows test-release lint bench docs reference examples

demo: $(VENV)/core-installed
	$(BIN)/salmon-abm run kenai-chinook --out results/demo --force

# Each test process has a core, so more threads only compete.
test test-slow: export OMP_NUM_THREADS = 1
test test-slow: export OPENBLAS_NUM_THREADS = 1

test: $(VENV)/dev-installed
	$(BIN)/pytest -n auto --dist worksteal -m "not slow"

# A browser, a cluster, the sampler, notebooks, the docs' examples, and long simulations. It needs chromedriver on the PATH.
test-slow: $(VENV)/dev-installed
	$(BIN)/pytest -n auto --dist worksteal -m "slow and not release"

# It needs Wine and micromamba.
test-windows: $(VENV)/dev-installed
	VENV=$(abspath $(VENV)) .ci/with-uv .ci/windows

# Other Pythons, libraries and ways to install. Run it before a release, and after changing a dependency.
test-release: test-windows
	VENV=$(abspath $(VENV)) .ci/release

lint: $(VENV)/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/core-installed
	$(BIN)/python benchmarks/speed.py

# Any warning fails the build, a broken link among them.
docs: $(VENV)/docs-installed
	rm -rf build/manual
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning -c docs/site -d build/sphinx $(SPHINX) . build/manual
	@echo "Open build/manual/index.html"

reference: $(VENV)/core-installed
	$(BIN)/python docs/make_reference.py

examples: $(VENV)/core-installed
	$(BIN)/python docs/refresh_examples.py

$(VENV)/core-installed: pyproject.toml
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

$(VENV)/dev-installed: pyproject.toml
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[app,bayes,cluster,dev]"
	touch $@ $(VENV)/core-installed

$(VENV)/docs-installed: pyproject.toml
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[docs]"
	touch $@ $(VENV)/core-installed

# A sound environment is kept, whichever Python made it. One that is missing, half made or too old is made afresh.
ifneq ($(shell $(BIN)/python -c 'import pip; $(NEW_ENOUGH)' 2>/dev/null && echo sound),sound)
$(VENV)/core-installed $(VENV)/dev-installed $(VENV)/docs-installed: environment
endif

environment:
	@$(PYTHON) -c '$(NEW_ENOUGH)' 2>/dev/null || { \
	  echo "salmon-abm needs Python 3.11 or later, but $(PYTHON) is $$(found=$$($(PYTHON) -V 2>&1) && echo $$found || echo missing)." >&2; \
	  echo "Install a newer Python and name it, as in: make $(or $(MAKECMDGOALS),demo) PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv $(if $(wildcard $(VENV)/pyvenv.cfg),--clear) $(VENV)
