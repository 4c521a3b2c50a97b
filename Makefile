PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

# The tests start dozens of processes, and each would compile the whole project afresh.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: setup services demo test test-quick test-all test-deploy lint bench soak screenshots

setup: $(INSTALLED)

$(INSTALLED): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"Closeout needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --require-hashes -r requirements.txt
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation -e .
	@if command -v micromamba >/dev/null; then $(MAKE) --no-print-directory services || \
		echo "No services from conda-forge. The copies in the Python packages stand in."; fi
	touch $@

# conda-forge's PostgreSQL and Valkey, which Closeout prefers to the copies in its Python packages.
services:
	micromamba create --quiet --yes --prefix "$(CURDIR)/.venv/services" \
		--override-channels --channel conda-forge postgresql=18 valkey-server=9
	ln -sf ../services/bin/postgres ../services/bin/valkey-server $(BIN)/

# ARGS goes to the command, as in: make demo ARGS="--port 8080"
demo: setup
	exec $(BIN)/closeout demo $(ARGS)

test: setup
	$(BIN)/python -m tests.support.chromium
	$(BIN)/pytest -n 2 -m "not exhaustive" $(ARGS)

# Without the tests that start a browser or a server, sweep every route, or play a whole default.
test-quick: setup
	$(BIN)/pytest -n 2 -m "not exhaustive and not slow" $(ARGS)

# With the tests that are marked exhaustive, and too slow for CI.
test-all: setup
	$(BIN)/python -m tests.support.chromium
	$(BIN)/pytest -n 2 $(ARGS)

# Needs nginx. It runs the commands and the proxy of docker-compose.yml as plain processes.
test-deploy: setup
	$(BIN)/pytest deploy/tests $(ARGS)

# Mixes of faults, outside CI. It stops after the auction in which the time runs out.
MINUTES ?= 5
SEED ?= 1
soak: setup
	$(BIN)/python -m tests.support.chromium
	SOAK_MINUTES=$(MINUTES) SOAK_SEED=$(SEED) $(BIN)/pytest --quiet tests/faults/soak.py

lint: setup
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run

bench: setup
	$(BIN)/python -m benchmarks $(ARGS)

# The README's pictures, from the demo at its real size.
screenshots: setup
	$(BIN)/python -m tests.support.chromium
	$(BIN)/python -m tests.support.screenshots
