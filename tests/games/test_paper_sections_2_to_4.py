"""Each statement of sections 2 to 4, against exhaustive search. `rfcoord.games` lists them."""

from itertools import permutations, product
from math import inf

import pytest

from rfcoord.games import (
    Game,
    Profile,
    backward_induction_profile,
    builtin_game,
    count_profiles,
    equilibria,
    maxmin,
    mod3_profile,
    nash_equilibria,
    pareto_improved_profile,
    promise_and_threat_profile,
    ring_profile,
    safe_actions,
    supported_outcomes,
)
from tests.games.definitions import as_dicts, as_profile, drop, every, paper, put, random_game

MATCH, MISMATCH = [0, 1], [1, 0]
TWO_PLAYERS = [random_game(seed, shape) for shape in [(2, 2), (2, 3), (3, 2), (3, 3), (1, 3)] for seed in range(6)]
SMALL = TWO_PLAYERS + [random_game(seed, shape) for shape in [(2, 2, 2), (2, 1, 3), (3,)] for seed in range(3)]


@pytest.mark.parametrize(
    ("name", "count", "safe"),
    [
        ("battle-of-the-sexes", 5, 5),
        ("example-1", 6, 3),
        ("matching-pennies", 6, 6),
        ("prisoners-dilemma", 2, 2),
        ("stag-hunt", 5, 2),
        ("example-2", 124, 0),
    ],
)
def test_the_papers_games_have_these_equilibria(name, count, safe):
    game = builtin_game(name)
    assert (len(equilibria(game)), len(equilibria(game, safe=True))) == (count, safe)
    assert (len(paper(game).equilibria()), len(paper(game).equilibria(safe=True))) == (count, safe)


def test_the_number_of_profiles_is_not_the_papers():
    game = builtin_game("example-2")
    assert count_profiles(game) == len(list(paper(game).profiles())) == 729 != (3**2) ** 2


def test_monotone_profiles_have_a_fixed_point():
    for shape in [(3, 3), (2, 2, 2)]:
        said = paper(random_game(0, shape))
        for reactions in product(*map(said.monotone_reactions, said.players)):
            assert as_profile(said.game, reactions).is_monotone()
            assert said.fixed_points(reactions)


def test_remark_1_acyclic_profiles_have_one_fixed_point():
    said = paper(random_game(0, (2, 2, 2)))
    counts = {True: set(), False: set()}
    for reactions in said.profiles():
        counts[bool(as_profile(said.game, reactions).is_acyclic())].add(len(said.fixed_points(reactions)))
    assert counts[True] == {1}
    assert counts[False] >= {0, 1, 2}


def test_observation_1_constant_equilibria_are_nash_equilibria():
    for game in SMALL:
        constant = [a for a in every(game.shape) if paper(game).is_equilibrium(as_dicts(Profile(game, a)))]
        assert constant == nash_equilibria(game) == paper(game).nash()


def test_observation_2_constant_deviations_suffice():
    for said in map(paper, [*TWO_PLAYERS[::3], random_game(0, (2, 2, 2))]):
        for reactions, i in product(list(said.profiles())[::7], said.players):
            constants = [dict.fromkeys(reactions[i], action) for action in range(said.shape[i])]
            assert max(said.value(put(reactions, i, c), i) for c in constants) == said.best_deviation(reactions, i)


def test_observation_2_leaves_out_unambiguity():
    game = builtin_game("battle-of-the-sexes")
    replies = Profile.of_best_replies(game)
    assert replies.values() == tuple(paper(game).best_deviation(as_dicts(replies), i) for i in (0, 1))
    assert not paper(game).is_equilibrium(as_dicts(replies))
    assert replies.is_equilibrium().witness == {"favourites": ((1, 1), (0, 0))}


def test_worst_replies_support_miscoordination_in_the_battle_of_the_sexes():
    game = builtin_game("battle-of-the-sexes")
    worst = Profile(game, [MISMATCH, MISMATCH])
    assert worst in equilibria(game)
    assert worst.outcomes() == [(0, 1), (1, 0)]
    assert {a for e in equilibria(game) if e.is_acyclic() for a in e.outcomes()} == {(0, 0), (1, 1)}


def test_example_1_a_player_leaves_best_replies_for_a_dominated_action():
    game = builtin_game("example-1")
    replies = Profile.of_best_replies(game)
    assert replies.fixed_points() == [game.outcome("ax")]
    assert replies.is_equilibrium().witness == {"player": 1, "action": 1, "outcome": game.outcome("by")}
    assert as_dicts(replies) not in paper(game).equilibria()
    assert as_dicts(replies.replace(1, "y")) in paper(game).equilibria()
    assert replies.replace(1, "y").values() == (1, 2)


def test_theorem_3_1_backward_induction_gives_an_equilibrium():
    for game in SMALL:
        for order in permutations(range(len(game.shape))):
            profile = backward_induction_profile(game, order=order)
            assert as_dicts(profile) in paper(game).equilibria()
            assert profile.is_equilibrium()
            assert profile.is_acyclic()
            assert len(set(as_dicts(profile)[order[0]].values())) == 1


