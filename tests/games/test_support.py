"""Supported outcomes: against exhaustive search, against a plain SAT encoding, and by their own certificates."""

import numpy as np
import pytest
from pysat.solvers import Glucose4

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


def games(shape, count):
    """Games with many ties and with none, of common interest, and in which one's own action matters most."""
    for seed in range(count):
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


def test_a_search_that_runs_out_of_work_says_so_and_gives_no_answer(monkeypatch):
    monkeypatch.setattr(sat, "MAX_PROPAGATIONS", 10)
    with pytest.raises(InputError, match="did not finish within the limit of 10 propagations"):
        supported_outcomes(random_game(0, (6, 6, 6), levels=1000), safe=True)
