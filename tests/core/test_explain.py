from fractions import Fraction
from itertools import pairwise, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfcoord import (
    Basis,
    InputError,
    Outcome,
    Player,
    Promise,
    Promises,
    Reaction,
    Scenario,
    explain,
    solve,
    solve_reference,
)
from rfcoord.core.explain import analysis_of
from rfcoord.core.explainers.standings import Shortfall, Standing, Step
from rfcoord.core.gifts import Gift
from rfcoord.core.limits import MAX_AMOUNT
from rfcoord.core.reference import react
from tests.core.support import unlisted
from tests.strategies import scenarios

every_basis = pytest.mark.parametrize("basis", Basis)


def unlocked_by(gift, outcome):
    """What the others add, found by making the gift and solving again from the definition."""
    return solve_reference(gift.made_in(outcome.scenario)).total - outcome.total - gift.amount


def worthwhile(outcome):
    """Every gift that the explainer considers and that beats all smaller ones, listed in full."""
    runs = analysis_of(outcome.scenario).gifts(outcome)
    gifts = [next(run.part(place, place)).gift() for run in runs for place in range(run.more + 1)]
    kept = [Gift(None, 0, 0, 0)]
    for gift in sorted(gifts, key=lambda gift: (gift.amount, -gift.unlocks)):
        if gift.unlocks > kept[-1].unlocks:
            kept.append(gift)
    return kept[1:]


def gifts_by_trial(outcome, most):
    """(amount, unlocks) of each gift that beats all smaller ones, from trying every giver and amount."""
    scenario = outcome.scenario
    givers = {player.name: own for player, own in zip(scenario.players, outcome.investments, strict=True)}
    if scenario.basis is Basis.TOTAL:
        givers = {None: 0}
    elif scenario.seats > len(scenario.players):
        givers[None] = 0
    found = [(0, 0)]
    for amount in range(1, most + 1):
        unlocks = max(unlocked_by(Gift(giver, amount, own + amount, 0), outcome) for giver, own in givers.items())
        if unlocks > found[-1][1]:
            found.append((amount, unlocks))
    return found[1:]


def sweeps(scenario, investments):
    profiles = [list(investments)]
    while (reacted := react(scenario, profiles[-1])) != profiles[-1]:
        profiles.append(reacted)
    return profiles


@every_basis
@settings(max_examples=120)
@given(data=st.data())
def test_the_gifts_are_those_that_trying_every_gift_finds(basis, data):
    outcome = solve(unlisted(data.draw(scenarios(basis, players=4, top=4, matches=data.draw(st.booleans())))))
    gifts = worthwhile(outcome)
    by_trial = gifts_by_trial(outcome, most=26 if basis is Basis.AVERAGE else 17)
    assert [(gift.amount, gift.unlocks) for gift in gifts] == by_trial
    assert all(unlocked_by(gift, outcome) == gift.unlocks for gift in gifts)

    explanation = explain(outcome)
    assert explanation.smallest_gift == (gifts[0] if gifts else None)
    returns = sorted((Fraction(unlocks, amount) for amount, unlocks in by_trial), reverse=True)
    assert [Fraction(gift.unlocks, gift.amount) for gift in explanation.best_gifts] == returns[:3]


def test_the_gifts_of_every_small_minimum_round():
    """Random rounds seldom have a lone laggard, whose case is the delicate one."""
    tables = [table for table in product((0, 1, 3), repeat=3) if list(table) == sorted(table)]
    reactions = [Reaction(zip((0, 1, 3), table, strict=True)) for table in tables]
    for cast in product([*reactions, Reaction.match(2), Reaction.match(3)], repeat=3):
        outcome = solve(unlisted(Scenario(map(Player, "abc", cast), "minimum")))
        gifts = worthwhile(outcome)
        assert [(gift.amount, gift.unlocks) for gift in gifts] == gifts_by_trial(outcome, most=3)
        assert all(unlocked_by(gift, outcome) == gift.unlocks for gift in gifts)


