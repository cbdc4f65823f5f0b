"""Estimates with 95% intervals, and a test, from one number for each independent unit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import accumulate, combinations
from math import comb, cos, hypot, pi, sqrt, tan
from random import Random
from statistics import NormalDist, mean, variance

MOST_PERMUTATIONS = 20_000
_Z = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True, slots=True)
class Estimate:
    """A value and its 95% interval. `low` and `high` are None where the data give no interval."""

    value: float
    low: float | None = None
    high: float | None = None


def estimate_mean(values: Sequence[Fraction]) -> Estimate:
    """By Student's t. One unit, or units that are all alike, give no interval."""
    if len(set(values)) < 2:
        return Estimate(float(values[0]))
    return _around(float(mean(values)), sqrt(variance(values) / len(values)), len(values) - 1)


def mean_difference(first: Sequence[Fraction], second: Sequence[Fraction]) -> Estimate:
    """The second mean less the first, by Welch's method, which lets their variances differ."""
    difference = float(mean(second) - mean(first))
    if min(len(first), len(second)) < 2:
        return Estimate(difference)
    one, other = (float(variance(values) / len(values)) for values in (first, second))
    if not one + other:
        return Estimate(difference)
    freedom = (one + other) ** 2 / (one**2 / (len(first) - 1) + other**2 / (len(second) - 1))
    return _around(difference, sqrt(one + other), freedom)


def estimate_share(values: Sequence[Fraction]) -> Estimate:
    """By Wilson's method, which has a width even if every unit succeeds.

    Each unit counts as one trial. A share between 0 and 1 varies less than a trial does, so this errs on the wide side.
    """
    return Estimate(float(mean(values)), *(_wilson(values) if len(values) > 1 else ()))


def share_difference(first: Sequence[Fraction], second: Sequence[Fraction]) -> Estimate:
    """The second share less the first, by Newcombe's method, from the two Wilson intervals."""
    one, other = float(mean(first)), float(mean(second))
    if min(len(first), len(second)) < 2:
        return Estimate(other - one)
    (one_low, one_high), (other_low, other_high) = _wilson(first), _wilson(second)
    below, above = hypot(other - other_low, one_high - one), hypot(other_high - other, one - one_low)
    return Estimate(other - one, other - one - below, other - one + above)


def permutation_p(first: Sequence[Fraction], second: Sequence[Fraction]) -> float:
    """The share of all ways to deal the units between the treatments whose means differ at least as much, either way.

    It is exact up to `MOST_PERMUTATIONS` ways, and beyond that an estimate from so many, drawn with a fixed seed.
    """
    centre = mean([*first, *second])
    pool, size = [float(value - centre) for value in (*first, *second)], min(len(first), len(second))
    observed = abs(sum(pool[: len(first)])) - 1e-9
    deals: Iterable[Sequence[float]] = combinations(pool, size)
    if comb(len(pool), size) > MOST_PERMUTATIONS:
        chance = Random(0)
        # The deal that happened is counted too, so the estimate is never 0.
        deals = [pool[: len(first)], *(chance.sample(pool, size) for _ in range(MOST_PERMUTATIONS - 1))]
    extreme = [abs(sum(deal)) >= observed for deal in deals]
    return sum(extreme) / len(extreme)


def _wilson(values: Sequence[Fraction]) -> tuple[float, float]:
    share, weight = float(mean(values)), _Z**2 / len(values)
    margin = sqrt(weight * share * (1 - share) + weight**2 / 4)
    low, high = ((share + weight / 2 + sign * margin) / (1 + weight) for sign in (-1, 1))
    return max(0, min(low, share)), min(1, max(high, share))


def _around(value: float, error: float, freedom: float) -> Estimate:
    margin = _student(freedom) * error
    return Estimate(value, value - margin, value + margin)


@cache
def _student(freedom: float) -> float:
    """The 97.5th percentile of Student's t. At t = √freedom · tan(angle), its density is a power of the cosine."""
    width = min(pi / 2, 12 / sqrt(freedom)) / 4000
    mass = [0, *accumulate(cos((strip + 0.5) * width) ** (freedom - 1) for strip in range(4000))]
    wanted = 0.95 * mass[-1]
    strip = next(strip for strip, below in enumerate(mass) if below > wanted) - 1
    return sqrt(freedom) * tan(width * (strip + (wanted - mass[strip]) / (mass[strip + 1] - mass[strip])))
