# Every target makes the environment that it needs, in $(VENV).
#   make run        solve networks/nagurney9.yaml; the first build takes a minute
#   make paper      print the paper's three problems
#   make results    solve every file in networks/ to results/NAME.json
#   make test       run the tests; TESTS passes arguments to pytest
#   make lint       ruff and mypy
#   make bench      run the benchmarks; BENCH passes arguments to them
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

PAPER := problem1_table1 nagurney9_table2 nagurney9 problem3
RESULTS := $(patsubst networks/%.yaml,results/%.json,$(wildcard networks/*.yaml))
BUILD_INPUTS := pyproject.toml setup.py $(shell find src -name '*.pyx' -o -name '*.pxd')
SOURCES := $(shell find src -name '*.py')

# One install serves all the goals, so that -j never runs two at once.
EXTRAS := $(if $(filter test lint bench,$(MAKECMDGOALS)),[dev])
INSTALLED := $(VENV)/installed$(if $(EXTRAS),-dev)

.PHONY: run paper results test lint bench clean
.DELETE_ON_ERROR:

run: $(INSTALLED)
	$(BIN)/proxvi solve networks/nagurney9.yaml

paper: $(INSTALLED)
	@for name in $(PAPER); do $(BIN)/proxvi solve networks/$$name.yaml || exit; echo; done

results: $(RESULTS)

results/%.json: networks/%.yaml $(SOURCES) $(INSTALLED)
	@mkdir -p $(@D)
	$(BIN)/proxvi solve $< --json --quiet > $@

test: $(INSTALLED)
	$(BIN)/python -m pytest $(TESTS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks $(BENCH)

clean:
	rm -rf $(VENV) build dist results src/*.egg-info
	find src \( -name '*.so' -o -name '*.c' \) -delete

$(INSTALLED): $(BUILD_INPUTS)
	@echo "Installing into $(VENV). The first build takes a minute, as it compiles the kernels."
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.$(EXTRAS)'
	@$(BIN)/python -m compileall -q src
	@touch $(VENV)/installed $@
