"""All that commit 8cd4042 offered is still offered. surface.json was made from that commit."""

import json
from pathlib import Path

import pytest

from tests.released.surface import PARTS

RELEASED = json.loads(Path(__file__).with_name("surface.json").read_text())


def _split(facts):
    required = {fact for fact in facts if fact.startswith("required: ")}
    return set(facts) - required, required


@pytest.mark.parametrize("part", PARTS)
def test_nothing_released_has_gone_or_changed(part):
    (offered, required), (was_offered, was_required) = _split(list(PARTS[part]())), _split(RELEASED[part])
    assert sorted(was_offered - offered) == []
    newly_required = [fact.removeprefix("required: ") for fact in required - was_required]
    assert [each for each in newly_required if each.split("(")[0] in was_offered] == []
