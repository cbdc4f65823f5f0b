"""What version 0.1.0 gave and stored. Everything in `released/` is that version's own output: never make it again."""

import csv
import json
import shutil
from hashlib import sha256
from pathlib import Path

import pytest

from rfcoord.evolution import Settings, evolve
from rfcoord.evolution.checkpoint import fingerprint

RELEASED = Path(__file__).parent / "released"
STUDIES = json.loads((RELEASED / "studies.json").read_text())
DOCUMENT = json.loads((RELEASED / "document.json").read_text())
OPTIONS = "--top 4 --pool 20 --runs 2 --batches 200 --games 100 --replace 5 1 --seed 3"


@pytest.mark.parametrize("released", STUDIES, ids=lambda released: released["fingerprint"][:6])
def test_released_settings_give_the_tables_that_they_gave(released):
    settings = Settings(**released["settings"])
    assert sha256(evolve(settings, workers=1).tables.tobytes()).hexdigest()[:32] == released["tables"]
    assert fingerprint(settings) == released["fingerprint"]  # which names the folder of an interrupted study


def test_a_released_checkpoint_opens_without_playing(tmp_path):
    folder = shutil.copytree(RELEASED / "checkpoint", tmp_path / "saved")
    study = evolve(Settings(**DOCUMENT["settings"]), checkpoint=folder, progress=pytest.fail)
    assert list(study.mean) == DOCUMENT["mean"]


def test_the_command_finishes_a_released_checkpoint_with_the_released_keys_and_columns(cli, tmp_path):
    folder = shutil.copytree(RELEASED / "checkpoint", tmp_path / "saved")
    (folder / "run-2.gz").unlink()
    result = cli("evolve", *OPTIONS.split(), "--checkpoint", folder, "--json", "--csv", tmp_path / "numbers.csv")
    assert "Resuming: 1 of 2 runs" in result.stderr
    document = json.loads(result.stdout)
    assert {key: document[key] for key in DOCUMENT} == DOCUMENT
    now, then = (list(csv.reader((at / "numbers.csv").read_text().splitlines())) for at in (tmp_path, RELEASED))
    assert now == then
