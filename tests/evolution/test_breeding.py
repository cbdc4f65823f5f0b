from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rfcoord.evolution import Repair, Settings
from rfcoord.evolution.breeding import breed, mutate, new_rules, repair, schedule, select
from rfcoord.evolution.random_numbers import new_stream

RULES = new_rules(Settings())


def tally_of(*tables):
    """Each table is (games played, sum of own investments, sum of totals)."""
    return np.array(tables, np.int64).T.copy()


def repaired(amounts, kind, seed=0):
    table = np.array(amounts, np.uint8)
    repair(new_rules(Settings(repair=kind)), table, new_stream(seed, 0))
    return table.tolist()


def test_the_schedule_falls_geometrically_from_first_to_last():
    rules = new_rules(Settings(batches=3, replace=(100, 1), mutation=(0.64, 0.01)))
    assert [schedule(rules, batch) for batch in range(3)] == [
        (100, 0.64),
        (10, pytest.approx(0.08)),
        (1, pytest.approx(0.01)),
    ]
    assert schedule(new_rules(Settings(batches=1)), 0) == (100, 0.66)


@given(
    st.lists(st.lists(st.tuples(st.integers(0, 20), st.integers(0, 60)), max_size=4), min_size=2, max_size=60),
    st.integers(1, 30),
)
def test_selection_ranks_by_the_papers_average_payoff(histories, count):
    payoffs = {
        table: sum(20 - own + Fraction("0.4") * (own + others) for own, others in games) / len(games)
        for table, games in enumerate(histories)
        if games
    }
    tally = tally_of(*((len(games), sum(own for own, _ in games), sum(map(sum, games))) for games in histories))
    worst, best = select(RULES, tally, new_stream(0, 0), count)
    count, ranked = min(count, len(payoffs) // 2), sorted(payoffs.values())
    assert [payoffs[table] for table in worst] == ranked[:count]
    assert [payoffs[table] for table in best] == ranked[::-1][:count]
    assert len({*worst, *best}) == 2 * count


def test_ties_fall_at_random():
    # Four ways to an average payoff of 20.2, which 0.4 as a float would tell apart.
    tally, stream = tally_of((1, 1, 3), (3, 3, 9), (1, 19, 48), (7, 49, 126)), new_stream(0, 0)
    chosen = np.array([select(RULES, tally, stream, 1) for _ in range(2000)])
    for side in (0, 1):
        assert np.bincount(chosen[:, side, 0]).tolist() == pytest.approx([500] * 4, abs=80)


@pytest.mark.parametrize("chance", [0.01, 0.66, 1.0])
def test_entries_move_by_one_up_or_down_alike(chance):
    parent = np.full(100_000, 10, np.uint8)
    mutant = np.empty_like(parent)
    mutate(parent, mutant, 20, chance, new_stream(0, 0))
    shares = np.bincount(mutant - 9) / len(mutant)
    assert shares.tolist() == pytest.approx([chance / 2, 1 - chance, chance / 2], rel=0.15 if chance < 0.1 else 0.02)


@pytest.mark.parametrize(("amount", "reached"), [(0, {0, 1}), (254, {253, 254})])
def test_mutants_stay_within_bounds(amount, reached):
    parent = np.full(100, amount, np.uint8)
    mutant = np.empty_like(parent)
    mutate(parent, mutant, 254, 1.0, new_stream(0, 0))
    assert set(mutant.tolist()) == reached


@given(st.lists(st.integers(0, 20), min_size=2, max_size=255))
def test_each_repair_is_what_its_name_says(amounts):
    expected = {
        Repair.SORT: sorted(amounts),
        Repair.RUNNING_MAX: [max(amounts[: reading + 1]) for reading in range(len(amounts))],
        Repair.RUNNING_MIN: [min(amounts[reading:]) for reading in range(len(amounts))],
    }
    for kind, table in expected.items():
        assert repaired(amounts, kind) == table


@pytest.mark.parametrize("kind", Repair)
@given(amounts=st.lists(st.integers(0, 20), min_size=2, max_size=61).map(sorted))
def test_no_repair_changes_a_monotone_table(kind, amounts):
    assert repaired(amounts, kind) == amounts


@given(st.lists(st.integers(0, 20), min_size=2, max_size=61))
def test_the_neutral_repair_keeps_the_ends_and_treats_up_and_down_alike(amounts):
    def mirrored(table):
        return tuple(20 - amount for amount in reversed(table))

    results, of_mirror = (
        {tuple(repaired(t, "neutral", seed)) for seed in range(8)} for t in (amounts, mirrored(amounts))
    )
    assert results == set(map(mirrored, of_mirror))
    for table in results:
        assert list(table) == sorted(table)
        assert [table[0], table[-1]] == sorted([amounts[0], amounts[-1]])


def test_the_neutral_repairs_coin_is_fair():
    results = Counter(tuple(repaired([3, 2, 6, 4, 9, 7], "neutral", seed)) for seed in range(1000))
    assert results == pytest.approx({(3, 3, 6, 6, 7, 7): 500, (3, 3, 4, 4, 7, 7): 500}, abs=50)


def test_the_rth_best_replaces_the_rth_worst():
    rules = new_rules(Settings(replace=(2, 2), mutation=(1e-12, 1e-12)))
    tables = np.repeat(np.arange(5, dtype=np.uint8)[:, None], 61, axis=1)
    tally = tally_of(*((1, 0, total) for total in (30, 10, 50, 20, 40)))
    assert breed(rules, tables, tally, new_stream(0, 0), 0).tolist() == [1, 3]
    assert tables.tolist() == [[amount] * 61 for amount in (0, 2, 2, 4, 4)]
