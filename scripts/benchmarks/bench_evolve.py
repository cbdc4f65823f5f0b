"""Measure the simulation: the kernel against the textbook loop, two cores against one, and peak memory.

Run it on a quiet Linux machine: python -m scripts.bench_evolve
"""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from rfcoord.evolution import Game, Settings, evolve, kernel
from rfcoord.evolution.random_numbers import draw, new_stream
from rfcoord.evolution.run import Run
from scripts.benchmarks.textbook_loop import play_textbook

REPEATS = 5
GAMES = 200_000  # in one timed call: enough to hide the cost of calling compiled code from Python


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def kernels(game: Game) -> None:
    """Time both loops on the pools that a full run passes through, since the textbook's cost depends on the pool."""
    settings = Settings(game=game)
    evolve(Settings(game=game, runs=1, batches=1))  # compiles
    run, start = Run(settings, 0), time.perf_counter()
    pools = [run.tables.copy() for _ in run.play_in_chunks()]
    whole_run = (time.perf_counter() - start) / (settings.batches * settings.games) * 1e9

    expected, tally = np.empty((2, 3, settings.pool), np.int64)
    draws, depths = np.empty(GAMES * settings.players, np.uint16), np.empty(GAMES, np.uint8)
    times: dict[str, list[float]] = {}
    for pool in pools:
        curves, spare = kernel.new_curves(settings, pool), kernel.new_curves(settings, pool)
        parts = {
            "textbook": partial(
                play_textbook, pool, curves.seats, curves.weakest_link, new_stream(0, 0), GAMES, expected
            ),
            "kernel": partial(kernel.play, curves, new_stream(0, 0), GAMES, tally),
            "draw": partial(draw, new_stream(0, 0), settings.pool, draws, len(draws)),
            "solve": partial(kernel.solve, spare, draws, GAMES, depths),
            "count": partial(kernel.count, spare, draws, GAMES, depths, np.zeros_like(spare.levels)),
        }
        repeats = [[seconds(part) for part in parts.values()] for _ in range(REPEATS)]
        if not np.array_equal(tally, expected):
            sys.exit("the kernel and the textbook loop disagree")
        for name, taken in zip(parts, np.median(repeats, axis=0), strict=True):
            times.setdefault(name, []).append(taken / GAMES * 1e9)

    each = {name: statistics.mean(taken) for name, taken in times.items()}
    lowest = min(slow / fast for slow, fast in zip(times["textbook"], times["kernel"], strict=True))
    print(f"{game}, ns a game: " + ", ".join(f"{name} {taken:.1f}" for name, taken in each.items()))
    print(
        f"  kernel / textbook: {each['textbook'] / each['kernel']:.2f} x, {lowest:.2f} x on the worst pool (target 2)"
    )
    print(f"  a whole run, with selection and mutation: {whole_run:.1f} ns a game")


def scaling() -> None:
    settings = Settings(runs=4)
    pairs = [[seconds(partial(evolve, settings, workers=workers)) for workers in (1, 2)] for _ in range(REPEATS)]
    ratios = sorted(one / two for one, two in pairs)
    print(
        f"two workers / one: {statistics.median(ratios):.2f} x, from {ratios[0]:.2f} to {ratios[-1]:.2f} (target 1.8)"
    )


def memory() -> None:
    # The process reads its own peak: the one that wait4 reports starts from the size of its parent.
    script = (
        "from rfcoord.evolution import Settings, evolve; evolve(Settings(runs=1, batches={}), workers=1); "
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    for batches in (150, 15_000, 150_000):
        peak = int(subprocess.check_output([sys.executable, "-c", script.format(batches)])) * 1024 / 1e6
        print(f"peak memory, one worker, {batches:,} batches: {peak:.0f} MB (limit 500)")


if __name__ == "__main__":
    print(f"load average at the start: {os.getloadavg()[0]:.2f}")
    for game in Game:
        kernels(game)
    scaling()
    memory()
