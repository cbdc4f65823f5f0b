from fractions import Fraction
from itertools import count

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfcoord import Basis, Gift, InputError, Outcome, Player, Reaction, Scenario, explain, solve, solve_reference
from rfcoord.core.explain import goal_gap
from rfcoord.core.limits import MAX_AMOUNT, MAX_GOAL
from rfcoord.core.reference import react
from tests.core.support import changed, unlisted
from tests.strategies import scenarios

every_basis = pytest.mark.parametrize("basis", Basis)


def gift_of(amount):
    return Reaction([(0, amount)])


@every_basis
@given(data=st.data())
def test_a_goal_gives_the_greatest_fixed_point_of_reactions_that_each_ask_for_it(basis, data):
    scenario = data.draw(scenarios(basis, matches=True, goals=True))
    investments, last = [player.reaction.largest for player in scenario.players], None
    while investments != last:
        last, total = investments, sum(investments)
        reacted = zip(react(scenario, last), last, strict=True)
        investments = [amount if total - own + amount >= scenario.goal else 0 for amount, own in reacted]
    assert list(solve(scenario).investments) == investments


@pytest.mark.parametrize("solver", [solve, solve_reference])
@pytest.mark.parametrize(("goal", "investments"), [(0, (7, 3)), (10, (7, 3)), (11, (0, 0)), (MAX_GOAL, (0, 0))])
def test_a_missed_goal_takes_even_unconditional_gifts_to_nothing(solver, goal, investments):
    outcome = solver(Scenario([Player("ann", gift_of(7)), Player("bob", Reaction.match(3))], goal=goal))
    assert (outcome.investments, outcome.goal_met) == (investments, goal <= 10)


@pytest.mark.parametrize("goal", [-1, MAX_GOAL + 1, 1.5, "10", True])
def test_a_goal_is_a_whole_number_within_its_limit(goal):
    with pytest.raises(InputError, match="the goal"):
        Scenario([], goal=goal)


@every_basis
@settings(max_examples=80)
@given(data=st.data())
def test_the_gifts_that_reach_a_goal_are_those_that_trying_every_gift_finds(basis, data):
    free = unlisted(data.draw(scenarios(basis, players=4, top=4, matches=True)))
    fixed, shortfall = solve_reference(free), data.draw(st.integers(1, 12))
    scenario = changed(free, goal=fixed.total + shortfall)
    givers = {player.name: own for player, own in zip(free.players, fixed.investments, strict=True)}
    if basis is Basis.TOTAL:
        givers = {}
    if basis is Basis.TOTAL or free.seats > len(free.players):
        givers[None] = 0

    def total_after(gift):
        return solve_reference(gift.made_in(scenario)).total

    def best_total(amount):
        return max(total_after(Gift(giver, amount, own + amount, 0)) for giver, own in givers.items())

    explanation = explain(solve(scenario))
    gap = explanation.goal_gap
    assert gap == goal_gap(scenario)
    assert (gap.without_goal.investments, gap.shortfall) == (fixed.investments, shortfall)
    assert gap.gift.amount == next(amount for amount in count(1) if best_total(amount))
    for gift in gap.gift, *explanation.best_gifts:
        assert total_after(gift) == gift.amount + gift.unlocks == best_total(gift.amount)

    by_trial = [(0, 0)]
    for amount in range(gap.gift.amount, 27):
        if (unlocks := best_total(amount) - amount) > by_trial[-1][1]:
            by_trial.append((amount, unlocks))
    best = sorted(by_trial[1:], key=lambda pair: -Fraction(pair[1], pair[0]))[:3]
    assert [(gift.amount, gift.unlocks) for gift in explanation.best_gifts] == best
    assert explanation.smallest_gift == gap.gift or not gap.gift.unlocks


def test_a_match_halves_the_gift_that_reaches_the_goal():
    scenario = Scenario([Player("donors", gift_of(4000)), Player("company", Reaction.match(5000))], goal=9001)
    gap = goal_gap(scenario)
    assert (gap.without_goal.total, gap.shortfall, gap.gift) == (8000, 1001, Gift(None, 501, 501, 8501))


@pytest.mark.parametrize(("goal", "gift"), [(MAX_AMOUNT, MAX_AMOUNT), (MAX_AMOUNT + 1, None)])
def test_the_gift_that_reaches_a_goal_must_fit_in_one_commitment(goal, gift):
    gap = explain(solve(Scenario([], goal=goal))).goal_gap
    assert (gap.shortfall, gap.gift and gap.gift.amount) == (goal, gift)


@pytest.mark.parametrize("goal", [0, 5])
def test_there_is_no_gap_without_a_missed_goal(goal):
    scenario = Scenario([Player("ann", gift_of(5))], goal=goal)
    explanation = explain(solve(scenario))
    assert goal_gap(scenario) is explanation.goal_gap is None
    assert explanation.without_goal == explanation.outcome


@pytest.mark.parametrize(("goal", "investments"), [(5, (0,)), (6, (5,))])
def test_investments_that_ignore_the_goal_are_not_explained(goal, investments):
    with pytest.raises(InputError, match="nothing to explain"):
        explain(Outcome(Scenario([Player("ann", gift_of(5))], goal=goal), investments))
