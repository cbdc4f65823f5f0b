import json
from xml.etree import ElementTree

import pytest

from rfcoord.games import BUILTIN_GAMES, Game, Profile, builtin_game, write_nfg
from tests.games.definitions import random_game
from tests.support import ROOT, SHARED_DATA, needs_shared_data, rfcoord


@needs_shared_data
def test_every_shared_game_gives_its_expected_entry(cli):
    folder = SHARED_DATA / "games"
    expected = json.loads((folder / "expected.json").read_text())
    assert {path.name: json.loads(cli("analyze", path, "--json").stdout) for path in folder.glob("*.nfg")} == expected


def test_the_document_of_a_file(tmp_path):
    write_nfg(Game([[2, 0], [3, "1/2"]], [[2, 3], [0, "0.25"]]), tmp_path / "dilemma.nfg")
    assert json.loads(rfcoord("analyze", tmp_path / "dilemma.nfg", "--json").stdout) == {
        "actions": [2, 2],
        "maxmin": ["1/2", "1/4"],
        "nash": [[1, 1]],
        "supported": [[0, 0], [1, 1]],
        "safe_supported": [[0, 0], [1, 1]],
    }


def test_two_players_get_a_matrix_with_marks(cli):
    lines = cli("analyze", "Prisoner's Dilemma").stdout.splitlines()
    assert [line.split() for line in lines[3:5]] == [
        ["C", "2,", "2", "S*", "0,", "3"],
        ["D", "3,", "0", "1,", "1", "NS*"],
    ]
    assert lines[-1] == "Reaction-function equilibria: 2 of 16 profiles, 2 of them safe"


def test_more_players_get_a_row_for_each_outcome(cli):
    rows = [" ".join(line.split()) for line in cli("analyze", "weakest-link:1.5", "--top", 1).stdout.splitlines()]
    assert {"1 1 1 0.5, 0.5, 0.5 NS*", "0 0 1 0, 0, -1 S"} <= set(rows)


def test_a_large_game_gets_an_excerpt_and_the_counts(cli, tmp_path):
    write_nfg(random_game(0, (40, 40)), tmp_path / "large.nfg")
    printed = cli("analyze", tmp_path / "large.nfg").stdout
    assert len(printed.splitlines()) < 30
    assert "1,580 more rows" in printed
    assert "supported: 1,600 of 1,600 outcomes" in printed


@pytest.mark.parametrize("game", [*BUILTIN_GAMES, "public-good", "weakest-link"])
def test_every_built_in_game_runs_and_is_in_the_help(cli, monkeypatch, game):
    monkeypatch.setenv("COLUMNS", "500")
    assert "Maxmin payoffs" in cli("analyze", game).stdout
    assert game in cli("analyze", "--help").stdout


def test_a_file_wins_over_a_built_in_name(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_nfg(Game([1, 2, 3]), "stag-hunt")
    assert json.loads(cli("analyze", "stag-hunt", "--json").stdout)["supported"] == [[2]]


def test_a_payoff_table_is_known_by_its_content_and_prints_as_it_was_typed(cli, tmp_path):
    (tmp_path / "game.txt").write_text("Ann \\ Bob\tx\na\t0.123456789012, 0\nb\t0.30000000000000004, 1\nc\t0.3, 1/3")
    result = cli("analyze", tmp_path / "game.txt")
    rows = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert rows[:4] == ["Ann \\ Bob x", "a 0.123456789012, 0", "b 0.3, 1 NS*", "c 0.3, 1/3 NS*"]
    assert "N pure Nash equilibrium: 2 of 3 outcomes" in rows
    (tmp_path / "game.csv").write_text((ROOT / "examples" / "games" / "bridge.nfg").read_text(), encoding="utf-16")
    assert "Two towns and a bridge" in cli("analyze", tmp_path / "game.csv").stdout


def test_a_doubt_about_the_payoffs_is_a_note(cli, tmp_path):
    (tmp_path / "game.csv").write_text(f",a,b\na,0,{0.1 + 0.2 - 0.3}\nb,1,-1")
    result = cli("analyze", tmp_path / "game.csv", "--matrix", "symmetric", "--json")
    assert json.loads(result.stdout)["maxmin"] == ["0", "0"]
    assert "game.csv: player 1: the payoffs 0.0 and 5.551115123125783e-17 seem to differ by rounding" in result.stderr


def test_a_supporting_profile_on_request(cli):
    tables = json.loads(cli("analyze", "three-by-two", "--profile", "0, 1, 1", "--json").stdout)["profile"]
    profile = Profile(builtin_game("three-by-two"), tables)
    assert profile.is_equilibrium()
    assert profile.is_safe()
    assert (0, 1, 1) in profile.outcomes()
    assert json.loads(cli("analyze", "three-by-two", "--profile", "1,1,1", "--json").stdout)["profile"] is None
    assert "No equilibrium supports (1, 1, 1)." in cli("analyze", "three-by-two", "--profile", "1,1,1").stdout
    assert "support (y, y); no safe ones do." in cli("analyze", "example-2", "--profile", "y,@1").stdout


def test_the_plot_is_drawn_and_names_stay_text(cli, tmp_path):
    game = Game([[1, 0], [0, 2]], players=["$\\frac{", "\x1b[2J<b>"], actions=[["$x^$", "名"], "ab"], title="$\\bad$ &")
    write_nfg(game, tmp_path / "odd.nfg")
    result = cli("analyze", tmp_path / "odd.nfg", "--plot", tmp_path / "odd.svg")
    assert (result.returncode, result.stderr) == (0, "")
    assert "\x1b" not in result.stdout
    assert ElementTree.parse(tmp_path / "odd.svg").getroot().tag.endswith("svg")
    assert "Maxmin payoffs" in (tmp_path / "odd.svg").read_text()
    assert cli("analyze", "stag-hunt", "--plot", tmp_path / "stag.png").returncode == 0
    assert (tmp_path / "stag.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["prisoner-dilema"], "did you mean 'prisoners-dilemma'?"),
        (["missing.nfg"], "missing.nfg: can't be read"),
        (["cut.nfg"], "cut.nfg: line 2: the file ends after 1 of the game's 8 payoffs"),
        (["billion.nfg"], "billion.nfg: line 1: the game has 1,000,000,000 outcomes"),
        ([ROOT / "examples"], "can't be read"),
        (["stag-hunt", "--players", 3], "are for public-good and weakest-link"),
        (["stag-hunt", "--profile", "x,q"], "--profile: Player 2: no action is called 'q'"),
        (["stag-hunt", "--plot", "plot.txt"], "must end in .png, .svg or .pdf"),
        (["stag-hunt", "--plot", "nowhere/plot.png"], "can't be written"),
        (["three-by-two", "--plot", "plot.png"], "only a two-player game"),
        (["stag-hunt", "--matrix", "symmetric"], "are for a payoff table"),
        (["missing.csv", "--matrix", "symmetric"], "missing.csv: can't be read"),
        (["three-by-two", "--time-limit", "1e-9"], "three-by-two: the SAT solver did not finish within the limit"),
        (["public-good:2"], "above 1/3 and below 1, not 2"),
        (["public-good", "--players", 50], "above the limit of 30"),
        (["public-good", "--players", 6, "--top", 20], "85,766,121 outcomes"),
    ],
)
def test_bad_input_exits_2_with_its_cause(cli, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cut.nfg").write_text('NFG 1 R "" { "a" "b" } { 2 2 }\n1')
    (tmp_path / "billion.nfg").write_text('NFG 1 R "" { "a" "b" "c" } { 1000 1000 1000 }\n1 2 3')
    result = cli("analyze", *words)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
