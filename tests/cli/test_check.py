import json
import subprocess
import sys

import pytest


def failing(result):
    return {name for name, verdict in json.loads(result.stdout)["properties"].items() if not verdict["holds"]}


def test_the_document_gives_the_game_and_each_witness(cli):
    result = cli("check", "--match", 20, "--basis", "average", "--rounding", "up", "--json")
    document = json.loads(result.stdout)
    assert result.returncode == 0
    assert document["game"] == {
        "name": "public-good",
        "players": 4,
        "top": 20,
        "return": "2/5",
        "high_risk": False,
        "high_risk_bound": "20/79",
    }
    assert failing(result) == {"safe", "weakly_dominant", "welfare_maximising"}
    assert document["properties"]["safe"]["witness"] == {"others": [0, 0, 1], "invests": 1, "payoff": "-1/5"}


@pytest.mark.parametrize("game", [["weakest-link:1.05"], ["Weakest Link", "--return", "21/20"]])
def test_matching_the_minimum_has_every_property_at_high_risk(cli, game):
    result = cli("check", "--match", 20, "--basis", "minimum", "--game", *game)
    assert "high-risk, being below 20/19" in result.stdout
    assert [line.split()[-1] for line in result.stdout.splitlines()[4:]] == ["yes"] * 8


def test_people_are_told_where_a_property_fails_and_what_was_read(cli):
    result = cli("check", "--steps", "10:15")
    assert "The reaction reads the others' total." in result.stdout
    assert "Not safe: against (3, 3, 4) it invests 15 and earns -5, below the maxmin payoff of 0." in result.stdout
    assert "--basis average" in result.stderr


def test_the_game_grows_to_fit_the_reaction(cli):
    result = cli("check", "--match", 200, "--per", 3, "--json")
    assert json.loads(result.stdout)["game"]["top"] == 200
    assert failing(result) == {"weakly_dominant", "welfare_maximising"}


def test_a_file_of_promises(cli, tmp_path):
    (tmp_path / "mine.toml").write_text("promises = [{ invest = 5, players = { bob = 5 } }]")
    result = cli("check", "--file", tmp_path / "mine.toml", "--players", 3)
    assert "in this order below: bob, other-1." in result.stdout
    assert "Not symmetric: it invests 0 against (0, 5), but 5 against (5, 0)." in result.stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--game", "public-goods-game"], "did you mean 'public-good'?"),
        (["--game", "public-good:0.4", "--return", "0.5"], "given twice"),
        (["--return", "0,4"], "the return must be a number such as"),
        (["--players", 2], "above 1/2 and below 1, not 0.4"),
        (["--players", 5000], "above the limit of 10,000,000"),
        (["--top", 10], "invests up to 20, but the game's largest investment is 10"),
        (["--basis", "mean"], "unknown basis"),
        (["--rounding", "up"], "rounding is for the basis 'average'"),
    ],
)
def test_bad_input_exits_2_with_its_cause(cli, words, message):
    result = cli("check", "--match", 20, *words)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize("words", [["check", "--match", "1"], ["analyze", "stag-hunt"]])
def test_without_the_extra_the_command_says_how_to_get_it(words):
    program = "import sys; sys.modules['pysat'] = None; from rfcoord.cli import main; sys.exit(main())"
    result = subprocess.run([sys.executable, "-c", program, *words], capture_output=True, text=True)
    assert result.returncode == 2
    assert "pip install '.[games]'" in result.stderr
