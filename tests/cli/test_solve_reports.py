import csv
import json
import shutil
from xml.etree import ElementTree

import pytest

from rfcoord import Player, Reaction, Scenario, read_scenario, read_sheet, solve, write_scenario
from rfcoord.cli.render.plot import draw
from tests.support import CASES, ROOT

EXAMPLES = ROOT / "examples"
PLAYGROUND = EXAMPLES / "playground.toml"
GROUPS = [EXAMPLES / "tables.csv", "--id", "subject", "--repair", "lower", "--group", "group"]
AWKWARD = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "a;=1+1", "$\\nope$", "_名前", "\x1b[2J"]


@pytest.fixture
def awkward(tmp_path):
    players = [Player(name, Reaction([(0, amount)])) for amount, name in enumerate(AWKWARD)]
    write_scenario(Scenario(players), tmp_path / "awkward.toml")
    return tmp_path / "awkward.toml"


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_explanation_as_json(cli):
    explanation = json.loads(cli("solve", PLAYGROUND, "--explain", "--json").stdout)["rounds"][0]["explanation"]
    assert explanation.pop("players")[1] == {
        "name": "ann",
        "reading": 34,
        "fired": {"threshold": 30, "amount": 20},
        "next": {"threshold": 80, "amount": 35},
        "shortfalls": [{"of": "total", "units": 46, "player": None}],
        "least": 0,
    }
    assert explanation.pop("best_gifts")[0] == {"giver": None, "amount": 28, "invests": 28, "unlocks": 78}
    assert explanation == {
        "descent": [132, 72, 57, 54],
        "first_to_fall": ["council"],
        "greatest": 54,
        "least": 12,
        "smallest_gift": {"giver": None, "amount": 5, "invests": 5, "unlocks": 1},
    }


@pytest.mark.parametrize(
    ("path", "words"),
    [
        (PLAYGROUND, "the total fell in 3 stages: 132 -> 72 -> 57 -> 54."),
        (EXAMPLES / "office-coffee.toml", "is 1, from dee, who would invest 5 whatever happens. It unlocks 2."),
        (EXAMPLES / "flood-wall.toml", "The greatest fixed point is 16. The least, if each waited"),
        (EXAMPLES / "shared-library.toml", "40 if total 80, exchange 50  total 38, exchange 20"),
        (CASES / "empty-seat.toml", "is 3, from a newcomer in an empty seat. It unlocks 1."),
        (CASES / "all-match.toml", "No gift would draw others up: nobody has more to give."),
    ],
)
def test_the_explanation_for_people(cli, path, words):
    assert words in cli("solve", path, "--explain").stdout


def test_it_says_so_when_no_one_player_can_help(cli, tmp_path):
    (tmp_path / "stuck.csv").write_text("b0,b1\n0,1\n0,0\n0,0\n")
    result = cli("solve", tmp_path / "stuck.csv", "--basis", "minimum", "--explain")
    assert "No gift would draw others up: nothing that one player could add" in result.stdout


def test_payoffs_are_exact_in_json_and_plain_for_people(cli):
    played = json.loads(cli("solve", PLAYGROUND, "--payoffs", "public-good:0.4", "--json").stdout)["rounds"][0]
    assert [player["payoff"] for player in played["players"]] == ["58/5", "8/5", "33/5", "63/5", "108/5"]
    assert (played["welfare"], played["best_welfare"], played["efficiency"]) == ("54", "132", "9/22")
    said = cli("solve", EXAMPLES / "flood-wall.toml", "--payoffs", "weakest-link:2").stdout
    assert "Payoffs sum to 16 of a possible 24: an efficiency of 66.7%." in said
    assert "no efficiency" in cli("solve", PLAYGROUND, "--payoffs", "public-good:1/5").stdout


