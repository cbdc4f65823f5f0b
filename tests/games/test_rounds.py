"""Profiles as rounds, and rounds as profiles."""

import json

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from rfcoord import InputError, Player, Promise, Reaction, Scenario, solve, solve_reference
from rfcoord.files.scenario import write_scenario
from rfcoord.games import Game, Profile, PublicGood, builtin_game, named_round, profile_from_round
from tests.games.definitions import as_dicts, drop
from tests.strategies import scenarios


def blank(shape, **names):
    return Game(*np.zeros((len(shape), *shape), dtype=int), **names)


def random_monotone_profile(seed, shape):
    random, tables = np.random.default_rng(seed), []
    for player, count in enumerate(shape):
        others = drop(shape, player)
        table = random.integers(0, count, others) * (random.random(others) < 0.3)
        for axis in range(table.ndim):
            table = np.maximum.accumulate(table, axis=axis)
        tables.append(table)
    return Profile(blank(shape), tables)


def greatest(profile):
    return tuple(map(max, zip(*profile.fixed_points(), strict=True)))


@given(st.integers(0, 10**6), st.lists(st.integers(1, 5), min_size=2, max_size=4).map(tuple))
def test_the_promises_are_the_reactions_everywhere(seed, shape):
    profile = random_monotone_profile(seed, shape)
    scenario = named_round(profile)
    names = [player.name for player in scenario.players]
    for seat, (player, reaction) in enumerate(zip(scenario.players, as_dicts(profile), strict=True)):
        for others, amount in reaction.items():
            assert player.reaction(dict(zip(drop(names, seat), others, strict=True))) == amount
    assert solve_reference(scenario).investments == greatest(profile)


@given(scenarios(players=3, top=4))
def test_a_rounds_outcome_is_its_profiles_greatest_fixed_point(scenario):
    assume(scenario.seats >= 2)
    profile = profile_from_round(blank((5,) * scenario.seats), scenario)
    empty_seats = (0,) * (scenario.seats - len(scenario.players))
    assert greatest(profile) == solve_reference(scenario).investments + empty_seats
    assert profile_from_round(profile.game, named_round(profile)) == profile


@pytest.fixture(scope="module")
def real_size():
    return blank((21,) * 4)


@pytest.mark.parametrize(
    ("reaction", "last"),
    [
        (lambda others: sum(others) // 3, Promise(1, total=3)),
        (min, Promise(1, minimum=1)),
        (lambda others: others[0], Promise(1, players={"Player 2": 1})),
    ],
)
def test_the_usual_rules_take_one_promise_for_each_amount(real_size, reaction, last):
    scenario = named_round(Profile(real_size, [reaction] * 4))
    assert [len(player.reaction.promises) for player in scenario.players] == [20] * 4
    assert scenario.players[0].reaction.promises[-1] == last
    assert solve(scenario).investments == (20,) * 4


def test_a_profile_with_too_many_promises_is_refused_with_its_size(real_size):
    weighted = Profile(real_size, [0, lambda a: (a[0] + 2 * a[1] + 4 * a[2]) // 7, 0, 0])
    with pytest.raises(
        InputError, match=r"player 'Player 2': the reaction has [\d,]+ promises, above the limit of 256"
    ):
        named_round(weighted)


def test_players_whose_names_would_not_do_are_numbered():
    scenario = named_round(Profile(blank((2, 2), players=["x", "x"]), [[0, 1], 1]))
    assert [player.name for player in scenario.players] == ["Player 1", "Player 2"]


def test_what_cannot_be_a_round_or_a_profile_is_refused():
    game = builtin_game("prisoners-dilemma")
    with pytest.raises(InputError, match="Player 2 falls from 1 to 0"):
        named_round(Profile(game, [0, [1, 0]]))
    with pytest.raises(InputError, match="3 seats and the game has 2 players"):
        profile_from_round(game, Scenario([], "minimum", seats=3))
    with pytest.raises(InputError, match="player 'ann': the reaction invests up to 2"):
        profile_from_round(game, Scenario([Player("ann", Reaction([(0, 2)]))], "minimum", seats=2))


def test_a_monotone_profile_runs_on_chain(cli, tmp_path):
    game = PublicGood(4, 20, "0.4").strategic()
    profile = Profile(game, [lambda a: sum(a) // 3, min, lambda a: min(a[0] + 2, 17), lambda a: min(max(a) + 1, 9)])
    assert greatest(profile) == (10, 9, 12, 9)
    write_scenario(named_round(profile), tmp_path / "round.toml")
    result = cli("run", tmp_path / "round.toml", "--json")
    assert result.returncode == 0, result.stderr
    (played,) = json.loads(result.stdout)["rounds"]
    assert played["verified"]
    assert tuple(player["invested"] for player in played["players"]) == greatest(profile)
