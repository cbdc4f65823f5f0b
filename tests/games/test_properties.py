"""`check_reaction` against the definitions, and its witnesses against the game."""

from dataclasses import fields
from fractions import Fraction
from itertools import combinations_with_replacement
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfcoord import InputError, Promise, Promises, Reaction
from rfcoord.games import CommonValue, PublicGood, WeakestLink, check_reaction
from tests.games.definitions import every, investor, is_monotone, is_symmetric
from tests.strategies import reactions


def holding(properties):
    return {field.name for field in fields(properties) if getattr(properties, field.name)}


def random_common_value(seed, players, top):
    """Jumps at random sorted outcomes, and at each coordinated one so that coordinating higher pays."""
    random = Random(seed)
    jumps = {
        a: random.choice([0, 0, 0, 1, 2]) + (Fraction(3, 2) if len(set(a)) == 1 else 0)
        for a in combinations_with_replacement(range(top + 1), players)
    }
    for level in range(1, top + 1):  # sometimes before everyone is there, so that free-riding pays
        early = (*sorted(random.randint(level - 1, level) for _ in range(players - 1)), level)
        jumps[(level,) * players] -= Fraction(3, 2)
        jumps[early] += Fraction(3, 2)
    return CommonValue(players, top, lambda a: sum(v for b, v in jumps.items() if all(map(int.__le__, b, sorted(a)))))


GAMES = [
    WeakestLink(2, 3, "1.25"),
    WeakestLink(3, 2, 3),
    PublicGood(2, 3, "0.75"),
    PublicGood(3, 2, "0.4"),
    CommonValue(2, 2, lambda a: 2 * max(a)),
    *(random_common_value(seed, 2, 2) for seed in range(25)),
    # In the last three, only a norm of several steps beats some reactions.
    *(random_common_value(seed, 2, 3) for seed in (0, 1, 8, 13, 43)),
    *(random_common_value(seed, 3, 1) for seed in range(8)),
    *(random_common_value(seed, 3, 2) for seed in range(2)),
    *(random_common_value(seed, 4, 1) for seed in range(2)),
]


@pytest.mark.parametrize("game", GAMES)
def test_every_verdict_is_the_definitions_and_every_witness_is_true(game):
    said = investor(game)
    few = (game.top + 1) ** (game.top + 1) ** (game.players - 1) <= 256
    for r in said.reactions(0) if few else said.monotone_reactions(0):
        checked = check_reaction(game, r.get)
        expected = {
            "monotone": is_monotone(r),
            "symmetric": is_symmetric(r),
            "safe": said.is_safe_reaction(r, 0),
            "norm_proof": said.is_norm_proof(r),
            "conditionally_collaborative": said.is_conditionally_collaborative(r),
            "payoff_consistent": said.is_payoff_consistent(r),
            "weakly_dominant": said.is_weakly_dominant(r),
            "welfare_maximising": said.is_welfare_maximising(r),
        }
        assert holding(checked) == {name for name, holds in expected.items() if holds}, r
        assert_simple_witnesses(said, r, checked)
        if checked.monotone and not checked.norm_proof:
            assert_norm_beats(said, r, **checked.norm_proof.witness)
        if not checked.weakly_dominant:
            assert_play_beats(said, r, **checked.weakly_dominant.witness)


def assert_simple_witnesses(said, r, checked):
    if w := checked.monotone.witness:
        assert not is_monotone({a: r[a] for a in (w["lower"], w["higher"])})
    if w := checked.symmetric.witness:
        assert sorted(w["others"]) == sorted(w["alike"])
        assert r[w["others"]] != r[w["alike"]]
    if w := checked.safe.witness:
        assert said.u[r[w["others"]], *w["others"]][0] == w["payoff"] < said.maxmin[0]
    if w := checked.conditionally_collaborative.witness:
        assert not said.is_conditionally_collaborative({w["others"]: r[w["others"]]})
    if w := checked.payoff_consistent.witness:
        assert not said.is_payoff_consistent({a: r[a] for a in (w["others"], w["alike"])})
    if w := checked.welfare_maximising.witness:
        assert not said.is_welfare_maximising({w["others"]: r[w["others"]]})
        assert said.is_welfare_maximising({w["others"]: w["best"]})


def assert_norm_beats(said, r, norm, payoff, conforming):
    table = {a: max((x for least, x in norm if all(map(int.__le__, least, sorted(a)))), default=0) for a in r}
    others = (table,) * (len(said.shape) - 1)
    assert said.value((r, *others), 0) == payoff < conforming == said.value((table, *others), 0)


def assert_play_beats(said, r, low, high, better):
    others = [{a: y if a[0] >= better else x for a in r} for x, y in zip(low, high, strict=True)]
    assert all(map(is_monotone, others))
    assert said.value((r, *others), 0) < said.value((dict.fromkeys(r, better), *others), 0)


