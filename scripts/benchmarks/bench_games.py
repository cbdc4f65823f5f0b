"""Time `rfcoord analyze` and `rfcoord check` as a user runs them, start-up included.

python -m scripts.bench_games [FOLDER]    also times each .nfg file in FOLDER (default: ../shared/data/games)

The games that are given by size are random, of five kinds: payoffs that are independent, often tied, the same for all
players, zero-sum, or mostly decided by one's own action. Each figure is the slowest of its runs.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from rfcoord.games import Game, write_nfg

SHARED_GAMES = Path(__file__).resolve().parents[3] / "shared" / "data" / "games"
# Each player's number of actions, the games of each kind to draw, and the target in seconds.
SIZES = [((200, 200), 2, 5), ((6, 6, 6), 5, 10), ((6, 6, 2), 2, None), ((40, 40, 40), 1, None), ((2,) * 12, 1, None)]


def random_games(shape: tuple[int, ...], seed: int) -> Iterator[Game]:
    """Independent payoffs, many ties, common interest, zero sum, and payoffs that one's own action mostly decides."""
    drawn = np.random.default_rng(seed).integers(0, 10**6, (len(shape), *shape))
    yield Game(*drawn / 1000)
    yield Game(*drawn % 3)
    yield Game(*[drawn[0]] * len(shape))
    yield Game(*drawn[1:], -drawn[1:].sum(axis=0))
    yield Game(*drawn + 150_000 * np.indices(shape))


def seconds(words: Sequence[object]) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "rfcoord", *map(str, words)], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def report(what: str, commands: Sequence[Sequence[object]], target: float | None = None) -> bool:
    """Print the slowest of `commands`, each run for people and for JSON. Return whether it meets the target."""
    slowest = max(seconds([*command, *flags]) for command in commands for flags in ([], ["--json"]))
    print(f"{what:<50} {slowest:6.2f} s" + (f"   target {target} s" if target else ""), flush=True)
    return target is None or slowest < target


def main() -> int:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else SHARED_GAMES
    met = []
    if files := sorted(folder.glob("*.nfg")):
        met.append(report(f"slowest of {len(files)} files in {folder.name}/", [["analyze", each] for each in files], 2))
    else:
        print(f"skipped: there are no .nfg files in {folder}")
    with tempfile.TemporaryDirectory() as scratch:
        for shape, seeds, target in SIZES:
            commands: list[list[object]] = []
            for game in (game for seed in range(seeds) for game in random_games(shape, seed)):
                write_nfg(game, path := Path(scratch, f"{len(commands)}.nfg"))
                commands.append(["analyze", path])
            size = " × ".join(map(str, shape)) if len(shape) < 4 else f"{len(shape)} players with {shape[0]} actions"
            met.append(report(f"slowest of {len(commands)} games, {size}", commands, target))
    report("analyze public-good, 4 players, 0 to 20", [["analyze", "public-good", "--players", 4, "--top", 20]])
    for players in (4, 100):
        command = ["check", "--match", 20, "--basis", "average", "--players", players]
        report(f"check, {players} players, 0 to 20", [command])
    print(f"load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
