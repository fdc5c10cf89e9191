# Each target sets up the virtual environment that it needs. Only Python 3.11 or later is assumed.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# Containers often set this, and every process that a test starts would then compile its imports.
unexport PYTHONDONTWRITEBYTECODE
# The version of each library. With `VERSIONS=`, pip takes the newest.
VERSIONS ?= tested-versions.txt
INSTALL = .ci/install $(VENV) $(addprefix --constraint ,$(VERSIONS))
PYTEST = $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

# For `make bench`: the folder of the public data, and which benchmarks to run.
DATA ?= $(or $(THRESHOLD_NB_TEST_DATA),../shared/data)
BENCH ?= claims summary_claims checks_power cut_point zones decisions study_designs markers strata confirmation marker_screen size interval recovery optimism speed peers reports workbench hitting_time delayed_effect \
	binary_threshold time_varying batches wide_file paper doc_figures
FILE_reports = $(DATA)/prostate.csv
FILE_speed = $(DATA)/prostate.csv
FILE_delayed_effect = $(DATA)/oak.csv

.PHONY: demo quick test lint extension bench versions

demo: $(VENV)/installed
	$(BIN)/threshold-nb demo demo

quick: $(VENV)/installed-test
	$(PYTEST) -m 'not slow'

test: $(VENV)/installed-test
	$(PYTEST)

lint: $(VENV)/installed-test $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# It needs Node 20. The bundle is committed, so that users need none.
extension: extension/node_modules
	cd extension && npm run --silent check && npm run --silent build

extension/node_modules: extension/package-lock.json
	cd extension && npm ci --ignore-scripts --no-audit --no-fund
	touch $@

bench: $(VENV)/installed-test
	$(foreach name,$(BENCH),$(BIN)/python -m benchmarks.$(name) $(FILE_$(name)) &&) true

# It prints the environment's versions, in the form of tested-versions.txt.
versions: $(VENV)/installed-test $(VENV)/installed-lint
	@echo "# The versions with which every test passed. CONTRIBUTING.md says how to renew them."
	@$(BIN)/pip freeze --exclude-editable

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# An editable install copies the extension, and so is done again when that changes.
$(VENV)/installed: pyproject.toml $(VERSIONS) extension/bundle/package.json | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

# The examples take data from lifelines, and the benchmarks time it. Left to itself it would hold
# pandas back, and the tests are to run on the versions that a new user gets.
$(VENV)/installed-%: pyproject.toml $(VERSIONS) extension/bundle/package.json | $(BIN)/pip
	$(INSTALL) --editable '.[$*]'
	$(INSTALL) --no-deps lifelines
	touch $@
