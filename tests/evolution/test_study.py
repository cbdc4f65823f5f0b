import csv
import json
import statistics
import threading
from hashlib import sha256

import numpy as np
import pytest

from rfcoord import InputError, Scenario, solve
from rfcoord.evolution import Settings, Study, evolve, run
from rfcoord.evolution.breeding import breed, new_rules
from rfcoord.evolution.random_numbers import new_stream
from scripts.benchmarks.textbook_loop import play_textbook
from tests.support import ROOT

SMALL = {"runs": 5, "batches": 60, "games": 500}


def test_the_defaults_are_the_papers():
    paper = Settings()
    assert (paper.players, paper.top, str(paper.marginal_return), paper.pool, paper.readings) == (4, 20, "0.4", 500, 61)
    assert (paper.runs, paper.batches, paper.games) == (100, 15_000, 10_000)


def test_settings_survive_json():
    settings = Settings(game="weakest-link", marginal_return=100, replace=[7, 2], mutation=[1, 0.5], seed=2**64 - 1)
    assert Settings(**json.loads(json.dumps(settings.as_json()))) == settings
    assert Settings(marginal_return="0.40").as_json() == Settings(marginal_return=0.4).as_json() == Settings().as_json()


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [({"runs": 2.5}, "whole number"), ({"replace": 5}, "two numbers"), ({"mutation": ("a", 1)}, "chance of mutation")],
)
def test_values_of_the_wrong_type_are_refused(wrong, cause):
    with pytest.raises(InputError, match=cause):
        Settings(**wrong)


@pytest.mark.parametrize("game", ["public-good", "weakest-link"])
def test_a_run_evolves_as_it_would_on_the_textbook_loop(game):
    settings = Settings(game=game, runs=1, batches=200, games=999)
    tables, tally = np.zeros((500, settings.readings), np.uint8), np.empty((3, 500), np.int64)
    stream, rules = new_stream(0, 0), new_rules(settings)
    for batch in range(settings.batches):
        play_textbook(tables, (0, 1, 2, 3), game == "weakest-link", stream, settings.games, tally)
        breed(rules, tables, tally, stream, batch)
    assert tables.any()
    assert np.array_equal(evolve(settings).tables[0], tables)


def test_one_seed_gives_the_same_tables_however_the_work_is_split(monkeypatch):
    alone = evolve(Settings(**SMALL), workers=1).tables
    monkeypatch.setattr(run, "_CHUNK_SEATS", 1)
    assert np.array_equal(evolve(Settings(**SMALL), workers=3).tables, alone)
    other_seed = evolve(Settings(**SMALL, seed=1)).tables
    assert len({pool.tobytes() for pool in [*alone, *other_seed]}) == 10


def test_the_numbers_of_a_seed_change_only_with_the_version():
    digest = sha256(evolve(Settings(**SMALL)).tables.tobytes()).hexdigest()[:16]
    assert (run.VERSION, digest) == (1, "73295dd9c02de6f0")


def test_progress_adds_up_in_the_callers_thread():
    calls = []
    evolve(Settings(**SMALL), workers=2, progress=lambda batches: calls.append((batches, threading.get_ident())))
    assert sum(batches for batches, _ in calls) == 5 * 60
    assert {thread for _, thread in calls} == {threading.get_ident()}


def test_an_interrupted_study_stops_its_workers():
    def interrupt(_):
        raise KeyboardInterrupt

    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        evolve(Settings(batches=10**9), workers=2, progress=interrupt)
    assert set(threading.enumerate()) <= before


def test_cooperation_evolves_only_where_it_pays():
    def total(marginal_return):
        study = evolve(Settings(runs=1, batches=8000, games=3000, marginal_return=marginal_return))
        return solve(Scenario(study.players()[:4])).total

    assert total(0.4) >= 70
    assert total(0.1) <= 10


def test_the_summary_is_over_the_tables_of_all_runs():
    study = evolve(Settings(**SMALL))
    columns = list(zip(*study.tables.reshape(-1, 61).tolist(), strict=True))
    assert study.mean == pytest.approx([statistics.mean(column) for column in columns])
    assert list(study.median) == [statistics.median(column) for column in columns]


def test_matches_are_counted_from_45_to_60():
    table = np.arange(61, dtype=np.uint8) // 3
    table[[44, 59]] += 1
    study = Study(Settings(runs=1), np.tile(table, (1, 500, 1)))
    assert study.matches == (*range(45, 59), 60)
    assert (study.predicted[59], study.matching[57]) == (19, 19)


def test_a_weakest_link_table_is_compared_with_the_minimum():
    assert evolve(Settings(game="weakest-link", **SMALL)).predicted == tuple(range(21))


def test_the_docs_report_the_published_numbers():
    matches = []
    for name in "simulation.csv", "simulation-neutral.csv":
        with (ROOT / "docs" / "images" / name).open() as file:
            rows = list(csv.DictReader(file))
        for column in "median", "control_median":
            matches.append(sum(float(rows[reading][column]) == reading // 3 for reading in range(45, 61)))
    row = f"the median is as predicted | {' | '.join(map(str, matches))} | 16 |"
    assert row in (ROOT / "docs" / "figures.md").read_text(encoding="utf-8")
