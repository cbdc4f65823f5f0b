"""Gas and code size are exact, so any change to them shows in a diff of snapshot.json."""

import json

import pytest

from rfcoord.chain.contract.abi import DEPLOYED_CODE
from scripts.benchmarks.gas.sections import MAX_CODE_BYTES
from scripts.benchmarks.gas.snapshot import ROUNDS, SNAPSHOT, measure

RECORDED = json.loads(SNAPSHOT.read_text())
UPDATE = "if the change is meant, run `python -m scripts.gas.snapshot`"


def test_the_code_size():
    assert len(DEPLOYED_CODE) <= MAX_CODE_BYTES
    assert len(DEPLOYED_CODE) == RECORDED["deployed bytes"], UPDATE


@pytest.mark.parametrize("name", ROUNDS | RECORDED["gas"])
def test_the_gas(name):
    assert measure(name) == RECORDED["gas"].get(name), UPDATE
