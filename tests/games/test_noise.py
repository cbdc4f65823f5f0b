"""A game computed in floats is the game computed in fractions, or a warning says that it may not be."""

import math
from fractions import Fraction

import numpy as np
import pytest

from rfcoord.games import (
    CommonValue,
    Game,
    PublicGood,
    RoundingWarning,
    format_nfg,
    nash_equilibria,
    parse_nfg,
    supported_outcomes,
)

strict = pytest.mark.filterwarnings("error::rfcoord.games.RoundingWarning")
forgiving = pytest.mark.filterwarnings("ignore:.*count as equal")


def cournot(step, size, demand, cost):
    def profits(q):
        return [step * own * (demand - step * q[0] - step * q[1]) - cost * step * own for own in q]

    return Game.from_function([size, size], profits)


@pytest.mark.parametrize("kind", [list, np.array])
@strict
def test_noise_loses_no_equilibrium(kind):
    game = Game(kind([[0.1 + 0.2], [0.3]]), [[0], [1]])
    assert nash_equilibria(game) == [(0, 0), (1, 0)]
    assert game.levels[0] == (Fraction(3, 10),)


@forgiving
@pytest.mark.parametrize("step", ["0.1", "0.05", "0.3", "0.007", "110.1"])
@pytest.mark.parametrize(("size", "cost"), [(9, 0), (9, 2), (25, 3)])
def test_cournot_in_floats_is_cournot_in_fractions(step, size, cost):
    exact = Fraction(step), size, Fraction(step) * (size - 1 + cost), Fraction(step) * cost
    assert cournot(float(exact[0]), size, *map(float, exact[2:])) == cournot(*exact)


@forgiving
def test_cournot_on_tenths_safely_supports_45_outcomes():
    assert len(supported_outcomes(cournot(0.1, 9, 1, 0.2), safe=True)) == 45


@strict
def test_ties_hold_between_numbers_that_are_no_decimals_and_in_single_precision():
    assert len(Game([1 / 3, 1 - 2 / 3, Fraction(1, 3), 1]).levels[0]) == 2
    assert len(Game([math.sqrt(8), 2 / math.sqrt(0.5), math.sqrt(2) ** 3, 1]).levels[0]) == 2
    single = np.array([0.1, 0.7], np.float32) + np.array([0.6, 0], np.float32)
    assert single[0] != single[1]
    assert Game(single).levels == ((Fraction(7, 10),),)


@pytest.mark.parametrize(
    "payoffs",
    [
        [1e-20, 2e-20, 0.0, 1.0],
        [1e15, 1e15 + 1],
        [1 / 3, 1 / 3 + 1e-11],
        ["0.30000000000000004", "0.3"],
        [Fraction(0.1 + 0.2), Fraction(0.3), 1 / 3],
        [10**400, 10**400 + 1, 0.5],
    ],
)
@strict
def test_payoffs_that_were_meant_stay_apart_without_a_word(payoffs):
    assert len(Game(payoffs).levels[0]) == len(payoffs)


def test_a_tie_that_is_a_guess_gets_a_warning_at_the_callers_line():
    with pytest.warns(RoundingWarning, match=r"player 1: .* 0\.0 and 5\.55.*count as equal; .* Fractions") as caught:
        game = Game.from_function([3], lambda a: [(0.1 + 0.2 - 0.3, 0, 1)[a[0]]])
    assert game.levels == ((0, 1),)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "payoffs", [[math.exp(-k) for k in range(50)], [-1e18, 1 / 3, 2 / 3], [0.1 + 0.2 - 0.3, 0], [10**400, 1 / 3, 0.5]]
)
def test_what_can_not_be_told_from_noise_stays_apart_with_the_remedy(payoffs):
    with pytest.warns(RoundingWarning, match="count as different, .* round the payoffs, or compute them as Fractions"):
        assert len(Game(payoffs).levels[0]) == len(payoffs)


@strict
def test_a_nfg_file_is_exact_but_warns_of_printed_noise():
    with pytest.warns(RoundingWarning, match=r"0\.3 and 0\.30000000000000004 count as different"):
        game = parse_nfg('NFG 1 R "" { "a" } { 2 } 0.30000000000000004 0.3')
    assert nash_equilibria(game) == [(0,)]
    assert parse_nfg(format_nfg(game)) == game


@pytest.mark.parametrize("rate", [Fraction(2, 5), Fraction(2, 3), Fraction(7, 10)])
@strict
def test_an_investment_game_in_floats_is_the_exact_one(rate):
    exact = PublicGood(3, 6, rate)
    assert PublicGood(3, 6, 1 - float(1 - rate)) == exact
    assert CommonValue(3, 6, lambda a: sum(float(rate) * own for own in a)).strategic() == exact.strategic()