@every_basis
@settings(max_examples=150)
@given(data=st.data())
def test_the_descent_the_least_fixed_point_and_the_standings_follow_the_definition(basis, data):
    scenario = unlisted(data.draw(scenarios(basis, players=6, matches=data.draw(st.booleans()))))
    outcome = solve(scenario)
    explanation = explain(outcome)
    assert list(explanation.least.investments) == sweeps(scenario, [0] * len(scenario.players))[-1]

    fall = sweeps(scenario, [player.reaction.largest for player in scenario.players])
    descent = explanation.descent
    assert (descent[0], descent[-1]) == (sum(fall[0]), outcome.total)
    if explanation.curve:
        assert all(before > explanation.curve(before) == after for before, after in pairwise(descent))
        assert explanation.curve(outcome.total) == outcome.total
    else:
        assert list(descent) == [sum(profile) for profile in fall]
    assert bool(explanation.first_to_fall) == (len(descent) > 1)

    for player, invested, standing in zip(scenario.players, outcome.investments, explanation.standings, strict=True):
        assert (standing.fired is None) == (invested == 0)
        assert (standing.next is None) == (invested == player.reaction.largest) == (not standing.shortfalls)
        if isinstance(standing.next, Step):
            reach = standing.reading + standing.shortfalls[0].units
            assert (player.reaction(reach - 1), player.reaction(reach)) == (invested, standing.next.amount)


def test_an_average_is_short_both_as_an_average_and_as_a_total():
    players = [Player("ann", Reaction.match(20)), Player("bob", Reaction([(0, 12)])), Player("cy", Reaction([(0, 10)]))]
    ann, bob, _ = explain(solve(Scenario(players, "average", seats=4))).standings
    assert ann == Standing(7, Step(7, 7), Step(8, 8), (Shortfall(Basis.AVERAGE, 1), Shortfall(Basis.TOTAL, 2)))
    assert bob == Standing(5, Step(0, 12), None, ())


def test_the_next_promise_is_the_nearest_of_the_next_amount():
    near, far = Promise(6, total=4, minimum=5, players={"bob": 4}), Promise(6, total=50)
    ann = Player("ann", Promises([Promise(9, total=4), far, near, Promise(2, players={"bob": 3})]))
    standing = explain(solve(Scenario([ann, Player("bob", Promises([Promise(3)]))], "named"))).standings[0]
    assert (standing.reading, standing.fired.invest, standing.next) == (3, 2, near)
    assert standing.shortfalls == (
        Shortfall(Basis.TOTAL, 1),
        Shortfall(Basis.MINIMUM, 2),
        Shortfall(Basis.NAMED, 1, "bob"),
    )


def test_two_free_riders_leave_no_gift_in_a_minimum_round():
    players = [Player("ann", Reaction.match(5)), Player("bob", Reaction()), Player("cy", Reaction())]
    explanation = explain(solve(Scenario(players, "minimum")))
    assert (explanation.smallest_gift, explanation.best_gifts) == (None, ())


@pytest.mark.parametrize(("threshold", "gift"), [(MAX_AMOUNT, MAX_AMOUNT), (MAX_AMOUNT + 1, None)])
def test_a_gift_must_fit_in_one_commitment(threshold, gift):
    found = explain(solve(Scenario([Player("newcomer-1", Reaction([(threshold, 1)]))])))
    assert (found.smallest_gift and found.smallest_gift.amount) == gift
    assert not gift or unlocked_by(found.smallest_gift, found.outcome) == 1


@pytest.mark.parametrize(("basis", "seats"), [("total", None), ("average", 3), ("minimum", 3)])
def test_a_round_without_players_is_explained(basis, seats):
    explanation = explain(solve(Scenario([], basis, seats=seats)))
    assert (explanation.descent, explanation.least.total, explanation.smallest_gift) == ((0,), 0, None)


@pytest.mark.parametrize("investments", [(0, 0), (6, 4)])
def test_only_the_greatest_fixed_point_is_explained(investments):
    scenario = Scenario([Player("ann", Reaction.match(5), 6), Player("bob", Reaction.match(5))])
    with pytest.raises(InputError, match="not the round's greatest fixed point"):
        explain(Outcome(scenario, investments))
