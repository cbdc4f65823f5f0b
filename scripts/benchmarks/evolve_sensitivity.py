"""Show how the simulation's result moves with what the paper leaves open, as in docs/explanation/simulation.md.

python -m scripts.evolve_sensitivity [RUNS]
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
