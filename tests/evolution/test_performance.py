"""The payoffs of final pools, against the reference solver and by hand; and what the control draws."""

from collections import Counter
from itertools import product
from statistics import mean

import numpy as np
import pytest

from rfcoord import InputError, Player, Reaction, Scenario, solve_reference
from rfcoord.evolution import Estimate, Settings, Study, evolve, save_figure
from rfcoord.evolution.estimate import estimate


def study_of(pool, **settings):
    return Study(Settings(runs=1, pool=len(pool), replace=(1, 1), **settings), np.array([pool], np.uint8))


@pytest.mark.parametrize(("game", "slope"), [("public-good", 0.6), ("weakest-link", 1)])
def test_the_predicted_table_matches_any_invader(game, slope):
    played = Study(Settings(game=game), np.empty(0, np.uint8)).predicted_performance
    expected = pytest.approx([20 + slope * amount for amount in range(21)])
    assert [payoff.mean for payoff in played.invader] == expected
    assert [payoff.mean for payoff in played.residents] == expected
    assert (played.own.mean, played.best_gain.mean, played.reached[-1]) == (20 + slope * 20, 0, 1)


def test_a_free_rider_exploits_a_pool_of_givers():
    played = study_of([[20] * 61] * 2).performance
    assert (played.own.mean, played.invader[0].mean, played.residents[0].mean) == (32, 44, 24)
    assert played.best_gain == Estimate(12, None, None)


@pytest.mark.parametrize(("game", "read"), [("public-good", sum), ("weakest-link", min)])
def test_a_mixed_pool_earns_what_the_reference_solver_gives_over_all_seatings(game, read):
    settings = Settings(game=game, top=3)
    share = np.linspace(0, 1, settings.readings)
    pool = np.array([3 * share, 1 + 2 * share**0.5, 2 * share**2]).astype(int).tolist()

    def outcomes(*seats):
        for tables in product(*seats):
            players = [Player(str(seat), Reaction.from_table(table)) for seat, table in enumerate(tables)]
            yield solve_reference(Scenario(players, settings.basis)).investments

    def payoff(seat, *seats):
        rate = float(settings.marginal_return)
        return pytest.approx(mean(3 - each[seat] + rate * read(each) for each in outcomes(*seats)), abs=0.06)

    played = study_of(pool, game=game, top=3).performance
    assert played.own.mean == payoff(0, *[pool] * 4)
    for amount in range(4):
        seats = [[amount] * settings.readings], *[pool] * 3
        assert (played.invader[amount].mean, played.residents[amount].mean) == (payoff(0, *seats), payoff(1, *seats))
    readings = Counter(read(each[1:]) for each in outcomes(*[pool] * 4))
    assert len(readings) > 1
    assert played.reached == pytest.approx([readings[at] / 81 for at in range(settings.readings)], abs=0.02)


def test_the_largest_pool_has_room_for_an_invader():
    played = study_of(np.ones((2**16, 4)), top=1).performance
    assert (played.own.mean, played.invader[0].mean) == pytest.approx((1.6, 2.2))


@pytest.mark.parametrize(("runs", "student"), [(2, 12.706), (3, 4.303), (10, 2.262), (100, 1.984), (100_000, 1.960)])
def test_an_interval_is_students(runs, student):
    values = np.random.default_rng(0).normal(5, 2, runs)
    found, error = estimate(values), values.std(ddof=1) / runs**0.5
    assert ((found.mean - found.low) / error, (found.high - found.mean) / error) == pytest.approx(
        [student] * 2, abs=1e-3
    )


def test_the_control_draws_the_diagonal_when_it_sorts_and_not_under_the_neutral_repair():
    def drifted(repair):
        # A small pool, whose tables are copied and mutated about as often as those of the paper's.
        small = Settings(
            pool=4, runs=200, batches=1500, replace=(2, 2), mutation=(0.66, 0.66), control=True, repair=repair
        )
        study = evolve(small, workers=1)
        return study, np.abs(study.tables - np.array(study.matching)).mean(axis=2)

    _, distances = drifted("sort")
    assert np.mean(distances < 2) > 0.9
    study, distances = drifted("neutral")
    assert np.mean(distances < 2) < 0.15
    # The ends are the lower and the higher of two free walks on 0 to 20, whose means are 6.5 and 13.5.
    assert (study.mean[0], study.mean[-1]) == pytest.approx((6.5, 13.5), abs=1)
    assert not study.matches


def test_the_control_knows_nothing_of_payoffs():
    pools = [evolve(Settings(runs=1, batches=50, marginal_return=rate, control=True)).tables for rate in (0.1, 9)]
    assert pools[0].any()
    assert np.array_equal(*pools)


def test_a_figure_takes_only_the_studys_own_control(tmp_path):
    study = study_of([[0] * 61] * 2)
    with pytest.raises(InputError, match="the study's settings, with control=True"):
        save_figure(study, tmp_path / "figure.png", control=study)
