"""Show which totals the simulation's games reach while the pools evolve, as in docs/explanation/simulation.md.

python -m scripts.evolve_history [RUNS]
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
