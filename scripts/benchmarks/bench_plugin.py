"""What the pytest plugin costs: a project that does not use it, and a test that plays a round.

The targets are under 50 ms added to pytest's start, and under a second for each round after the first.
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

_UNRELATED = "def test_nothing():\n    pass\n"
_ROUNDS = """
from datetime import timedelta

import pytest

from rfcoord import Reaction


@pytest.mark.parametrize("run", range(6))
def test_a_round(run, rfcoord_chain, rfcoord_coordinator):
    park, *players = (rfcoord_chain.funded_account() for _ in range(4))
    round = rfcoord_coordinator.open(park, beneficiary=park.address, unit="0.01")
    reactions = [Reaction([(0, 5)]), Reaction.match(20), Reaction.from_offers([(30, 10)])]
    for player, reaction in zip(players, reactions):
        round.commit(player, reaction)
    rfcoord_chain.advance(timedelta(days=7))
    round.settle(park)
    assert round.verify().verified and round.state().total == 30
"""


def _seconds(folder: Path, *options: str) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "pytest", "-q", *options], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--starts", type=int, default=20, help="how often to start pytest each way (default: 20)")
    starts = parser.parse_args().starts
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "test_it.py").write_text(_UNRELATED)
        pairs = [(_seconds(folder), _seconds(folder, "-p", "no:rfcoord")) for _ in range(starts)]
        loaded, bare = map(min, zip(*pairs, strict=True))
        print(
            f"pytest's start, best of {starts}: {loaded:.3f} s with the plugin and {bare:.3f} s without, "
            f"so {1000 * (loaded - bare):+.0f} ms and {loaded / bare:.2f} times as long."
        )

        (folder / "test_it.py").write_text(_ROUNDS)
        _seconds(folder, "--junit-xml", "times.xml")
        first, *later = (
            float(case.attrib["time"]) for case in ElementTree.parse(folder / "times.xml").iter("testcase")
        )
        print(
            f"A round of three players, with its fixtures: {first:.2f} s the first time, "
            f"and then {median(later):.2f} s (median of {len(later)}; the slowest took {max(later):.2f} s)."
        )


if __name__ == "__main__":
    main()
