"""Time `rfcoord solve` and `run`, the explanations, and the solving that `verify` does.

Times are CPU time. Each large round is measured in a process of its own, so that its peak memory is its own.
The exit code is 1 if a target is missed.
"""

import contextlib
import io
import os
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from multiprocessing import get_context
from pathlib import Path

from rfcoord import Player, Reaction, Scenario, explain, read_scenario, solve, write_scenario
from rfcoord.cli.render.output import say, say_json, say_table
from rfcoord.cli.render.report import round_document
from rfcoord.core.explain import goal_gap
from rfcoord.core.limits import MAX_STEPS
from rfcoord.core.recheck import recheck
from scripts.benchmarks.gas import workloads
from scripts.benchmarks.hard_rounds import HARD_ROUNDS, ring

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "flood-wall.toml"
MATCHERS_TARGET, VERIFY_TARGET = 2, 60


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


def campaign(count: int) -> Scenario:
    """Gifts, offers and one matcher in a hundred, with a goal that they miss."""
    return workloads.campaign(count, random.Random(1), met=False)


ROUNDS: dict[str, Callable[[int], Scenario]] = {
    "domino": domino,
    "pledges, total": pledges,
    "tables, average": lambda count: tables(count, "average"),
    "tables, minimum": lambda count: tables(count, "minimum"),
    "campaign, goal missed": campaign,
}


def seconds(work: Callable[[], object], repeats: int = 1, clock: Callable[[], float] = time.process_time) -> float:
    """The median time that `work` takes."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return statistics.median(times)


def save(name: str, count: int, path: Path) -> None:
    write_scenario(ROUNDS[name](count), path)


def measure(path: Path) -> list[str]:
    start = time.process_time()
    scenario = read_scenario(path)
    read = time.process_time()
    outcome = solve(scenario)
    with contextlib.redirect_stdout(io.StringIO()):
        say_json(round_document(outcome))
    solved = time.process_time()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    explained = seconds(lambda: explain(outcome))
    return [f"{read - start:.2f} s", f"{solved - read:.2f} s", f"{peak / 1e6:.0f} MB", f"{explained:.2f} s"]


def command_seconds(*words: object) -> float:
    """The time of a whole command, with Python's start."""
    command = [sys.executable, "-m", "rfcoord", *map(str, words)]
    return seconds(partial(subprocess.run, command, check=True, capture_output=True), 5, lambda: sum(os.times()[2:4]))


def commands(_: Namespace) -> bool:
    for word in "solve", "run":
        say(f"rfcoord {word} {EXAMPLE.name}: {command_seconds(word, EXAMPLE):.2f} s")
    return True


def large(args: Namespace) -> bool:
    rows = []
    with tempfile.TemporaryDirectory() as folder, get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        path = Path(folder) / "round.toml"
        for name in ROUNDS:
            pool.apply(save, (name, args.players, path))
            rows.append([name, *pool.apply(measure, (path,))])
    say_table([f"{args.players:,} players", "read", "solve and print", "peak, reading included", "explain"], rows)
    return True


def explanations(_: Namespace) -> bool:
    def milliseconds(work: Callable[[], object]) -> int:
        return round(1000 * seconds(work, repeats=3))

    rounds = {f"{name}, {count:,} players": make(count) for count in (1000, 10_000) for name, make in ROUNDS.items()}
    rounds |= {f"named, 32 players with {depth} promises each": ring(32, depth) for depth in (8, 256)}
    rows = (
        [name, milliseconds(partial(explain, solve(each))), milliseconds(partial(goal_gap, each)) if each.goal else ""]
        for name, each in rounds.items()
    )
    say_table(["round", "explain, ms", "the goal's gap alone, ms"], rows)
    return True


def matchers(_: Namespace) -> bool:
    players = [Player(f"p{n}", Reaction.match(4_000_000_000 + 100_000_000 * n)) for n in range(3)]
    times = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "round.toml"
        for basis in "total", "average", "minimum":
            write_scenario(Scenario(players, basis, goal=12_300_000_001), path)
            times[basis] = command_seconds("solve", path, "--explain")
    rows = ([basis, f"{taken:.2f} s", f"{taken / MATCHERS_TARGET:.0%}"] for basis, taken in times.items())
    say_table(["three matchers of four billion", "rfcoord solve --explain", f"of {MATCHERS_TARGET} s"], rows)
    return max(times.values()) < MATCHERS_TARGET


def recheck_hard(name: str, players: int) -> tuple[str, float, float, float]:
    """The method and its time; the longest time without a report of progress; and the fast solver's time."""
    scenario = HARD_ROUNDS[name](players, MAX_STEPS)
    ticks = [time.process_time()]
    outcome, method = recheck(scenario, lambda *_: ticks.append(time.process_time()))
    if solve(scenario) != outcome:
        raise SystemExit(f"{name}: the fast solver disagrees with {method}")
    silence = max(after - before for before, after in pairwise(ticks))
    return method, ticks[-1] - ticks[0], silence, time.process_time() - ticks[-1]


def verifying(args: Namespace) -> bool:
    with get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        results = {name: pool.apply(recheck_hard, (name, args.verify_players)) for name in HARD_ROUNDS}
    rows = (
        [name, method, f"{taken:.1f} s", f"{taken / VERIFY_TARGET:.0%}", f"{silence:.1f} s", f"{fast:.1f} s"]
        for name, (method, taken, silence, fast) in results.items()
    )
    title = f"{args.verify_players:,} players, {MAX_STEPS} steps each"
    say_table([title, "method", "time", f"of {VERIFY_TARGET} s", "longest silence", "fast solver"], rows)
    return all(taken < VERIFY_TARGET for _, taken, _, _ in results.values())


PARTS = {"commands": commands, "large": large, "explain": explanations, "matchers": matchers, "verify": verifying}


def main() -> int:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="run this part alone; repeatable")
    parser.add_argument("--players", type=int, default=100_000, help="in the large rounds")
    parser.add_argument("--verify-players", type=int, default=10_000, help="in the rounds that are hard to verify")
    args = parser.parse_args()
    met = True
    for part in args.only or PARTS:
        met &= PARTS[part](args)
        say()
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
