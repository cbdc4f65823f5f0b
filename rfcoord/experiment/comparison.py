"""The treatments side by side.

Partners influence each other from period to period, and strangers influence their whole session. So each group of
partners, or each session of strangers, is one unit, and gives one number: the mean over its groups' periods.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from statistics import mean

from rfcoord.core.experiment import TREATMENTS, Rules
from rfcoord.core.scenario import Outcome
from rfcoord.experiment import inference
from rfcoord.experiment.export import Design, GroupPeriod
from rfcoord.experiment.inference import Estimate

Result = tuple[GroupPeriod, Outcome]

MEASURES: dict[str, Callable[[Rules, Outcome], Fraction | None]] = {
    "mean_investment": lambda _, outcome: Fraction(outcome.total, len(outcome.investments)),
    "best_share": lambda rules, outcome: Fraction(rules.is_best(outcome.investments)),
    "efficiency": Rules.efficiency,
}


@dataclass(frozen=True, slots=True)
class Contrast:
    """One measure over some periods: by treatment, and reactions less plain where both were played."""

    scope: str
    measure: str
    units: Mapping[str, int]
    estimates: Mapping[str, Estimate]
    difference: Estimate | None
    p: float | None


@dataclass(frozen=True, slots=True)
class Comparison:
    """All sessions of one design. `by_period` has each period's contrasts, without the test."""

    design: Design
    unit: str
    results: tuple[Result, ...]
    contrasts: tuple[Contrast, ...]
    by_period: Mapping[int, tuple[Contrast, ...]]


def compare(results: Iterable[Result]) -> list[Comparison]:
    """A comparison for each design. Sessions of different designs are never pooled."""
    designs: defaultdict[Design, list[Result]] = defaultdict(list)
    for result in results:
        designs[result[0].design].append(result)
    return [_comparison(design, own) for design, own in designs.items()]


def unit_of(played: GroupPeriod) -> tuple[str, int | None]:
    """The session, and for partners the group."""
    return played.session, played.group if played.design.matching == "partners" else None


def _comparison(design: Design, results: list[Result]) -> Comparison:
    periods: defaultdict[int, list[Result]] = defaultdict(list)
    for result in sorted(results, key=lambda result: result[0].period):
        periods[result[0].period].append(result)
    in_time = [result for result in results if not any(each.timed_out for each in result[0].decisions)]
    scopes = {
        "first_period": periods.get(1, []),
        "all_periods": results if list(periods) != [1] else [],
        "without_timeouts": in_time if len(in_time) < len(results) else [],
    }
    return Comparison(
        design,
        unit="group" if design.matching == "partners" else "session",
        results=tuple(results),
        contrasts=tuple(each for scope, own in scopes.items() for each in _contrasts(scope, own, tested=True)),
        by_period={period: tuple(_contrasts("period", own, tested=False)) for period, own in periods.items()},
    )


def _contrasts(scope: str, results: Sequence[Result], *, tested: bool) -> Iterable[Contrast]:
    for measure in MEASURES:
        values = {treatment: own for treatment in TREATMENTS if (own := _by_unit(results, treatment, measure))}
        if not values:
            continue
        share = measure == "best_share"
        estimate = inference.estimate_share if share else inference.estimate_mean
        subtract = inference.share_difference if share else inference.mean_difference
        both = len(values) == len(TREATMENTS)
        testable = tested and min(map(len, values.values())) > 1
        yield Contrast(
            scope,
            measure,
            units={treatment: len(own) for treatment, own in values.items()},
            estimates={treatment: estimate(own) for treatment, own in values.items()},
            difference=subtract(*values.values()) if both else None,
            p=inference.permutation_p(*values.values()) if both and testable else None,
        )


def _by_unit(results: Sequence[Result], treatment: str, measure: str) -> list[Fraction]:
    units = defaultdict(list)
    for played, outcome in results:
        if played.treatment == treatment and (value := MEASURES[measure](played.design.rules, outcome)) is not None:
            units[unit_of(played)].append(value)
    return sorted(mean(values) for values in units.values())
