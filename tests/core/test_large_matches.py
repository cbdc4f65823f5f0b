import pickle
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfcoord import Basis, Gift, InputError, Player, Reaction, Scenario, explain, solve, solve_reference
from rfcoord.core.explainers import sum_round
from rfcoord.core.limits import MAX_AMOUNT
from tests.core.support import unlisted
from tests.strategies import reactions, scenarios

BASES = [Basis.TOTAL, Basis.AVERAGE, Basis.MINIMUM]
BILLIONS = 4_000_000_000


def figures(gifts):
    return [gift and (gift.amount, gift.unlocks) for gift in gifts]


def test_a_large_match_is_a_value_that_is_never_listed():
    match = Reaction.match(MAX_AMOUNT)
    assert [match(reading) for reading in (0, 1, 257, MAX_AMOUNT, 2**64)] == [0, 1, 257, MAX_AMOUNT, MAX_AMOUNT]
    assert (match.match_cap, match.largest, repr(match)) == (MAX_AMOUNT, MAX_AMOUNT, "Reaction.match(4294967295)")
    assert len({match, Reaction.match(MAX_AMOUNT), pickle.loads(pickle.dumps(match))}) == 1
    assert match != Reaction.match(MAX_AMOUNT - 1)
    with pytest.raises(InputError, match="too many steps to list; read its match_cap"):
        _ = match.steps


def test_a_match_up_to_256_is_its_steps():
    match, table = Reaction.match(256), Reaction.from_table(range(257))
    assert (match, hash(match), match.thresholds) == (table, hash(table), tuple(range(1, 257)))
    assert (match.is_large_match, Reaction.match(257).is_large_match) == (False, True)


@given(reactions(top=4, reach=4))
def test_the_cap_is_known_however_a_match_was_written(reaction):
    matches = reaction.largest and all(reaction(reading) == min(reaction.largest, reading) for reading in range(6))
    assert reaction.match_cap == (reaction.largest if matches else None)


@pytest.mark.parametrize("basis", BASES)
@settings(max_examples=150)
@given(data=st.data())
def test_a_match_is_explained_alike_whether_its_steps_are_listed_or_not(basis, data):
    scenario = data.draw(scenarios(basis, players=6, top=data.draw(st.sampled_from([6, 60])), matches=True, goals=True))
    listed, large = explain(solve(scenario)), explain(solve(unlisted(scenario)))
    assert (large.standings, large.descent) == (listed.standings, listed.descent)
    assert large.least.investments == listed.least.investments
    assert figures([large.smallest_gift, *large.best_gifts]) == figures([listed.smallest_gift, *listed.best_gifts])
    for gift in large.best_gifts:
        assert solve(gift.made_in(scenario)).total == large.outcome.total + gift.amount + gift.unlocks
    if listed.curve:
        end = listed.curve.triggers[-1] + 2
        rises = [total for total in range(1, end + 1) if listed.curve(total) > listed.curve(total - 1)]
        assert set(rises) <= set(large.curve.corners(end, 10_000))
        assert all(large.curve(total) == listed.curve(total) for total in large.curve.corners(end, 10_000))
        assert len(large.curve.corners(end, 5)) <= 6


@pytest.mark.parametrize(
    ("basis", "investments"),
    [
        ("total", (BILLIONS, BILLIONS + 1, BILLIONS + 5)),
        ("average", (BILLIONS,) * 3),
        ("minimum", (BILLIONS,) * 3),
    ],
)
def test_three_matchers_of_four_billion(basis, investments):
    players = [Player(f"p{extra}", Reaction.match(BILLIONS + extra)) for extra in (0, 1, 5)]
    explanation = explain(solve(Scenario(players, basis)))
    assert explanation.outcome.investments == investments
    assert explanation.least.total == 0
    assert explanation.smallest_gift == (None if basis == "total" else Gift("p0", 1, BILLIONS + 1, 2))


def test_one_unit_lifts_two_matchers_all_the_way_from_below():
    players = [Player("ann", Reaction([(0, 1)])), *(Player(name, Reaction.match(BILLIONS)) for name in "bc")]
    assert explain(solve(Scenario(players))).least.investments == (1, BILLIONS, BILLIONS)


def test_a_long_fall_of_matchers_is_cut_short_and_ends_where_it_should():
    players = [Player("giver", Reaction([(0, 7)])), *(Player(f"p{n}", Reaction.match(BILLIONS)) for n in range(99))]
    outcome = solve(Scenario(players, "average"))
    descent = explain(outcome).descent
    assert outcome == solve_reference(outcome.scenario)
    assert len(descent) == sum_round.PLAIN_STAGES + 2
    assert all(before > after for before, after in pairwise(descent))
    assert descent[-1] == outcome.total == 700
