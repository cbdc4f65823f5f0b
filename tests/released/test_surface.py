"""All that each release offered is still offered. Each surface-COMMIT.json was made from that commit."""

import json
from pathlib import Path

import pytest

from tests.released.surface import PARTS

RELEASES = {
    commit: json.loads(Path(__file__).with_name(f"surface-{commit}.json").read_text())
    for commit in ("8cd4042", "47aa396")
}


def _split(facts):
    required = {fact for fact in facts if fact.startswith("required: ")}
    return set(facts) - required, required


@pytest.mark.parametrize("part", PARTS)
def test_nothing_released_has_gone_or_changed(part):
    offered, required = _split(list(PARTS[part]()))
    for commit, release in RELEASES.items():
        was_offered, was_required = _split(release.get(part, []))
        assert sorted(was_offered - offered) == [], commit
        newly_required = [fact.removeprefix("required: ") for fact in required - was_required]
        assert [each for each in newly_required if each.split("(")[0] in was_offered] == [], commit
