"""A mean over independent runs, and how far it can be trusted."""

from dataclasses import dataclass
from functools import cache
from math import sqrt, tan

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, slots=True)
class Estimate:
    """The `mean` over a study's runs, and its 95% confidence interval by Student's t, from `low` to `high`.

    One run gives no interval, and then `low` and `high` are None.
    """

    mean: float
    low: float | None
    high: float | None


def estimate(by_run: NDArray[np.float64]) -> Estimate:
    """The estimate from one value for each run."""
    runs, mean = len(by_run), float(by_run.mean())
    if runs == 1:
        return Estimate(mean, None, None)
    margin = _student(runs - 1) * float(by_run.std(ddof=1)) / sqrt(runs)
    return Estimate(mean, mean - margin, mean + margin)


@cache
def _student(freedom: int) -> float:
    """The 97.5th percentile of Student's t, which is too little to install SciPy for."""
    # With t = √freedom · tan(angle), the density is a power of the cosine, on a finite range.
    angles = np.linspace(0, np.pi / 2, 100_001)
    mass = np.cumsum(np.cos((angles[1:] + angles[:-1]) / 2) ** (freedom - 1))
    return sqrt(freedom) * tan(np.interp(0.95 * mass[-1], mass, angles[1:]))
