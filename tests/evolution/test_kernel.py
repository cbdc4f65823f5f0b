"""The tuned kernel against the textbook loop, and both against the reference solver."""

from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfcoord import Player, Reaction, Scenario, solve_reference
from rfcoord.evolution import Game, Settings, kernel
from rfcoord.evolution.random_numbers import draw, new_stream
from scripts.benchmarks.textbook_loop import play_textbook


def random_pool(study, seed):
    """Tables of every kind: steep, flat, generous and mean, so that games end at every depth."""
    generator = np.random.default_rng(seed)
    ends = np.sort(generator.integers(0, study.top + 1, (2, study.pool, 1)), axis=0)
    ends[0, ::2], ends[1, ::3] = 0, study.top
    return np.sort(generator.integers(ends[0], ends[1] + 1, (study.pool, study.readings))).astype(np.uint8)


def both_tallies(study, tables, games, curves=None):
    curves = curves or kernel.new_curves(study, tables)
    tuned, textbook = np.empty((2, 3, len(tables)), np.int64)
    streams = new_stream(7, 0), new_stream(7, 0)
    kernel.play(curves, streams[0], games, tuned)
    play_textbook(tables, curves.seats, curves.weakest_link, streams[1], games, textbook)
    assert streams[0] == streams[1]
    return tuned.tolist(), textbook.tolist()


def assert_solved_as_defined(study, tables, seatings):
    curves, depths = kernel.new_curves(study, tables), np.empty(len(seatings), np.uint8)
    kernel.solve(curves, np.array(seatings, np.uint16).ravel(), len(seatings), depths)
    reactions = [Reaction.from_table(table) for table in tables.tolist()]
    for seating, depth in zip(seatings, depths, strict=True):
        players = [Player(str(seat), reactions[table]) for seat, table in enumerate(seating)]
        expected = solve_reference(Scenario(players, study.basis)).investments
        assert tuple(curves.invests[depth, list(seating)]) == expected
        assert curves.levels[depth] == (sum if study.game is Game.PUBLIC_GOOD else min)(expected)


@pytest.mark.parametrize(("game", "top"), [(Game.PUBLIC_GOOD, 2), (Game.WEAKEST_LINK, 2), (Game.WEAKEST_LINK, 1)])
def test_every_small_game_has_the_reference_outcome(game, top):
    study = Settings(game=game, players=3, top=top)
    tables = np.array(list(combinations_with_replacement(range(top + 1), study.readings)), np.uint8)
    assert_solved_as_defined(study, tables, list(product(range(len(tables)), repeat=3)))


@pytest.mark.parametrize(
    ("game", "players", "top"),
    [("public-good", 4, 20), ("public-good", 3, 85), ("weakest-link", 4, 20), ("weakest-link", 3, 254)],
)
def test_random_games_have_the_reference_outcome(game, players, top):
    study = Settings(game=game, players=players, top=top, pool=200)
    seatings = np.random.default_rng(1).integers(0, study.pool, (1000, players)).tolist()
    assert_solved_as_defined(study, random_pool(study, 0), seatings)


@settings(max_examples=150)
@given(st.sampled_from(Game), st.sampled_from([3, 4]), st.integers(2, 300), st.integers(1, 3000), st.data())
def test_the_kernel_and_the_textbook_loop_give_one_tally(game, players, pool, games, data):
    top = data.draw(st.integers(1, 255 // players if game is Game.PUBLIC_GOOD else 254))
    study = Settings(game=game, players=players, top=top, pool=pool, replace=(1, 1))
    tuned, textbook = both_tallies(study, random_pool(study, games), games)
    assert tuned == textbook
    assert sum(tuned[kernel.PLAYED]) == games * players


def test_the_largest_pool_is_drawn_from_end_to_end():
    study = Settings(top=3, pool=2**16, runs=1)
    tuned, textbook = both_tallies(study, random_pool(study, 0), 300_000)
    assert tuned == textbook
    assert min(tuned[kernel.PLAYED][0], tuned[kernel.PLAYED][-1]) > 0


@pytest.mark.parametrize("game", Game)
def test_curves_follow_a_pool_that_changes_between_batches(game):
    study = Settings(game=game)
    tables, changed = random_pool(study, 0), np.arange(0, study.pool, 3)
    curves = kernel.new_curves(study, tables)
    before, _ = both_tallies(study, tables, 5000, curves)
    tables[changed] = random_pool(study, 1)[changed]
    kernel.trace(curves, tables, changed)
    tuned, textbook = both_tallies(study, tables, 5000, curves)
    assert tuned == textbook != before


def test_neighbouring_draws_are_even_and_independent():
    draws = np.empty(400_001 + 1, np.uint16)
    draw(new_stream(0, 0), 10, draws, 400_001)
    for pairs in (draws[:-2], draws[1:-1]):  # the halves of one word, then halves of successive words
        counts = np.bincount(pairs[::2] * 10 + pairs[1::2], minlength=100)
        chi_squared = ((counts - 2000) ** 2 / 2000).sum()
        assert 60 < chi_squared < 150  # 99 degrees of freedom: each tail is under 0.1%
