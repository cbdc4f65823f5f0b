import csv
import json

import pytest

from tests.support import ROOT

TABLES = [ROOT / "examples" / "tables.csv", "--id", "subject", "--repair", "lower"]


def test_the_text_the_json_the_csv_and_the_plot_agree(cli, tmp_path):
    words = ["solve", *TABLES, "--group-size", 3, "--regroup", 200, "--seed", 5]
    text = cli(*words, "--csv", tmp_path / "out.csv", "--plot", tmp_path / "out.svg").stdout
    document = json.loads(cli(*words, "--json").stdout)
    summary = document["regroup"]
    with (tmp_path / "out.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    mean = sum(int(row["total"]) for row in rows) / (200 * 6)
    idle = sum(int(row["groups_investing_nothing"]) for row in rows) / (200 * 2)
    assert (summary["mean_investment"], summary["share_investing_nothing"]) == (mean, idle)
    assert sum(each["total"] * each["groups"] for each in summary["group_totals"]) == round(mean * 1200)
    assert "200 random groupings of 8 players into 2 groups of 3, with 2 left over each time (seed 5)." in text
    for shown in text, (tmp_path / "out.svg").read_text():
        assert f": {mean:.2f}" in shown
        assert f"invest nothing: {idle:.1%}" in shown
    assert ([flaw["name"] for flaw in document["changed"]], document["left_out"]) == (["s7"], [])

    in_order = json.loads(cli("solve", *TABLES, "--group-size", 3, "--json").stdout)["rounds"]
    assert summary["mean_investment_in_file_order"] == sum(played["total"] for played in in_order) / 6


def test_a_goal_that_no_group_meets_can_be_drawn(cli, tmp_path):
    result = cli("solve", *TABLES, "--group-size", 4, "--regroup", 1, "--goal", 99, "--plot", tmp_path / "out.svg")
    assert "Groups that invest nothing: 100.0%." in result.stdout
    assert "invest nothing: 100.0%" in (tmp_path / "out.svg").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([*TABLES, "--seed", 1], "--seed goes with --regroup"),
        ([*TABLES, "--regroup", 9], "needs --group-size"),
        ([*TABLES, "--regroup", 9, "--group-size", 4, "--group", "group"], "takes no --group"),
        ([*TABLES, "--regroup", 9, "--group-size", 4, "--explain"], "--explain is about the players of one grouping"),
        ([*TABLES, "--regroup", 0, "--group-size", 4], "the number of regroupings must be at least 1"),
        ([ROOT / "examples" / "playground.toml", "--regroup", 9, "--group-size", 2], "--regroup is for spreadsheets"),
    ],
)
def test_options_that_do_not_go_together_are_refused(cli, words, message):
    result = cli("solve", *words)
    assert result.returncode == 2
    assert message in result.stderr
