import json
import shutil

import numpy as np
import pytest

from rfcoord import InputError
from rfcoord.evolution import Settings, evolve
from rfcoord.evolution.checkpoint import Checkpoint

SMALL = {"runs": 4, "batches": 30, "games": 300}


def resume(folder):
    """The tables, and how many runs it took to get them."""
    played = []
    return evolve(Settings(**SMALL), checkpoint=folder, progress=played.append).tables, sum(played) / 30


def test_only_missing_runs_are_played(tmp_path):
    tables, played = resume(tmp_path)
    assert played == 4
    (tmp_path / "run-2.gz").unlink()
    for missing in (1, 0):
        again, played = resume(tmp_path)
        assert played == missing
        assert np.array_equal(again, tables)


@pytest.mark.parametrize("harm", ["emptied", "cut short", "a bit flipped", "renamed", "another study's"])
def test_an_unsound_run_is_played_again(tmp_path, harm, caplog):
    tables, _ = resume(tmp_path)
    path = tmp_path / "run-3.gz"
    data = path.read_bytes()
    evolve(Settings(**SMALL, seed=1), checkpoint=tmp_path / "other")
    path.write_bytes(
        {
            "emptied": b"",
            "cut short": data[:-3],
            "a bit flipped": data[:200] + bytes([data[200] ^ 1]) + data[201:],
            "renamed": (tmp_path / "run-1.gz").read_bytes(),
            "another study's": (tmp_path / "other" / "run-3.gz").read_bytes(),
        }[harm]
    )
    again, played = resume(tmp_path)
    assert played == 1
    assert np.array_equal(again, tables)
    assert "run 3 of the checkpoint is damaged" in caplog.text


OTHER = {
    "game": "weakest-link",
    "players": 3,
    "top": 10,
    "marginal_return": "0.5",
    "pool": 400,
    "runs": 5,
    "batches": 31,
    "games": 301,
    "replace": (100, 2),
    "mutation": (0.66, 0.02),
    "repair": "running-max",
    "seed": 1,
    "control": True,
}


@pytest.mark.parametrize("name", Settings(control=True).as_json())
def test_a_checkpoint_with_any_other_setting_is_refused_and_left_alone(tmp_path, name):
    resume(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=rf"made with other settings \({name} "):
        evolve(Settings(**SMALL | {name: OTHER[name]}), checkpoint=tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (json.dumps({"format": "rfcoord-evolve-checkpoint", "version": 2}), "has version 2"),
        ('{"version": 1, "settings": {}}', "not a checkpoint"),
        ("[]", "not a checkpoint"),
        ("{", "not a checkpoint"),
    ],
)
def test_a_later_or_foreign_checkpoint_is_refused(tmp_path, text, cause):
    (tmp_path / "checkpoint.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        resume(tmp_path)


def test_discarding_spares_other_files(tmp_path):
    (tmp_path / "notes.txt").touch()
    resume(tmp_path)
    Checkpoint(tmp_path, Settings(**SMALL)).discard()
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_a_folder_that_vanishes_is_made_again(tmp_path):
    checkpoint = Checkpoint(tmp_path / "saved", Settings(**SMALL))
    shutil.rmtree(checkpoint.folder)
    checkpoint.save(2, np.zeros((500, 61), np.uint8))
    assert [number for number, _ in checkpoint.finished()] == [2]
