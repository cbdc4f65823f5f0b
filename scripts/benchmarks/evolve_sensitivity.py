"""Show how the simulation's result moves with what the paper leaves open, as in docs/explanation/simulation.md.

python -m scripts.evolve_sensitivity [RUNS]

Each row changes the defaults, and has 40 runs at full length unless RUNS says otherwise. Match, Higher and Lower count
the readings from 45 to 60 at which the median equals, exceeds or falls short of the predicted table. Mean − average is
how far the tables' mean lies above the others' plain average, over the same readings.

    | Change | Match | Higher | Lower | Mean − average | Medians at 0, 15, 30, 45, 60 |
    |---|--:|--:|--:|--:|---|
    | none | 11 | 5 | 0 | -0.00 | 0, 5, 10, 15, 20 |
    | `--seed 1` | 11 | 5 | 0 | +0.01 | 0, 5, 10, 15, 20 |
    | `--repair running-max` | 4 | 12 | 0 | +1.05 | 3, 17, 18, 18, 20 |
    | `--repair running-min` | 1 | 0 | 15 | -15.18 | 0, 0, 0, 0, 20 |
    | `--replace 250 1` | 9 | 7 | 0 | +0.03 | 0, 5, 10, 15, 20 |
    | `--replace 25 1` | 2 | 1 | 13 | -2.74 | 0, 3, 6, 10, 20 |
    | `--replace 5 1` | 0 | 0 | 16 | -11.39 | 0, 1, 2, 4, 10 |
    | `--replace 100 10` | 11 | 5 | 0 | -0.09 | 0, 5, 10, 15, 20 |
    | `--mutation 0.66 0.001` | 11 | 5 | 0 | -0.09 | 0, 5, 10, 15, 20 |
    | `--mutation 0.66 0.1` | 9 | 7 | 0 | +0.05 | 0, 5, 10, 15, 20 |
    | `--mutation 0.2 0.01` | 4 | 1 | 11 | -2.38 | 0, 3, 6, 10, 20 |
    | `--mutation 0.05 0.01` | 0 | 0 | 16 | -10.17 | 0, 1, 3, 5, 12 |
    | `--replace 100 100` `--mutation 0.66 0.66` | 9 | 7 | 0 | +0.12 | 0, 5, 10, 15, 20 |
    | control: no games | 10 | 2 | 4 | -0.46 | 0, 4, 9, 14, 20 |
"""

import statistics
import sys
from typing import Any

from rfcoord.evolution import Settings, Study, evolve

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
    print(row("control: no games", evolve(Settings(runs=runs, control=True))))