def test_the_csv_has_a_row_for_each_player(cli, tmp_path):
    cli("solve", *GROUPS, "--csv", tmp_path / "out.csv", "--explain", "--payoffs", "public-good:0.1")
    rows = rows_of(tmp_path / "out.csv")
    assert [row["round"] + row["group"] + row["name"] for row in rows[3:5]] == ["1As4", "2Bs5"]
    assert len(rows) == 8
    assert list(rows[0].values())[3:-1] == ["10", "5", "5", "-2.9", "5", "5 at 5", "6 at 6", "1"]


@pytest.mark.filterwarnings("error")
def test_names_stay_text_everywhere(cli, tmp_path, awkward):
    result = cli("solve", awkward, "--explain", "--csv", tmp_path / "out.csv", "--plot", tmp_path / "out.svg")
    assert result.returncode == 0
    assert "\x1b" not in result.stdout
    names = [row["name"] for row in rows_of(tmp_path / "out.csv")]
    assert names == ["'=1+1", "'+1", "'-1", "'@SUM(A1)", "' =1", "'\t'=1", "a;'=1+1", *AWKWARD[7:]]
    assert {"$\\nope$", "_名前"} <= set(ElementTree.parse(tmp_path / "out.svg").getroot().itertext())


@pytest.mark.parametrize("grouping", [[], ["--group-size", 4]])
def test_large_rounds_print_a_summary(cli, tmp_path, grouping):
    (tmp_path / "many.csv").write_text("name,amount,threshold\n" + "".join(f"p{n},1,{n + 1}\n" for n in range(1000)))
    words = ["solve", tmp_path / "many.csv", "--explain", "--payoffs", "public-good:0.4", *grouping]
    summary = cli(*words).stdout
    assert summary.count("\n") < 45
    assert len(summary) < 3000
    assert "p999" in cli(*words, "--all").stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--payoffs public-good", "expected a rate above 0"),
        ("--payoffs public-good:0", "expected a rate above 0"),
        ("--payoffs public-good:1/0", "expected a rate above 0"),
        ("--payoffs public-good:1e999999999", "expected a rate above 0"),
        ("--payoffs weakestlink:2", "did you mean 'weakest-link'?"),
        ("--plot out.bmp", "must end in .png, .svg or .pdf"),
        ("--csv out.csv --plot nowhere/out.png", "nowhere/out.png: can't be written"),
        ("--csv .", "it is a folder"),
        ("--csv ./pledges.csv", "--csv would overwrite the file that is read"),
        ("--csv out.png --plot out.png", "--csv would overwrite --plot"),
    ],
)
def test_a_bad_report_is_refused_before_anything_is_written(cli, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "pledges.csv", tmp_path)
    result = cli("solve", "pledges.csv", *options.split())
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == [(EXAMPLES / "pledges.csv").read_text()]


def test_the_plot_shows_f_against_the_diagonal():
    reactions, outcome = draw([solve(read_scenario(PLAYGROUND))]).axes
    assert reactions.lines[-1].get_xydata().tolist() == [[44, 10], [34, 20], [39, 15], [45, 9], [54, 0]]
    lines = {line.get_label(): line.get_xydata().tolist() for line in outcome.lines}
    assert all(x == y for x, y in lines["F(S) = S"])
    assert [160, 132] in lines["F(S)"]
    assert lines["the fall from the top"] == [[132, 132], [72, 72], [57, 57], [54, 54]]
    assert lines["outcome: 54"] == [[54, 54]]


@pytest.mark.parametrize("basis", ["average", "minimum"])
def test_the_plot_of_several_rounds_marks_each_outcome(basis):
    outcomes = list(map(solve, read_sheet(GROUPS[0], repair="lower", group="group", basis=basis).scenarios))
    assert list(draw(outcomes).axes[1].lines[-1].get_ydata()) == [outcome.total for outcome in outcomes]


@pytest.mark.parametrize(("name", "start"), [("out.PNG", b"\x89PNG"), ("out.pdf", b"%PDF")])
def test_the_plot_is_saved_in_the_format_of_its_name(cli, tmp_path, name, start):
    cli("solve", EXAMPLES / "shared-library.toml", "--plot", tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
