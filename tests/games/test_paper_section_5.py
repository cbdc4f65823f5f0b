"""Each statement of section 5 and the conclusion, against exhaustive search. `rfcoord.games` lists them."""

from fractions import Fraction
from functools import cache
from itertools import product

import pytest

from rfcoord.games import CommonValue, Profile, PublicGood, WeakestLink, check_reaction
from tests.games.definitions import as_dicts, every, investor, is_monotone, is_symmetric, paper, random_game

WEAKEST_LINK, PUBLIC_GOOD = WeakestLink(3, 2, "3/2"), PublicGood(3, 2, "3/8")


def rule(game, function):
    return {others: function(others) for others in every((game.top + 1,) * (game.players - 1))}


def average_down(others):
    return sum(others) // len(others)


def average_up(others):
    return -(-sum(others) // len(others))


@cache
def norm_proof(game):
    return list(filter(investor(game).is_norm_proof, investor(game).monotone_reactions(0)))


def candidates(game):
    """Every reaction with two players, and every monotone one with more."""
    return investor(game).reactions(0) if game.players == 2 else investor(game).monotone_reactions(0)


@pytest.mark.parametrize("game", [WEAKEST_LINK, PUBLIC_GOOD])
def test_observation_3_norm_proof_is_conditionally_collaborative(game):
    monotone = investor(game).monotone_reactions(0)
    assert (len(norm_proof(game)), len(monotone)) == (64, 175)
    assert norm_proof(game) == list(filter(investor(game).is_conditionally_collaborative, monotone))
    assert norm_proof(game) == [r for r in monotone if check_reaction(game, r.get).norm_proof]


def test_observation_3_only_if_fails_in_other_investment_games():
    game = CommonValue(2, 2, lambda a: 2 * max(a))
    checked = [check_reaction(game, r.get) for r in investor(game).monotone_reactions(0)]
    assert len(norm_proof(game)) == sum(bool(each.norm_proof) for each in checked) == 5
    assert sum(bool(each.conditionally_collaborative) for each in checked) == 1


def test_conditional_collaboration_is_safe_with_two_players_and_not_always_with_more():
    for game in [WeakestLink(2, 3, 2), PublicGood(2, 3, "0.6")]:
        assert norm_proof(game) == [rule(game, min)]
        assert investor(game).is_safe_reaction(rule(game, min), 0)
    assert rule(WEAKEST_LINK, max) in norm_proof(WEAKEST_LINK)
    assert not investor(WEAKEST_LINK).is_safe_reaction(rule(WEAKEST_LINK, max), 0)


@pytest.mark.parametrize("game", [WEAKEST_LINK, PUBLIC_GOOD])
def test_payoff_consistency_refines_symmetry(game):
    assert all(map(is_symmetric, filter(investor(game).is_payoff_consistent, candidates(game))))


def test_theorem_5_1_weakest_link_singles_out_the_best_reply():
    best_reply = as_dicts(Profile.of_best_replies(WEAKEST_LINK.strategic()))[0]
    chosen = list(filter(investor(WEAKEST_LINK).is_payoff_consistent, norm_proof(WEAKEST_LINK)))
    assert chosen == [best_reply] == [rule(WEAKEST_LINK, min)]


def test_the_minimum_is_the_only_norm_proof_reaction_that_is_always_safe():
    said = investor(WEAKEST_LINK)
    assert [r for r in norm_proof(WEAKEST_LINK) if said.is_safe_reaction(r, 0)] == [rule(WEAKEST_LINK, min)]


def test_the_minimum_against_conditional_collaborators_supports_the_top():
    for one, another in product(norm_proof(WEAKEST_LINK)[::5], repeat=2):
        profile = Profile(WEAKEST_LINK.strategic(), [min, one.get, another.get])
        assert profile.is_equilibrium()
        assert profile.outcomes() == [(2, 2, 2)]


@pytest.mark.parametrize("game", [WEAKEST_LINK, WeakestLink(2, 3, "1.4"), WeakestLink(2, 1, 9)])
def test_theorem_5_2_only_the_best_reply_is_weakly_dominant_at_high_risk(game):
    assert game.is_high_risk
    assert list(filter(investor(game).is_weakly_dominant, candidates(game))) == [rule(game, min)]


def test_theorem_5_2_holds_at_its_bound_and_not_beyond():
    at, beyond = WeakestLink(2, 3, "1.5"), WeakestLink(2, 3, "1.51")
    assert at.high_risk_bound == Fraction(3, 2)
    assert not at.is_high_risk
    assert list(filter(investor(at).is_weakly_dominant, candidates(at))) == [rule(at, min)]
    assert not any(map(investor(beyond).is_weakly_dominant, candidates(beyond)))


def test_conditional_collaboration_is_weakly_dominant_against_safe_play_only_at_high_risk():
    assert all(investor(WEAKEST_LINK).is_weakly_dominant(r, "safe") for r in norm_proof(WEAKEST_LINK))
    mild = WeakestLink(2, 3, 2)
    assert not investor(mild).is_weakly_dominant(rule(mild, min), "safe")


@pytest.mark.parametrize("game", [WeakestLink(2, 2, "1.5"), WeakestLink(2, 3, 2)])
def test_remark_2_no_reaction_is_weakly_dominant_in_general(game):
    assert not any(investor(game).is_weakly_dominant(r, "any") for r in candidates(game))


def test_theorem_5_3_public_goods_leave_the_average_rounded_either_way():
    chosen = list(filter(investor(PUBLIC_GOOD).is_payoff_consistent, norm_proof(PUBLIC_GOOD)))
    tables = [[0, at_one, 1, at_three, 2] for at_one in (0, 1) for at_three in (1, 2)]
    assert chosen == [rule(PUBLIC_GOOD, lambda others, table=table: table[sum(others)]) for table in tables]


def test_rounding_down_is_a_safe_equilibrium_and_rounding_up_is_undercut():
    game = PUBLIC_GOOD.strategic()
    down, up = Profile(game, [average_down] * 3), Profile(game, [average_up] * 3)
    assert down.is_equilibrium()
    assert down.is_safe()
    assert down.outcomes() == [(2, 2, 2)]
    assert down.replace(0, 0).fixed_points() == [(0, 0, 0)]
    assert up.replace(0, 1).values()[0] > up.values()[0]
    assert not up.is_safe()


@pytest.mark.parametrize("game", [PUBLIC_GOOD, PublicGood(2, 3, "0.55")])
def test_theorem_5_4_rounding_down_maximises_welfare_at_high_risk(game):
    assert game.is_high_risk
    assert list(filter(investor(game).is_welfare_maximising, candidates(game))) == [rule(game, average_down)]


def test_theorem_5_4_fails_at_its_bound():
    game = PublicGood(3, 2, "0.4")
    assert game.high_risk_bound == game.marginal_return
    assert not game.is_high_risk
    assert not investor(game).is_welfare_maximising(rule(game, average_down))


def test_in_weakest_link_games_the_best_reply_maximises_welfare():
    chosen = filter(investor(WEAKEST_LINK).is_welfare_maximising, candidates(WEAKEST_LINK))
    assert list(chosen) == [rule(WEAKEST_LINK, min)]


def test_conclusion_three_conditions_make_best_replies_weakly_dominant():
    met = 0
    for seed in range(300):
        drawn = random_game(seed, (3, 3), levels=9)
        rising = type(drawn)([sorted(drawn.payoffs((x, y))[0] for y in range(3)) for x in range(3)])
        said, reply = paper(rising), as_dicts(Profile.of_best_replies(rising))[0]
        if is_monotone(reply) and all(u[0] <= said.u[0, 0][0] for a, u in said.u.items() if a[0] > reply[a[1:]]):
            met += 1
            for other in said.monotone_reactions(1):
                assert said.value((reply, other), 0) == said.best_deviation((reply, other), 0)
    assert met >= 5
