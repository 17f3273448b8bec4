# Each target installs what it needs into .venv. Needs Python 3.10 or later.
PYTHON ?= python3
BIN := .venv/bin
PIP_INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST = $(BIN)/pytest -n 2 $(PYTEST_OPTIONS)
# The work is shared out among processes, and numpy's threads would only compete with them.
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test test-ci test-release test-cores lint emulator bench accuracy motion drives honesty reference package kernels pictures

demo: .venv/installed
	$(BIN)/compasscal demo

# The tiers of host_tests/suite.py. Whole files go to a worker, so that their shared fixtures are built once.
test: lint emulator
	$(PYTEST) --tier quick --dist loadfile --no-loadscope-reorder

test-ci: .venv/installed-dev emulator
	$(PYTEST) --tier ci --dist loadfile --no-loadscope-reorder

test-release: .venv/installed-dev emulator
	$(PYTEST) --tier release

# On the ESP32's instruction sets. Needs the Debian packages in tools/dev/cores/packages.txt.
test-cores: .venv/installed-dev
	$(BIN)/python -m dev.cores
	$(PYTEST) host_tests/cores

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python tools/dev/check_firmware.py

emulator: .venv/installed
	$(BIN)/python tools/dev/speed_up_emulator.py
	$(BIN)/python -m compasscal_tools.emulator

# The quick rows alone: make bench ONLY="fit compass"
bench: emulator
	$(BIN)/python -m dev.bench speed $(if $(ONLY),--only $(ONLY))

accuracy: .venv/installed
	$(BIN)/python -m dev.bench accuracy

# make motion RECORDINGS=folder, of the walks that docs/gyro.md credits
motion: .venv/installed-dev
	$(BIN)/python -m dev.bench.motion $(RECORDINGS) --plot docs/pictures/motion.png

# make drives CLONES=folder, of the two repositories that docs/vehicles.md credits
drives: .venv/installed-dev
	$(BIN)/python -m dev.bench.drives $(CLONES)

honesty: .venv/installed
	$(BIN)/python -m dev.bench.honesty $(HONESTY_OPTIONS)

# What has moved since the results were recorded. To keep them: make reference REFERENCE_OPTIONS=--record
reference: .venv/installed-dev
	$(BIN)/python -m dev.reference $(REFERENCE_OPTIONS)

# Once, before submitting a change to the firmware: each version of packed/ stays in the repository.
package: .venv/installed
	$(BIN)/python tools/dev/package_json.py

# After editing fitting/kernels.py or kernels_sums.py.
kernels: .venv/installed
	$(BIN)/python tools/dev/generate_viper.py

# The pictures of the manual.
pictures: .venv/installed
	$(BIN)/python tools/dev/pictures.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10) and "Needs Python 3.10 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(PIP_INSTALL) --editable .
	touch $@

# Other people's drivers come without their dependencies, which expect a real board.
.venv/installed-dev: pyproject.toml host_tests/requirements-drivers.txt | $(BIN)/pip
	$(PIP_INSTALL) --editable '.[dev]'
	$(PIP_INSTALL) --no-deps --requirement host_tests/requirements-drivers.txt
	touch .venv/installed $@
