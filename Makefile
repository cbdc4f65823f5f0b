# Every target sets up what it needs, inside this folder. Only Python 3.11 or later has to be there.

PYTHON ?= python3
export PATH := $(CURDIR)/.venv/bin:$(PATH)
# npm installs the binary in a package named after the platform.
FORGE = $(firstword $(wildcard node_modules/@foundry-rs/forge-*/bin/forge))
SOLIDITY = contracts tests/contracts tests/proofs scripts/gas rfcoord/web/DemoToken.sol

.PHONY: demo test local tools contract lint-python lint-solidity slither test-solidity prove test-python

## Play a round on a chain in memory.
demo: .venv/.product
	.venv/bin/rfcoord run examples/playground.toml

## Run every check that CI runs.
test: lint-python lint-solidity slither test-solidity prove test-python

## Start anvil with a coordinator and funded keystores, for docs/real-chains.md.
local: node_modules/.installed
	.venv/bin/python -m scripts.deploy_local

## Compile contracts/ into the file that the package ships.
contract: tools
	.venv/bin/python -m scripts.build_contract

## Install the package with all its extras, Node, solc, Foundry, Slither and Halmos.
tools: .venv/.development node_modules/.installed .venv-audit/.installed

lint-python: tools
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

lint-solidity: tools
	$(FORGE) fmt --check $(SOLIDITY)
	$(FORGE) lint --deny notes $(SOLIDITY)
	.venv/bin/python -m scripts.build_contract --check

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
test-solidity: tools
	COORDINATOR_ARTIFACT=rfcoord/chain/coordinator.json $(FORGE) test
	.venv/bin/python -m scripts.check_coverage

prove: tools
	.venv/bin/python -m scripts.prove

test-python: tools
	.venv/bin/pytest --numprocesses auto --maxprocesses 8 -q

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
