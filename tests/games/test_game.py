from decimal import Decimal
from fractions import Fraction
from itertools import chain, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rfcoord import InputError
from rfcoord.games import Game, builtin_game, maxmin, nash_equilibria, supported_outcomes
from rfcoord.games.exact import exact, spell

A, B = [[3, 0], [5, 1]], [[3, 5], [0, 1]]


def test_lists_arrays_and_functions_give_the_same_game():
    game = Game(A, B)
    assert game == Game(np.array(A), np.array(B, dtype=np.float32))
    assert game == Game.from_function([2, 2], lambda a: (A[a[0]][a[1]], B[a[0]][a[1]]))
    assert game != Game(B, A)
    assert game.payoffs((1, 0)) == (5, 0)


def test_one_matrix_is_a_zero_sum_game():
    assert Game(A) == Game(A, -np.array(A))


def test_a_function_receives_the_actions_that_were_listed():
    game = Game.from_function([["low", "high"], [10, 20]], lambda a: (len(a[0]), a[1]), players=["ann", "bob"])
    assert game.payoffs(["high", "10"]) == (4, 10)
    assert (game.label((0, 1)), game.player("bob")) == ("(low, 20)", 1)


def test_payoffs_are_exact():
    game = Game([0.1, "1/3", Decimal("-2.50"), Fraction(2, 7), np.float32(0.1), np.int8(4), 10**30 + 1])
    expected = ["1/10", "1/3", "-5/2", "2/7", "1/10", "4", str(10**30 + 1)]
    assert [str(game.payoffs([action])[0]) for action in range(7)] == expected
    assert Game(np.array([0.1, 0.3], dtype=np.float32)).levels == ((Fraction(1, 10), Fraction(3, 10)),)


def test_payoffs_too_close_for_floats_are_told_apart():
    game = Game([1 + Fraction(2, 10**40), 1 + Fraction(3, 10**40), 1 + Fraction(1, 10**40)])
    assert nash_equilibria(game) == [(1,)]


@given(st.lists(st.fractions(-2, 2, max_denominator=50) | st.fractions(), min_size=1))
def test_ranks_follow_the_payoffs(payoffs):
    game = Game(payoffs)
    assert game.levels == (tuple(sorted(set(payoffs))),)
    assert [game.payoffs([action])[0] for action in range(len(payoffs))] == payoffs


def test_text_is_a_payoff_exactly_when_python_takes_it_for_a_fraction():
    for text in map("".join, chain.from_iterable(product("-05./e", repeat=length) for length in range(6))):
        try:
            expected = Fraction(text)
        except (ValueError, ZeroDivisionError):
            expected = None
        if expected is None:
            with pytest.raises(InputError):
                exact(text)
        else:
            assert exact(text) == expected


def test_thirty_players_fit():
    game = Game.from_function([2, 2, *[1] * 28], lambda a: [a[0] + a[1]] * 30)
    assert maxmin(game) == (1, 1, *[0] * 28)
    assert len(supported_outcomes(game, safe=True)) == 3


def test_payoffs_are_spelt_as_decimals_or_fractions():
    assert [spell(Fraction(text)) for text in ["10", "-1/4", "1/3", "7.566", "0.1234567890123456", "1e-31"]] == [
        "10",
        "-0.25",
        "1/3",
        "7.566",
        "0.1234567890123456",
        f"1/{10**31}",
    ]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (Game, "players must be at least 1"),
        (lambda: Game(A, [[1, 2], [3]]), "player 2: .* rows of equal length"),
        (lambda: Game(A, [[1, 2]]), r"player 2: .* \(1, 2\), but player 1's have \(2, 2\)"),
        (lambda: Game(A, B, A), r"one axis for each player \(3\)"),
        (lambda: Game([[], []]), "player 2 has no actions"),
        (lambda: Game(np.array([1, np.nan])), "player 1: a payoff must be a number .* not 'nan'"),
        (lambda: Game([1, None]), "must be a number"),
        (lambda: Game([10**5000]), "more digits than the limit"),
        (lambda: Game(A, players=["ann"]), "names are given for 1 player, but payoffs for 2"),
        (lambda: Game(A, actions=["ab", "abc"]), r"\(2, 3\)"),
        (lambda: Game(np.broadcast_to(0, (10**5, 10**5))), "10,000,000,000 outcomes"),
        (lambda: Game.from_function([1000] * 3, pytest.fail), "above the limit of 1,000,000"),
        (lambda: Game.from_function([2, 2], sum), r"at \(0, 0\) the function must give 2 payoffs"),
        (lambda: Game(A).payoffs([0]), "each of 2 players, not 1"),
        (lambda: Game(A, actions=["aa", "ab"]).outcome("ab"), "several actions are called 'a'"),
        (lambda: builtin_game("stag"), "stag-hunt"),
    ],
)
def test_bad_input_is_refused(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
