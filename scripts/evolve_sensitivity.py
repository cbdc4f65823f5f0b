"""Show how the simulation's result moves with what the paper leaves open, as the table in docs/simulation.md.

python -m scripts.evolve_sensitivity [RUNS]
"""

import statistics
import sys
from typing import Any

import numpy as np

from rfcoord.evolution import Settings, Study, evolve
from rfcoord.evolution.breeding import breed, new_rules
from rfcoord.evolution.chance import new_stream
from rfcoord.evolution.kernel import PLAYED

VARIATIONS: list[dict[str, Any]] = [
    {},
    {"seed": 1},
    {"repair": "running-max"},
    {"repair": "running-min"},
    {"replace": (250, 1)},
    {"replace": (25, 1)},
    {"replace": (5, 1)},
    {"replace": (100, 10)},
    {"mutation": (0.66, 0.001)},
    {"mutation": (0.66, 0.1)},
    {"mutation": (0.2, 0.01)},
    {"mutation": (0.05, 0.01)},
    {"replace": (100, 100), "mutation": (0.66, 0.66)},
]


def without_games(settings: Settings) -> Study:
    """The control: every table ties in every batch, so whatever shape emerges comes from mutation and repair alone."""
    rules = new_rules(settings)
    tables = np.zeros((settings.runs, settings.pool, settings.readings), np.uint8)
    tally = np.zeros((3, settings.pool), np.int64)
    tally[PLAYED] = 1
    for number, pool in enumerate(tables):
        stream = new_stream(settings.seed, number)
        for batch in range(settings.batches):
            breed(rules, pool, tally, stream, batch)
    return Study(settings, tables)


def options(changes: dict[str, Any]) -> str:
    values = (" ".join(map(str, value)) if isinstance(value, tuple) else value for value in changes.values())
    return " ".join(f"`--{name} {value}`" for name, value in zip(changes, values, strict=True))


def row(label: str, study: Study) -> str:
    high_end = study.high_end
    cells = [
        label,
        len(study.matches),
        sum(study.median[reading] > study.predicted[reading] for reading in high_end),
        sum(study.median[reading] < study.predicted[reading] for reading in high_end),
        f"{statistics.mean(study.mean[reading] - study.matching[reading] for reading in high_end):+.2f}",
        ", ".join(f"{median:g}" for median in study.median[::15]),
    ]
    return f"| {' | '.join(map(str, cells))} |"


if __name__ == "__main__":
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 40
    print("| Change | Match | Higher | Lower | Mean − average | Medians at 0, 15, 30, 45, 60 |")
    print("|---|--:|--:|--:|--:|---|")
    for changes in VARIATIONS:
        print(row(options(changes) or "none", evolve(Settings(runs=runs, **changes))), flush=True)
    print(row("control: no games", without_games(Settings(runs=runs))))
