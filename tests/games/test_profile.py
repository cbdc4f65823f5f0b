"""Profiles, the list of equilibria and the constructions' refusals."""

from itertools import permutations

import numpy as np
import pytest

from rfcoord import InputError, Reaction
from rfcoord.games import (
    Game,
    Profile,
    backward_induction_profile,
    best_replies,
    builtin_game,
    count_profiles,
    equilibria,
    mod3_profile,
    pareto_improved_profile,
    promise_and_threat_profile,
    ring_profile,
)
from tests.games.definitions import as_dicts, as_profile, drop, every, is_monotone, paper, put, random_game

GAMES = [random_game(1, shape) for shape in [(2, 2), (3, 2), (3, 3), (2, 2, 2), (2, 1, 3), (3,), (1, 1)]]
DILEMMA = builtin_game("prisoners-dilemma")


def reads(reactions, shape, i, j):
    reaction = reactions[i]
    return any(reaction[drop(a, i)] != reaction[drop(put(a, j, 0), i)] for a in every(shape))


@pytest.mark.parametrize("game", GAMES)
def test_every_verdict_is_the_definitions_and_every_witness_is_true(game):
    said = paper(game)
    for reactions in list(said.profiles())[:: 1 + count_profiles(game) // 800]:
        profile = as_profile(game, reactions)
        assert profile.fixed_points() == said.fixed_points(reactions)
        assert profile.values() == tuple(said.value(reactions, i) for i in said.players)
        assert profile.outcomes() == said.best_fixed_points(reactions)
        assert bool(profile.is_unambiguous()) == bool(said.best_fixed_points(reactions))
        assert bool(profile.is_monotone()) == all(map(is_monotone, reactions))

        equilibrium, safe, acyclic = profile.is_equilibrium(), profile.is_safe(), profile.is_acyclic()
        assert bool(equilibrium) == said.is_equilibrium(reactions)
        if "player" in (w := equilibrium.witness):
            deviated = as_dicts(profile.replace(w["player"], w["action"]))
            assert w["outcome"] in said.fixed_points(deviated)
            assert said.u[w["outcome"]][w["player"]] > said.value(reactions, w["player"])
        assert bool(safe) == said.is_safe(reactions)
        if w := safe.witness:
            assert reactions[w["player"]][drop(w["outcome"], w["player"])] == w["outcome"][w["player"]]
            assert said.u[w["outcome"]][w["player"]] < said.maxmin[w["player"]]
        edges = {(i, j) for i, j in permutations(said.players, 2) if reads(reactions, game.shape, i, j)}
        assert bool(acyclic) == any(all(rank[i] > rank[j] for i, j in edges) for rank in permutations(said.players))
        if cycle := acyclic.witness.get("cycle"):
            assert set(zip(cycle, cycle[1:] + cycle[:1], strict=True)) <= edges


@pytest.mark.parametrize("game", GAMES)
@pytest.mark.parametrize("safe", [False, True])
def test_the_list_of_equilibria_is_the_definitions(game, safe):
    said = paper(game)
    assert [as_dicts(profile) for profile in equilibria(game, safe=safe)] == said.equilibria(safe)
    assert count_profiles(game, safe=safe) == sum(not safe or said.is_safe(each) for each in said.profiles())


def test_safe_equilibria_are_listed_in_a_game_with_too_many_profiles_for_the_rest():
    # Only investing no more than the other is safe, and only 0 pays maxmin once the other is above 2.
    game = Game.from_function([30, 30], lambda a: [-(a[i] > (a[1 - i] if a[1 - i] < 3 else 0)) for i in (0, 1)])
    assert len(equilibria(game, safe=True)) == 36
    with pytest.raises(InputError, match=r"about 10\^89 profiles, above the limit of 111,111"):
        equilibria(game)


def test_a_no_reads_as_a_sentence():
    assert str(Profile(DILEMMA, "DD").is_equilibrium()) == "yes"
    assert (
        str(Profile(DILEMMA, "CC").is_equilibrium()) == "no: Player 1 gains by always playing D: (D, C) pays 3, not 2"
    )
    assert (
        Profile(DILEMMA, "DC").is_safe().reason == "Player 2 accepts (D, C), which pays 0, below the maxmin payoff of 1"
    )
    assert Profile(DILEMMA, [[0, 1], [1, 0]]).is_equilibrium().reason == "there is no fixed point"
    assert Profile(DILEMMA, [[0, 1]] * 2).is_acyclic().reason == "Player 1 reacts to Player 2, who reacts to Player 1"


def test_a_reaction_may_be_a_table_a_function_or_a_constant_and_is_copied():
    table = np.array([0, 1])
    profile = Profile(DILEMMA, [table, "D"])
    table[0] = 1
    assert profile == Profile(DILEMMA, [lambda others: others[0], 1]) == Profile(DILEMMA, [[0, 1], [1, 1]])
    assert not profile.reactions[0].flags.writeable


def test_best_replies_are_all_that_pay_most():
    game = random_game(3, (3, 2, 4), levels=3)
    for a in every(game.shape):
        for i, count in enumerate(game.shape):
            paid = [game.payoffs(put(a, i, own))[i] for own in range(count)]
            assert best_replies(game, i, drop(a, i)) == [own for own in range(count) if paid[own] == max(paid)]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Profile(DILEMMA, [0]), "each of 2 players, not 1"),
        (lambda: Profile(DILEMMA, [0, 2]), "Player 2: the action is 2, above the limit of 1"),
        (lambda: Profile(DILEMMA, [np.array([0, -1]), 0]), r"reaction to \(1,\) is negative"),
        (lambda: Profile(DILEMMA, [[0, 0.5], 0]), "must be a whole number"),
        (lambda: Profile(DILEMMA, [[0, 1, 1], 0]), r"shape \(3,\)"),
        (lambda: Profile(DILEMMA, "Cx"), "Player 2: no action is called 'x'"),
        (lambda: Profile(DILEMMA, [Reaction.match(1), 0]), "profile_from_round"),
        (lambda: best_replies(DILEMMA, 0, []), "1 other players, not 0"),
        (lambda: equilibria(random_game(0, (5, 5))), "9,765,625 profiles, above the limit of 1,000,000"),
        (lambda: backward_induction_profile(DILEMMA, order=[0, 0]), "each of the 2 players once"),
        (lambda: promise_and_threat_profile(DILEMMA, "CD"), "pays Player 1 0, who can make sure of 1"),
        (lambda: promise_and_threat_profile(builtin_game("example-2"), "yy", safe=True), "not safely supported"),
        (lambda: promise_and_threat_profile(GAMES[3], (0, 0, 0)), "two players, not 3"),
        (lambda: ring_profile(random_game(0, (2, 2, 2, 1)), (0,) * 4), "four players"),
        (lambda: mod3_profile(random_game(0, (3, 3, 2)), (0,) * 3), "three actions"),
        (lambda: pareto_improved_profile(Profile(DILEMMA, "CC")), "not an equilibrium"),
        (lambda: pareto_improved_profile(Profile(DILEMMA, "DD"), "DC"), "worse than .* for Player 2"),
    ],
)
def test_bad_input_is_refused(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
