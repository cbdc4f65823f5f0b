"""Supported outcomes: against exhaustive search, against a plain SAT encoding, and by their own certificates."""

from itertools import count

import numpy as np
import pytest
from pysat.examples.genhard import PHP
from pysat.solvers import Glucose4, Minisat22

from rfcoord import InputError
from rfcoord.games import Game, PublicGood, sat, supported_outcomes, supporting_profile
from rfcoord.games.game import listed
from tests.games.definitions import every, paper, put, random_game

SMALL = [
    (2, 2),
    (3, 2),
    (3, 3),
    (1, 3),
    (3,),
    (1,),
    (1, 1, 1),
    (3, 1, 1),
    (2, 2, 1),
    (2, 1, 3),
    (1, 2, 1, 2),
    (2, 2, 2),
]
LARGER = [(3, 2, 2), (3, 3, 2), (2, 5, 2), (3, 3, 3), (4, 4, 1), (2, 2, 2, 2), (2, 2, 1, 3), (3, 1, 3, 3), (6, 6)]


def games(shape, number):
    """Games with many ties and with none, of common interest, and in which one's own action matters most."""
    for seed in range(number):
        drawn = random_game(seed, shape, levels=3 if seed % 2 else 1000).ranks
        yield Game(*[drawn, [drawn[0]] * len(shape), drawn + np.indices(shape) * drawn.max() // 2][seed % 3])


def supported_one_by_one(game, safe):
    """A fresh formula for each outcome, straight from the characterisation."""
    said, found = paper(game), []
    happy = {pair: number for number, pair in enumerate(((i, a) for i in said.players for a in said.u), 1)}
    for target, paid in said.u.items():
        with Glucose4() as solver:
            for (i, a), variable in happy.items():
                solver.add_clause([happy[i, put(a, i, own)] for own in range(game.shape[i])])
                if a == target:
                    solver.add_clause([variable])
                if said.u[a][i] > paid[i]:
                    solver.add_clause([-happy[j, a] for j in said.players if j != i])
                if safe and said.u[a][i] < said.maxmin[i]:
                    solver.add_clause([-variable])
            found += [target] * solver.solve()
    return found


def assert_certified(game, safe, expected):
    assert supported_outcomes(game, safe=safe) == listed(sat.supported_by_sat(game, safe)) == expected
    for outcome in every(game.shape):
        profile = supporting_profile(game, outcome, safe=safe)
        assert (profile is not None) == (outcome in expected)
        if profile is not None:
            assert profile.is_equilibrium()
            assert outcome in profile.outcomes()
            assert profile.is_safe() or not safe


@pytest.mark.parametrize("shape", SMALL, ids=str)
@pytest.mark.parametrize("safe", [False, True])
def test_support_is_what_exhaustive_search_finds(shape, safe):
    for game in games(shape, 9):
        assert_certified(game, safe, paper(game).supported(safe))


@pytest.mark.parametrize("shape", LARGER, ids=str)
@pytest.mark.parametrize("safe", [False, True])
def test_support_is_what_a_formula_for_each_outcome_finds(shape, safe):
    for game in games(shape, 6):
        assert_certified(game, safe, supported_one_by_one(game, safe))


def test_a_public_good_safely_supports_whatever_leaves_nobody_worse_off():
    game = PublicGood(4, 5, "0.4").strategic()
    assert supported_outcomes(game, safe=True) == [a for a in every(game.shape) if 2 * sum(a) >= 5 * max(a)]


def test_a_formula_past_the_limit_is_refused_but_a_theorem_still_answers():
    game = random_game(0, (1001, 3, 3))
    assert len(supported_outcomes(game)) == 9009
    with pytest.raises(InputError, match="actions is 1,001, above the limit of 1,000"):
        supported_outcomes(game, safe=True)


def test_a_game_past_the_limit_is_refused_before_the_solver_starts(monkeypatch):
    monkeypatch.setattr(sat, "Minisat22", pytest.fail)
    with pytest.raises(InputError, match="above the limit of 1,000"):
        supporting_profile(random_game(0, (1001, 2, 2)), (0, 0, 0))


def test_the_time_limit_stops_the_solver_in_the_middle_of_a_question(monkeypatch):
    # Twenty pigeons in nineteen holes would keep the solver busy for years.
    def busy_solver():
        shifted = [[literal + 1000 * (1 if literal > 0 else -1) for literal in clause] for clause in PHP(19).clauses]
        return Minisat22(bootstrap_with=shifted)

    monkeypatch.setattr(sat, "Minisat22", busy_solver)
    monkeypatch.setattr(sat, "monotonic", lambda: 0)
    with pytest.raises(InputError, match=r"did not finish within the limit of 0\.05 seconds"):
        supported_outcomes(random_game(0, (2, 2, 2)), time_limit=0.05)


def test_a_search_that_runs_out_of_time_says_so_and_gives_no_answer(monkeypatch):
    clock = count(step=100)
    monkeypatch.setattr(sat, "monotonic", clock.__next__)
    with pytest.raises(InputError, match="did not finish within the limit of 250 seconds; give it longer"):
        supported_outcomes(random_game(0, (12, 12, 1), levels=1000), time_limit=250)
    assert next(clock) == 400  # it stopped at its first look past the limit


@pytest.mark.parametrize("limit", [0, -1, float("nan"), "60", None])
def test_a_time_limit_is_a_number_of_seconds(limit):
    with pytest.raises(InputError, match="a number of seconds above 0"):
        supported_outcomes(random_game(0, (2, 2)), time_limit=limit)
