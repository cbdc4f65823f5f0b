# Every target sets up what it needs, inside this folder. Only Python 3.11 or later has to be there.

PYTHON ?= python3
NEWEST_PYTHON ?= python3.14
JOBS ?= 2
export PATH := $(CURDIR)/.venv/bin:$(PATH)
# Many images set this. The tests start hundreds of processes, and each would compile the package afresh.
unexport PYTHONDONTWRITEBYTECODE
# npm installs the binary in a package named after the platform.
FORGE = $(firstword $(wildcard node_modules/@foundry-rs/forge-*/bin/forge))
SOLIDITY = contracts tests/contracts tests/proofs scripts

LINTS = lint-python lint-solidity lint-javascript lint-workflow
# The longest come first, so that no core is idle at the end.
CHECKS = test-python test-solidity prove test-newest test-lowest slither docs $(LINTS)
SIDE_BY_SIDE = $(MAKE) --no-print-directory --jobs $(JOBS) --keep-going \
	$(if $(filter output-sync,$(.FEATURES)),--output-sync=target)

# $(call with,TOOL,COMMAND) runs COMMAND if TOOL is installed. Otherwise it skips, or fails if CI is set.
with = if command -v $(1) >/dev/null; then $(2); else echo "$@: skipped, as $(1) is not installed"; [ -z "$$CI" ]; fi

.PHONY: demo test quick local tools contract test-host test-quick $(CHECKS)

## Play a round on a chain in memory.
demo: .venv/.product
	.venv/bin/rfcoord run examples/playground.toml

## Run every check that CI runs.
test:
	@$(SIDE_BY_SIDE) $(CHECKS)

## Run the linters, and the tests in tests/quick.txt.
quick:
	@$(SIDE_BY_SIDE) test-quick $(LINTS)

## Start anvil with a coordinator, USDC, a Safe and funded keystores, for docs/tutorials/organiser.md and docs/how-to/rosters.md.
local: node_modules/.installed
	.venv/bin/python -m scripts.deploy_local

## Host a whole campaign on Debian in a virtual machine. It needs root, debootstrap, qemu-system-x86, pebble and ssh.
test-host: node_modules/.installed
	CI=true .venv/bin/pytest -q --capture=no tests/hosting/really_run_it.py

## Compile contracts/ into the files that the package ships.
contract: node_modules/.installed
	.venv/bin/python -m scripts.build_contract

## Build the docs site in build/site. Any warning is an error.
docs: node_modules/.installed
	.venv/bin/python -m scripts.site.pages
	.venv/bin/zensical build --clean --strict

## Install the package with all its extras, Node, solc, Foundry, Slither, Halmos and oTree.
tools: node_modules/.installed .venv-audit/.installed .venv-otree/.installed

# deptry fails if the package imports what pyproject.toml does not declare, or the reverse.
lint-python: .venv/.development
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/deptry rfcoord
	.venv/bin/mypy

lint-solidity: node_modules/.installed
	$(FORGE) fmt --check $(SOLIDITY) examples/treasury/src examples/treasury/test
	FOUNDRY_OUT=build/lint/out FOUNDRY_CACHE_PATH=build/lint/cache $(FORGE) lint --deny notes $(SOLIDITY)

lint-javascript: node_modules/.installed
	node_modules/.bin/eslint --max-warnings 0
	node_modules/.bin/tsc
	node_modules/.bin/tsc --project tests

lint-workflow:
	@$(call with,actionlint,actionlint -verbose .github/workflows/*.yml)

# Other suppressions stand in the source, each under its reason. These detectors are off:
# - assembly: it only lists the blocks, and each has a plain twin in the tests;
# - timestamp: every window is a day or more, which the seconds that a proposer can shift do not threaten;
# - unused-return: it fires on taking one value of an internal function's pair. No outside call's result is dropped.
slither: tools
	PATH="$(abspath $(dir $(FORGE))):$$PATH" FOUNDRY_TEST=none FOUNDRY_SCRIPT=none \
	FOUNDRY_OUT=build/slither/out FOUNDRY_CACHE_PATH=build/slither/cache \
	.venv-audit/bin/slither . --foundry-out-directory build/slither/out --filter-paths node_modules \
		--exclude assembly,timestamp,unused-return --fail-pedantic

# The tests run on the code that the package ships, and again on a plain build as its coverage is measured.
test-solidity: node_modules/.installed
	.venv/bin/python -m scripts.build_contract --check
	COORDINATOR_ARTIFACT=rfcoord/chain/coordinator.json $(FORGE) test
	.venv/bin/python -m scripts.check_coverage

prove: tools
	.venv/bin/python -m scripts.prove

test-python: node_modules/.installed .venv-otree/.installed
	.venv/bin/pytest --numprocesses auto --maxprocesses 8 --dist worksteal -q

test-quick: node_modules/.installed
	.venv/bin/pytest -q @tests/quick.txt

test-lowest: node_modules/.installed
	.venv/bin/python -m scripts.check_versions --lowest

test-newest: node_modules/.installed
	@$(call with,$(NEWEST_PYTHON),$(NEWEST_PYTHON) -m scripts.check_versions)

.venv/.product: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable .
	touch $@

.venv/.development: .venv/.product
	.venv/bin/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	touch $@

node_modules/.installed: package-lock.json | .venv/.development
	.venv/bin/npm ci --ignore-scripts --no-audit --no-fund
	touch $@

# Slither pins an older web3, so it lives apart.
.venv-audit/.installed: requirements-audit.txt
	$(PYTHON) -m venv .venv-audit
	.venv-audit/bin/pip install --quiet --disable-pip-version-check --requirement requirements-audit.txt
	touch $@

# oTree pins older web libraries than web3 and FastAPI accept, so it lives apart.
.venv-otree/.installed: rfcoord/experiment/project/requirements.txt
	$(PYTHON) -m venv .venv-otree
	.venv-otree/bin/pip install --quiet --disable-pip-version-check --requirement $<
	touch $@