READINGS = {
    ("total", "down"): sum,
    ("minimum", "down"): min,
    ("average", "down"): lambda a: sum(a) // len(a),
    ("average", "up"): lambda a: -(-sum(a) // len(a)),
    ("average", "nearest"): lambda a: (2 * sum(a) + len(a)) // (2 * len(a)),
}
SIZED = [
    game
    for players in (2, 3, 4, 5)
    for game in (
        WeakestLink(players, 4, "1.2"),
        WeakestLink(players, 4, 2),
        PublicGood(players, 4, Fraction(100, 100 * players - 1)),
        PublicGood(players, 4, "0.7"),
    )
]


@settings(max_examples=400)
@given(
    st.sampled_from(SIZED),
    st.sampled_from(list(READINGS)),
    reactions(top=4, reach=6) | st.builds(Reaction.match, st.integers(3, 4), st.integers(1, 4)),
)
def test_a_step_reaction_gets_the_verdicts_of_its_whole_table(game, terms, reaction):
    checked = check_reaction(game, reaction, basis=terms[0], rounding=terms[1])
    assert holding(checked) == holding(check_reaction(game, lambda others: reaction(READINGS[terms](others))))


EVERYTHING = holding(check_reaction(WeakestLink(2, 1, 2), [0, 1]))


@pytest.mark.parametrize(
    ("game", "terms", "failing"),
    [
        (WeakestLink(4, 20, "1.05"), {"basis": "minimum"}, set()),
        (WeakestLink(4, 20, 2), {"basis": "minimum"}, {"weakly_dominant"}),
        (PublicGood(4, 20, "0.252"), {"basis": "average"}, {"weakly_dominant"}),
        (PublicGood(4, 20, "0.4"), {"basis": "average"}, {"weakly_dominant", "welfare_maximising"}),
        (PublicGood(100, 20, "0.010001"), {"basis": "average"}, {"weakly_dominant"}),
        (PublicGood(4, 20, Fraction(1, 4) + Fraction(1, 10**40)), {"basis": "average"}, {"weakly_dominant"}),
        (WeakestLink(4, 20, 1 + Fraction(1, 2**58)), {"basis": "minimum"}, set()),
        (
            PublicGood(4, 20, "0.4"),
            {"basis": "average", "rounding": "up"},
            {"safe", "weakly_dominant", "welfare_maximising"},
        ),
    ],
)
def test_the_papers_rule_at_real_sizes(game, terms, failing):
    assert len(EVERYTHING) == 8
    assert EVERYTHING - holding(check_reaction(game, Reaction.match(20), **terms)) == failing


def test_promises_are_checked_with_the_others_in_the_order_given():
    game = PublicGood(4, 20, "0.4")
    follow_bob = Promises(Promise(amount, players={"bob": amount}) for amount in range(1, 21))
    checked = check_reaction(game, follow_bob, others=["ann", "bob", "you"])
    assert holding(checked) == {"monotone", "norm_proof", "conditionally_collaborative"}
    assert checked.safe.witness == {"others": (0, 20, 0), "invests": 20, "payoff": -4}
    assert check_reaction(game, follow_bob).safe.witness["others"] == (20, 0, 0)


def test_payoffs_are_the_papers():
    for game, value in [
        (WeakestLink(3, 2, "1.5"), lambda a: Fraction(3, 2) * min(a)),
        (PublicGood(3, 2, 0.4), lambda a: Fraction(2, 5) * sum(a)),
        (CommonValue(3, 2, lambda a: sum(a) ** 2 / 4), lambda a: Fraction(sum(a) ** 2, 4)),
    ]:
        for a in every((3, 3, 3)):
            assert game.strategic().payoffs(a) == tuple(value(a) - own for own in a)
            assert game.payoff(a[0], a[1:]) == value(a) - a[0]


GAME = PublicGood(3, 2, "0.4")


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: WeakestLink(3, 2, 1), "return above 1, not 1"),
        (lambda: PublicGood(4, 2, 0.25), "above 1/4 and below 1, not 0.25"),
        (lambda: PublicGood(4, 2, 1), "above 1/4 and below 1, not 1"),
        (lambda: WeakestLink(1, 2, 2), "players must be at least 2"),
        (lambda: WeakestLink(2, 0, 2), "investment must be at least 1"),
        (lambda: CommonValue(2, 2, lambda a: 3 * a[0]), "not symmetric"),
        (lambda: CommonValue(2, 2, lambda a: -sum(a)), r"falls from \(0, 0\) to \(1, 0\)"),
        (lambda: CommonValue(2, 2, max), "coordinating higher must pay more"),
        (lambda: CommonValue(9, 20, max), "above the limit"),
        (lambda: PublicGood(9, 20, 0.4).strategic(), "794,280,046,581 outcomes"),
        (lambda: GAME.payoff(0, [1]), "2 other players, not 1"),
        (lambda: check_reaction(GAME, Reaction.match(3)), "invests up to 3, but the game's largest investment is 2"),
        (lambda: check_reaction(GAME, Reaction(), basis="named"), "takes promises"),
        (lambda: check_reaction(GAME, Reaction(), rounding="up"), "rounding is for the basis 'average'"),
        (lambda: check_reaction(GAME, min, basis="minimum"), "not for a table or function"),
        (lambda: check_reaction(GAME, np.zeros(3, int)), r"shape \(3,\)"),
        (lambda: check_reaction(GAME, Promises(), others=["a"]), "names of 2 other players, not 1"),
        (lambda: check_reaction(GAME, Promises([Promise(1, players=dict.fromkeys("abc", 1))])), "name 3 others"),
        (lambda: check_reaction(PublicGood(9, 20, 0.4), min), "794,280,046,581 cells, above the limit of 10,000,000"),
        (lambda: check_reaction(PublicGood(4, 10**9, 0.4), Reaction()), "above the limit"),
    ],
)
def test_bad_input_is_refused(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
