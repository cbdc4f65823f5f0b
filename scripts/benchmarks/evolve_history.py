"""Show which totals the simulation's games reach while the pools evolve, as in docs/explanation/simulation.md.

python -m scripts.evolve_history [RUNS]

The table gives shares of the players, by the reading at which they end. By default it comes from the first 20 runs,
each paused every 567 batches to play itself:

    | Repair | Batches | 0 to 5 | 6 to 29 | 30 to 44 | 45 to 53 | 54 to 60 |
    |---|---|--:|--:|--:|--:|--:|
    | `sort` | 567 to 5,103 | 0.1% | 0.0% | 0.0% | 1.3% | 98.6% |
    | `sort` | 5,670 to 10,206 | 0.0% | 0.0% | 0.0% | 0.5% | 99.4% |
    | `sort` | 10,773 to 15,000 | 0.0% | 0.0% | 0.0% | 0.2% | 99.8% |
    | `neutral` | 567 to 5,103 | 96.7% | 0.1% | 0.5% | 0.0% | 2.7% |
    | `neutral` | 5,670 to 10,206 | 94.2% | 0.8% | 0.0% | 0.0% | 5.0% |
    | `neutral` | 10,773 to 15,000 | 90.2% | 4.8% | 0.0% | 0.0% | 5.0% |
"""

import sys

import numpy as np

from rfcoord.evolution import Settings
from rfcoord.evolution.performance import measure
from rfcoord.evolution.run import Run

BANDS = [(0, 5), (6, 29), (30, 44), (45, 53), (54, 60)]
STAGES = 3


def rows(settings: Settings) -> None:
    """Pause the runs after each chunk, let the pools play themselves, and average over each stage's pauses."""
    runs = [Run(settings, number) for number in range(settings.runs)]
    batch, shares = 0, []
    for chunks in zip(*(run.play_in_chunks() for run in runs), strict=True):
        batch += chunks[0]
        shares.append((batch, *measure(settings, np.stack([run.tables for run in runs])).reached))
    for stage in np.array_split(np.array(shares), STAGES):
        reached = stage[:, 1:].mean(axis=0)
        cells = [f"`{settings.repair}`", f"{stage[0, 0]:,.0f} to {stage[-1, 0]:,.0f}"]
        cells += [f"{reached[low : high + 1].sum():.1%}" for low, high in BANDS]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    print(f"| Repair | Batches | {' | '.join(f'{low} to {high}' for low, high in BANDS)} |")
    print("|---|---|" + "--:|" * len(BANDS))
    for repair in ("sort", "neutral"):
        rows(Settings(runs=int(sys.argv[1]) if len(sys.argv) > 1 else 20, repair=repair))
