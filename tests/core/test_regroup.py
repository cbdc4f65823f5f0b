from collections import Counter
from itertools import combinations
from random import Random
from statistics import mean, stdev

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rfcoord import InputError, Player, Promises, Reaction, Scenario, regroup, solve_reference
from tests.strategies import scenarios

MATCHERS_AND_A_FREE_RIDER = Scenario(
    [*(Player(name, Reaction.match(10)) for name in "abcde"), Player("f", Reaction())], "average"
)


def totals_by_definition(pool, players, size):
    groups = (players[start : start + size] for start in range(0, len(players) - size + 1, size))
    return [solve_reference(Scenario(g, pool.basis, rounding=pool.rounding, goal=pool.goal)).total for g in groups]


@settings(max_examples=80)
@given(scenarios(matches=True, goals=True), st.integers(2, 4), st.integers(0, 9))
def test_each_grouping_is_solved_as_the_reference_solver_does(pool, size, seed):
    assume(pool.basis != "named" and len(pool.players) >= size)
    draw = Random(seed).random
    expected = [totals_by_definition(pool, sorted(pool.players, key=lambda _: draw()), size) for _ in range(3)]
    result = regroup(pool, size, 3, seed=seed)
    assert result.totals == tuple(map(sum, expected))
    assert result.idle == tuple(each.count(0) for each in expected)
    assert result.group_totals == Counter(total for each in expected for total in each)


def test_a_large_group_is_solved_too():
    pool = Scenario([Player(f"p{n}", Reaction([(n, 1)])) for n in range(20)])
    assert regroup(pool, 20, 2).totals == (20, 20)


def test_every_group_is_equally_likely_and_whoever_is_left_over_changes():
    pool = Scenario([Player(f"p{bit}", Reaction([(0, 2**bit)])) for bit in range(5)])
    result = regroup(pool, 2, 5000)
    assert set(result.group_totals) == {2**one + 2**other for one, other in combinations(range(5), 2)}
    assert all(900 < count < 1100 for count in result.group_totals.values())


def test_the_summary_is_of_the_players_who_have_a_group():
    result = regroup(MATCHERS_AND_A_FREE_RIDER, 4, 3000, seed=7)
    means = [total / 4 for total in result.totals]
    assert (result.groups, set(means), result.interval) == (1, {0, 10}, (0, 10))
    assert (result.mean, result.deviation) == pytest.approx((mean(means), stdev(means)))
    assert result.idle_share == pytest.approx(4 / 6, abs=0.03)


def test_a_seed_gives_the_same_groupings_for_ever():
    assert regroup(MATCHERS_AND_A_FREE_RIDER, 4, 8, seed=1).totals == (0, 0, 40, 0, 40, 0, 40, 0)
    assert regroup(MATCHERS_AND_A_FREE_RIDER, 4, 8, seed=2).totals != (0, 0, 40, 0, 40, 0, 40, 0)


def test_one_grouping_has_no_spread():
    result = regroup(MATCHERS_AND_A_FREE_RIDER, 3, 1)
    assert (result.mean, result.deviation, result.interval, result.idle_share) == (5, None, (5, 5), 0.5)


@pytest.mark.parametrize(
    ("pool", "size", "count", "message"),
    [
        (MATCHERS_AND_A_FREE_RIDER, 7, 1, "a group needs 7 players, and there are only 6"),
        (MATCHERS_AND_A_FREE_RIDER, 1, 1, "the group size must be at least 2"),
        (MATCHERS_AND_A_FREE_RIDER, 2, 10**6 + 1, "above the limit of 1,000,000"),
        (Scenario([Player(name, Promises()) for name in "ab"], "named"), 2, 1, "can't be regrouped"),
    ],
)
def test_what_cannot_be_regrouped_is_refused(pool, size, count, message):
    with pytest.raises(InputError, match=message):
        regroup(pool, size, count)