def test_matching_pennies_has_two_more_equilibria_than_the_paper_says():
    game = builtin_game("matching-pennies")
    assert Profile.of_best_replies(game).values() == (-inf, -inf)
    described = [[0, MISMATCH], [1, MISMATCH], [MATCH, 0], [MATCH, 1]]
    missed = [[MATCH, MATCH], [MISMATCH, MISMATCH]]
    assert set(equilibria(game)) == {Profile(game, reactions) for reactions in described + missed}


def test_theorem_3_2_two_players_support_what_pays_maxmin():
    for game in TWO_PLAYERS:
        said = paper(game)
        assert maxmin(game) == said.maxmin
        above = [a for a, u in said.u.items() if u[0] >= said.maxmin[0] and u[1] >= said.maxmin[1]]
        assert said.supported() == above
        for outcome in above:
            profile = promise_and_threat_profile(game, outcome)
            assert as_dicts(profile) in said.equilibria()
            assert outcome in profile.outcomes()


def test_cooperation_in_the_prisoners_dilemma_has_one_support():
    game = builtin_game("prisoners-dilemma")
    cooperative = [profile for profile in equilibria(game) if profile.outcomes() == [game.outcome("CC")]]
    assert cooperative == [Profile(game, [MATCH, MATCH])] == [promise_and_threat_profile(game, "CC")]


@pytest.mark.parametrize(
    ("construct", "shape"),
    [(ring_profile, shape) for shape in [(2, 2, 2, 2), (2, 2, 2, 2, 2), (3, 2, 4, 2), (2, 1, 2, 2, 1, 3)]]
    + [(mod3_profile, shape) for shape in [(3, 3, 3), (4, 3, 5), (3, 1, 3, 3), (3, 2, 3, 3)]],
)
def test_theorem_3_3_two_players_are_unhappy_at_every_other_outcome(construct, shape):
    game = random_game(0, shape, levels=100)
    for outcome in every(shape):
        profile = construct(game, outcome)
        reactions = as_dicts(profile)
        for a in every(shape):
            unhappy = sum(reaction[drop(a, i)] != a[i] for i, reaction in enumerate(reactions))
            assert unhappy == 0 if a == outcome else unhappy >= 2
        assert profile.is_equilibrium()


def test_theorem_3_3_mod_3_is_the_papers_but_may_leave_nobody_happy():
    reactions = as_dicts(mod3_profile(random_game(0, (3, 3, 3)), (0, 0, 0)))
    assert [reactions[i][drop((0, 1, 1), i)] for i in range(3)] == [1, 0, 1]
    assert all(reactions[i][drop((0, 1, 0), i)] != (0, 1, 0)[i] for i in range(3))


def test_theorem_3_3_needs_players_with_a_choice():
    game = Game.from_function([2, 2, 2, 1], lambda a: [int(a[:3] != (1, 1, 1))] * 4)
    assert (1, 1, 1, 0) not in paper(game).supported()
    assert supported_outcomes(game) == paper(game).supported()


def test_appendix_three_players_with_two_actions_cannot_support_the_worst():
    game = builtin_game("three-by-two")
    assert supported_outcomes(game) == paper(game).supported() == every((2, 2, 2))[:-1]


def test_best_replies_and_safe_actions_are_safe():
    for game in SMALL:
        assert paper(game).is_safe(as_dicts(Profile.of_best_replies(game)))
        for i in paper(game).players:
            constants = [dict.fromkeys(every(drop(game.shape, i)), action) for action in range(game.shape[i])]
            safe = [action for action, r in enumerate(constants) if paper(game).is_safe_reaction(r, i)]
            assert safe_actions(game, i) == safe


def test_theorem_4_1_a_safe_nash_equilibrium_is_a_safe_equilibrium():
    checked = 0
    for game in SMALL:
        for outcome in set(product(*(safe_actions(game, i) for i in paper(game).players))) & set(paper(game).nash()):
            assert as_dicts(Profile(game, outcome)) in paper(game).equilibria(safe=True)
            checked += 1
    assert checked > 20


def test_theorem_4_1_a_safe_equilibrium_can_be_made_pareto_efficient():
    improved = 0
    for said in map(paper, SMALL):
        for reactions in said.equilibria(safe=True)[::5]:
            better = pareto_improved_profile(as_profile(said.game, reactions))
            before, after = said.u[said.best_fixed_points(reactions)[0]], said.u[better.outcomes()[0]]
            assert said.is_equilibrium(as_dicts(better))
            assert said.is_safe(as_dicts(better))
            assert all(map(int.__ge__, after, before))
            assert {u for u in said.u.values() if all(map(int.__ge__, u, after))} == {after}
            improved += after != before
    assert improved > 20


def test_matching_in_the_stag_hunt_is_safe_and_gets_the_stag():
    game = builtin_game("stag-hunt")
    assert equilibria(game, safe=True) == [Profile(game, [MATCH, MATCH]), Profile(game, "yy")]
    assert pareto_improved_profile(Profile(game, "yy")) == Profile(game, [MATCH, MATCH])


def test_example_2_has_no_safe_equilibrium():
    game = builtin_game("example-2")
    assert maxmin(game) == (1, 1)
    assert supported_outcomes(game, safe=True) == paper(game).supported(safe=True) == []
    assert not backward_induction_profile(game).is_safe()
