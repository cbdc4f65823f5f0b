"""Time `rfcoord solve` and `run` on a small file, `solve` on large rounds, and `explain` on each basis.

Each large round is measured in a process of its own, so that its peak memory is its own.
"""

import argparse
import contextlib
import io
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from rfcoord import Player, Promise, Promises, Reaction, Scenario, explain, read_scenario, solve, write_scenario
from rfcoord.cli.render.output import say, say_json, say_table
from rfcoord.cli.render.report import round_document

EXAMPLE = Path(__file__).parent.parent / "examples" / "flood-wall.toml"


def domino(count: int) -> Scenario:
    """Each player who drops out takes the next along, down to the last two."""
    return Scenario(Player(f"p{n}", Reaction([(max(n, 1) + (n > 1), 1)])) for n in range(count))


def pledges(count: int) -> Scenario:
    """Three steps each, at thresholds that hardly ever coincide."""
    rng = random.Random(1)
    steps = (zip(sorted(rng.sample(range(100 * count), 3)), (10, 25, 60), strict=True) for _ in range(count))
    return Scenario(Player(f"p{n}", Reaction(own)) for n, own in enumerate(steps))


def tables(count: int, basis: str) -> Scenario:
    """Tables of 21 entries, nearly all distinct, which unravel from the top."""
    rng = random.Random(1)
    drawn = (sorted(rng.choices(range(19), k=21)) for _ in range(count))
    return Scenario((Player(f"p{n}", Reaction.from_table(table)) for n, table in enumerate(drawn)), basis)


def ring(depth: int) -> Scenario:
    """32 players with `depth` promises each, which fail one at a time around a ring."""
    ladders = (
        Promises(Promise(x, players={f"p{(n + 1) % 32}": x + (n == 0)}) for x in range(1, depth + 1)) for n in range(32)
    )
    return Scenario((Player(f"p{n}", ladder) for n, ladder in enumerate(ladders)), "named")


ROUNDS: dict[str, Callable[[int], Scenario]] = {
    "domino": domino,
    "pledges, total": pledges,
    "tables, average": lambda count: tables(count, "average"),
    "tables, minimum": lambda count: tables(count, "minimum"),
}


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median time that `work` takes."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def save(name: str, count: int, path: Path) -> None:
    write_scenario(ROUNDS[name](count), path)


def measure(path: Path) -> list[str]:
    start = time.perf_counter()
    scenario = read_scenario(path)
    read = time.perf_counter()
    outcome = solve(scenario)
    with contextlib.redirect_stdout(io.StringIO()):
        say_json(round_document(outcome))
    solved = time.perf_counter()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    explained = seconds(lambda: explain(outcome))
    return [f"{read - start:.2f} s", f"{solved - read:.2f} s", f"{peak / 1e6:.0f} MB", f"{explained:.2f} s"]


def explain_ms(scenario: Scenario) -> int:
    outcome = solve(scenario)
    return round(1000 * seconds(lambda: explain(outcome), repeats=3))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--players", type=int, default=100_000)
    count = parser.parse_args().players

    for word in "solve", "run":
        command = [sys.executable, "-m", "rfcoord", word, str(EXAMPLE)]
        small = seconds(partial(subprocess.run, command, check=True, capture_output=True), repeats=5)
        say(f"rfcoord {word} {EXAMPLE.name}: {small:.2f} s")
    say()
    rows = []
    with tempfile.TemporaryDirectory() as folder, get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        path = Path(folder) / "round.toml"
        for name in ROUNDS:
            pool.apply(save, (name, count, path))
            rows.append([name, *pool.apply(measure, (path,))])
    say_table([f"{count:,} players", "read", "solve and print", "peak, reading included", "explain"], rows)
    say()
    rounds = {f"{name}, 1,000 players": make(1000) for name, make in ROUNDS.items()}
    rounds |= {f"named, 32 players with {depth} promises each": ring(depth) for depth in (8, 256)}
    say_table(["round", "explain, ms"], ([name, explain_ms(scenario)] for name, scenario in rounds.items()))


if __name__ == "__main__":
    main()
