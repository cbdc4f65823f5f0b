"""The intervals and the test against published values, and the units that they are given."""

import csv
import json
from dataclasses import astuple
from fractions import Fraction
from math import sqrt
from statistics import stdev

import pytest

from rfcoord.experiment import inference

# Student's sleep data (1908), as R has them.
FIRST = [Fraction(tenths, 10) for tenths in (7, -16, -2, -12, -1, 34, 37, 8, 0, 20)]
SECOND = [Fraction(tenths, 10) for tenths in (19, 8, 11, 1, -1, 44, 55, 16, 46, 34)]


def _trials(successes, count):
    return [Fraction(trial < successes) for trial in range(count)]


@pytest.mark.parametrize(("freedom", "t"), [(1, 12.706), (2, 4.303), (5, 2.571), (30, 2.042), (1000, 1.962)])
def test_a_mean_has_the_interval_of_the_t_table(freedom, t):
    values = list(map(Fraction, range(freedom + 1)))
    estimate = inference.estimate_mean(values)
    assert (estimate.high - estimate.value) / (stdev(values) / sqrt(len(values))) == pytest.approx(t, abs=5e-4)


def test_a_difference_has_welchs_interval():
    assert astuple(inference.mean_difference(FIRST, SECOND)) == pytest.approx((1.58, -0.20548, 3.36548), abs=1e-5)


def test_shares_have_the_intervals_of_newcombes_examples():
    """From his two papers in Statistics in Medicine 17 (1998)."""
    for trials, interval in ((81, 263), (0.2553, 0.3662)), ((0, 20), (0, 0.1611)):
        assert astuple(inference.estimate_share(_trials(*trials)))[1:] == pytest.approx(interval, abs=5e-5)
    for first, second, interval in ((48, 80), (56, 70), (0.0524, 0.3339)), ((0, 20), (10, 10), (0.6791, 1)):
        difference = inference.share_difference(_trials(*first), _trials(*second))
        assert astuple(difference)[1:] == pytest.approx(interval, abs=5e-5)


def test_the_permutation_test():
    assert inference.permutation_p(_trials(0, 4), _trials(4, 4)) == 2 / 70  # Fisher's cups of tea
    assert inference.permutation_p(_trials(1, 4), _trials(3, 4)) == 34 / 70
    assert inference.permutation_p(FIRST[:5], FIRST[:5]) == 1
    # 184,756 deals are too many, so this is an estimate of the exact 0.0814.
    assert inference.permutation_p(FIRST, SECOND) == pytest.approx(0.0814, abs=0.005)


def test_one_unit_or_equal_units_give_no_interval():
    assert astuple(inference.estimate_mean([Fraction(6)] * 3)) == (6, None, None)
    assert astuple(inference.mean_difference([Fraction(1)], SECOND))[1:] == (None, None)
    assert astuple(inference.mean_difference([Fraction(0)] * 3, [Fraction(6)] * 3)) == (6, None, None)


def _export(path, sessions, matching):
    """Invented weakest-link pairs. A session lists its groups, and a group what both members invest in each period."""
    terms = {"basis": "minimum", "timed_out": 0, "members": 2, "game": "weakest-link", "tokens": 6, "rate": 2}
    terms |= {"group_size": 2, "matching": matching, "decimals": 2, "played_by": "people", "rfcoord_export": 1}
    rows = [
        {"session": session, "treatment": treatment, "period": period, "group": group, "participant": f"{name}{group}"}
        | {"invested": amount, "payoff": 6 + amount, **terms, **{f"b{reading}": amount for reading in range(7)}}
        for (session, treatment), groups in sessions.items()
        for group, amounts in enumerate(groups, 1)
        for period, amount in enumerate(amounts, 1)
        for name in "ab"
    ]
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
    return path


SESSIONS = {
    ("p", "plain"): [(2, 0), (3, 1)],
    ("q", "plain"): [(6, 0), (4, 4)],
    ("r", "reactions"): [(6, 6), (4, 6)],
    ("s", "reactions"): [(6, 6), (5, 5)],
}


@pytest.mark.parametrize(
    ("matching", "units", "margin", "p"),
    [("partners", 4, 3.1824 * stdev([1, 2, 3, 4]) / 2, 2 / 70), ("strangers", 2, 12.7062, 2 / 6)],
)
def test_the_unit_is_the_group_or_for_strangers_the_session(cli, tmp_path, matching, units, margin, p):
    export = _export(tmp_path / "export.csv", SESSIONS, matching)
    (comparison,) = json.loads(cli("solve", export, "--json", "--csv", tmp_path / "groups.csv").stdout)["comparisons"]
    contrasts = {(each["scope"], each["measure"]): each for each in comparison["contrasts"]}
    invested = contrasts["all_periods", "mean_investment"]
    assert invested["units"] == {"plain": units, "reactions": units}
    assert tuple(invested["estimates"]["plain"].values()) == pytest.approx((2.5, 2.5 - margin, 2.5 + margin), abs=1e-3)
    assert (invested["difference"]["value"], invested["p"]) == (3, p)
    assert contrasts["first_period", "best_share"]["difference"]["value"] == 0.25
    assert contrasts["all_periods", "efficiency"]["difference"]["value"] == 0.5
    with (tmp_path / "groups.csv").open(encoding="utf-8-sig") as file:
        assert len({row["unit"] for row in csv.DictReader(file)}) == 2 * units


def test_sessions_of_different_lengths_are_warned_of(cli, tmp_path):
    export = _export(tmp_path / "export.csv", SESSIONS | {("t", "plain"): [(1, 1, 1)]}, "partners")
    assert "lasted from 2 to 3 periods" in cli("solve", export).stderr
