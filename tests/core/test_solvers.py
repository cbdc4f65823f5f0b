from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfcoord import Basis, Player, Reaction, Scenario, solve, solve_reference
from rfcoord.core.reference import react
from tests.strategies import scenarios

every_basis = pytest.mark.parametrize("basis", Basis)


@every_basis
@given(data=st.data())
def test_the_reference_finds_the_greatest_of_all_fixed_points(basis, data):
    scenario = data.draw(scenarios(basis, players=4, top=3))
    profiles = product(*(range(player.deposit + 1) for player in scenario.players))
    fixed = [profile for profile in profiles if tuple(react(scenario, profile)) == profile]
    greatest = tuple(map(max, zip(*fixed, strict=True)))
    assert greatest in fixed
    assert solve_reference(scenario).investments == greatest


@every_basis
@settings(max_examples=400)
@given(data=st.data())
def test_the_fast_solver_equals_the_reference(basis, data):
    scenario = data.draw(scenarios(basis, players=7, top=data.draw(st.sampled_from([3, 6, 2**32 - 2])), steps=6))
    assert solve(scenario) == solve_reference(scenario)


@pytest.mark.parametrize("basis", [Basis.TOTAL, Basis.AVERAGE, Basis.MINIMUM])
@settings(max_examples=200)
@given(data=st.data())
def test_the_fast_solver_equals_the_reference_with_matches_and_goals(basis, data):
    top, goals = data.draw(st.sampled_from([3, 9, 600])), data.draw(st.booleans())
    scenario = data.draw(scenarios(basis, players=6, top=top, matches=True, goals=goals))
    assert solve(scenario) == solve_reference(scenario)


@given(data=st.data())
def test_the_order_of_players_never_matters(data):
    scenario = data.draw(scenarios())
    players = data.draw(st.permutations(scenario.players))
    shuffled = Scenario(players, scenario.basis, rounding=scenario.rounding, seats=scenario.seats)
    by_player = dict(zip(players, solve(shuffled).investments, strict=True))
    assert tuple(by_player[player] for player in scenario.players) == solve(scenario).investments


def test_a_long_domino_falls_to_the_two_who_hold_each_other_up():
    players = [Player(f"p{index}", Reaction([(max(index, 1) + (index > 1), 1)])) for index in range(20_000)]
    assert solve(Scenario(players)).investments == (1, 1) + (0,) * 19_998


@pytest.mark.parametrize("solver", [solve, solve_reference])
@pytest.mark.parametrize(("basis", "seats"), [("total", None), ("average", 3), ("minimum", 3)])
def test_a_round_without_players_invests_nothing(solver, basis, seats):
    assert solver(Scenario([], basis, seats=seats)).investments == ()
