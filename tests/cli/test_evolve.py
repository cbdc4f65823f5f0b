import csv
import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import asdict
from pathlib import Path
from xml.etree import ElementTree

import pytest
from distributed import LocalCluster

from rfcoord import Player, Reaction, Scenario, extras, read_scenario, solve_reference
from rfcoord.evolution import Settings, evolve

SMALL = ("--runs", 3, "--batches", 300, "--games", 500)
SETTINGS = {"runs": 3, "batches": 300, "games": 500}


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """Work in a scratch folder, and keep the default checkpoints out of the real cache."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache" / "rfcoord" / "evolve"


def read_csv(name):
    with Path(name).open() as file:
        return list(csv.reader(file))


def test_json_and_csv_hold_the_numbers_that_python_gives(cli, cache):
    result = cli("evolve", *SMALL, "--seed", 5, "--json", "--csv", "numbers.csv")
    document, study = json.loads(result.stdout), evolve(Settings(**SETTINGS, seed=5))
    assert (document["mean"], document["median"]) == (list(study.mean), list(study.median))
    assert document["predicted"] == [total // 3 for total in range(61)]
    assert Settings(**document["settings"]) == study.settings
    header, *rows = read_csv("numbers.csv")
    assert header == ["reading", "mean", "median", "predicted", "matching"]
    for name, column in zip(header, zip(*rows, strict=True), strict=True):
        assert list(map(float, column)) == document.get(name, list(range(61)))
    assert not list(cache.iterdir())


def test_every_option_reaches_the_study(cli):
    options = "--game weakest-link --players 3 --top 7 --return 1.5 --pool 30 --runs 2 --batches 20 --games 50"
    options += " --replace 6 2 --mutation 0.5 0.1 --repair running-max --seed 9 --workers 1 --json"
    document = json.loads(cli("evolve", *options.split()).stdout)
    expected = ["weakest-link", 3, 7, "1.5", 30, 2, 20, 50, [6, 2], [0.5, 0.1], "running-max", 9]
    assert list(document["settings"].values()) == expected
    assert len(document["mean"]) == 8


def test_the_report_counts_the_matches_and_owns_up_to_our_choices(cli):
    output, study = cli("evolve", *SMALL).stdout, evolve(Settings(**SETTINGS))
    assert f"average rounded down at {len(study.matches)} of the 16 totals from 45 to 60" in output
    assert "The paper gives no schedule or repair" in output
    assert "add --control" in output
    row = [
        "59",
        f"{study.mean[59]:.2f}",
        f"{study.median[59]:g}",
        "19",
        "19.67",
        f"{study.performance.reached[59]:.1%}",
    ]
    assert output.splitlines()[60].split() == row


def test_the_control_stands_beside_the_study_in_every_output(cli, cache):
    study, control = (evolve(Settings(**SETTINGS, control=control)) for control in (False, True))
    words = "evolve", *SMALL, "--control"
    document = json.loads(cli(*words, "--json", "--csv", "numbers.csv", "--plot", "both.svg").stdout)
    assert document["mean"] == list(study.mean) != document["control"]["mean"] == list(control.mean)
    assert document["performance"]["own"] == asdict(study.performance.own)
    assert document["control"]["performance"]["invader"][0] == asdict(control.performance.invader[0])
    assert document["predicted_performance"]["own"] == {"mean": 32, "low": None, "high": None}
    columns = {name: tuple(map(float, cells)) for name, *cells in zip(*read_csv("numbers.csv"), strict=True)}
    assert (columns["control_median"], columns["reached"]) == (control.median, study.performance.reached)
    texts = set(ElementTree.parse("both.svg").getroot().itertext())
    assert {"Mean of the evolved tables", "Mean of the control's tables", "Where games end"} <= texts
    own = next(line for line in cli(*words).stdout.splitlines() if line.startswith("a table, in its own pool"))
    assert own.split()[6::3] == [f"{study.performance.own.mean:.2f}", f"{control.performance.own.mean:.2f}", "32.00"]
    assert not list(cache.iterdir())


def test_a_control_can_be_added_to_a_saved_study(cli):
    cli("evolve", *SMALL, "--checkpoint", "saved")
    added, again = (cli("evolve", *SMALL, "--checkpoint", "saved", "--control") for _ in range(2))
    assert "3 of 3 runs" in added.stderr
    assert "3 of 3 control runs" in again.stderr
    assert again.stdout == added.stdout
    assert "other settings (control True, not False)" in cli("evolve", *SMALL, "--checkpoint", "saved/control").stderr


def test_the_figure_is_png_or_svg(cli, tmp_path):
    for name in ("figure.PNG", "figure.svg"):
        assert cli("evolve", *SMALL, "--plot", name).returncode == 0
    assert (tmp_path / "figure.PNG").read_bytes().startswith(b"\x89PNG")
    texts = set(ElementTree.parse("figure.svg").getroot().itertext())
    assert {"Plain average", "Average rounded down", "Mean of the evolved tables"} <= texts
    assert "Median of the evolved tables" in texts


@pytest.mark.parametrize("command", ["solve", "run"])
@pytest.mark.parametrize(("game", "basis"), [("public-good", "total"), ("weakest-link", "minimum")])
def test_the_saved_pool_plays_as_it_evolved(cli, command, game, basis):
    options = ("--game", game, "--pool", 8, "--replace", 4, 4, "--mutation", 0.66, 0.66, "--return", 3, "--from-run", 2)
    result = cli("evolve", *SMALL, *options, "--save-pool", "pool.csv", "--save-round", "round.toml")
    settings = Settings(**SETTINGS, game=game, pool=8, replace=(4, 4), mutation=(0.66, 0.66), marginal_return=3)
    tables = evolve(settings).tables[1].tolist()
    assert [list(map(int, row[1:])) for row in read_csv("pool.csv")[1:]] == tables
    players = [Player(str(place), Reaction.from_table(table)) for place, table in enumerate(tables)]
    expected = [solve_reference(Scenario(group, basis)).investments for group in (players[:4], players[4:])]
    assert any(map(any, expected))

    def invested(*words):
        rounds = json.loads(cli(command, *words, "--json").stdout)["rounds"]
        return [tuple(player["invested"] for player in played["players"]) for played in rounds]

    assert read_scenario("round.toml").basis == basis
    assert invested("round.toml") == expected[:1]
    assert invested(*result.stderr.split("rfcoord solve ")[1].splitlines()[0].split()) == expected


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_a_killed_study_resumes(cli, cache, stop):
    expected = evolve(Settings(runs=8, batches=1000))
    words = ["evolve", "--runs", "8", "--batches", "1000", "--json"]
    command = [sys.executable, "-m", "rfcoord", *words, "--workers", "1"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background job ignores SIGINT, and its children would inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not list(cache.glob("*/run-*.gz")) and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(getattr(signal, stop))
        stdout, stderr = process.communicate()
    assert bool(stdout) == (stop == "SIGINT")
    if stop == "SIGINT":
        assert json.loads(stdout)["error"]["code"] == "interrupted"
        assert process.returncode == 130
        assert "the same settings resume" in stderr

    result = cli(*words)
    assert "Resuming: " in result.stderr
    assert json.loads(result.stdout)["mean"] == list(expected.mean)
    assert not list(cache.iterdir())


def test_a_named_checkpoint_is_kept_and_guarded(cli):
    first = cli("evolve", *SMALL, "--checkpoint", "saved")
    refused = cli("evolve", *SMALL, "--seed", 1, "--checkpoint", "saved")
    assert refused.returncode == 2
    assert "saved: the checkpoint was made with other settings (seed 0, not 1)" in refused.stderr
    again = cli("evolve", *SMALL, "--checkpoint", "saved")
    assert "3 of 3 runs" in again.stderr
    assert again.stdout == first.stdout


def test_a_study_runs_without_a_cache_folder(cli, tmp_path):
    (tmp_path / "cache").touch()
    result = cli("evolve", *SMALL)
    assert result.returncode == 0
    assert "won't be saved without --checkpoint" in result.stderr


def test_a_scheduler_gives_the_same_document(cli):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with LocalCluster(n_workers=1, processes=False, **loopback) as cluster:
        on_dask = cli("evolve", *SMALL, "--control", "--json", "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == 6
    assert on_dask.stdout == cli("evolve", *SMALL, "--control", "--json").stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--runs 0", "the number of runs must be at least 1, not 0"),
        ("--batches -1", "the number of batches must be at least 1"),
        ("--games 0", "the number of games must be at least 1"),
        ("--pool 199", "a pool of 199 is too small for the schedule"),
        ("--replace 1 251", "a pool of 500 is too small for the schedule"),
        ("--replace 100 0", "the number replaced must be at least 1"),
        ("--top 64", "too large for the kernel: 4 players with a top amount of 64 total 256"),
        ("--top 1000", "too large for the kernel"),
        ("--game weakest-link --top 255", "too large for the kernel"),
        ("--players 1", "the number of players must be at least 2"),
        ("--pool 70000", "above the limit of 65,536"),
        ("--pool 60000", "366,000,000 table entries"),
        ("--return 0,4", "the return must be a decimal number above 0"),
        ("--return 1e9", "above the limit of 1,000"),
        ("--mutation 0.5 0", "the chance of mutation must be above 0 and at most 1"),
        ("--mutation nan 0.1", "the chance of mutation must be above 0 and at most 1"),
        ("--repair sorted", "did you mean 'sort'?"),
        ("--game weakest", "did you mean 'weakest-link'?"),
        ("--seed -1", "the seed is negative"),
        ("--workers 0", "the number of workers must be at least 1"),
        ("--workers 2 --scheduler here", "not allowed with"),
        ("--from-run 101", "the last run is 100"),
        ("--plot figure.bmp", "figure.bmp: a plot's name must end in .png, .svg or .pdf"),
        ("--save-pool pool.toml", "must end in .csv"),
        ("--csv missing/numbers.csv", "missing/numbers.csv: can't be written"),
        ("--csv .", "it is a folder"),
        ("--csv same.csv --save-pool ./same.csv", "--save-pool would overwrite --csv"),
        ("--checkpoint taken", "taken: can't be used as a checkpoint folder: it is a file"),
    ],
)
def test_bad_settings_are_refused_before_any_work(cli, tmp_path, cache, options, cause):
    (tmp_path / "taken").touch()
    result = cli("evolve", *options.split())
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr
    assert not list(cache.glob("*"))


@pytest.mark.parametrize(
    ("missing", "options", "extra"), [("matplotlib", "--plot a.png", "plot"), ("distributed", "--scheduler=", "dask")]
)
def test_a_missing_extra_is_named_before_any_work(cli, monkeypatch, missing, options, extra):
    monkeypatch.setattr(extras, "find_spec", lambda name: None if name == missing else name)
    result = cli("evolve", *options.split())
    assert result.returncode == 2
    assert f"pip install '.[{extra}]'" in result.stderr


def test_without_numba_help_works_and_the_command_says_what_to_install():
    script = "import sys; sys.modules.update(numba=None, numpy=None); from rfcoord.cli import main; sys.exit(main())"
    for option, code, text in (("--help", 0, "--repair"), ("--json", 2, "pip install '.[evolve]'")):
        result = subprocess.run([sys.executable, "-c", script, "evolve", option], capture_output=True, text=True)
        assert result.returncode == code
        assert text in result.stdout + result.stderr
