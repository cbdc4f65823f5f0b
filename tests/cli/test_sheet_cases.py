"""Invented files in the shapes of real ones, with their right answers."""

import json
import shutil

import pytest

from tests.nodes import new_address
from tests.support import ROOT

FOLDER = ROOT / "tests" / "cases" / "sheets"
CASES = json.loads((FOLDER / "expected.json").read_text())


def invested(result):
    return [[player["invested"] for player in played["players"]] for played in json.loads(result.stdout)["rounds"]]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']} {case['options']}")
def test_each_case_holds(cli, case):
    result = cli("solve", FOLDER / case["file"], *case["options"].split(), "--json")
    if "refused_naming" in case:
        assert result.returncode == 2
        assert case["refused_naming"] in result.stderr
        assert "never_suggests" not in case or case["never_suggests"] not in result.stderr
    else:
        assert invested(result) == case["invested"]
        assert case.get("warns", "") in result.stderr


@pytest.mark.parametrize("name", ["data.csv", "data.toml", "data"])
def test_a_file_is_told_by_its_content(cli, tmp_path, name):
    shutil.copy(FOLDER / "stata.dta", tmp_path / name)
    assert invested(cli("solve", tmp_path / name, "--id", "who", "--json")) == [[3, 3, 4, 3, 3]]


def test_unfinished_rows_and_warnings_are_in_the_json(cli):
    result = cli("solve", FOLDER / "unfinished-rows.csv", "--id", "who", "--json")
    assert json.loads(result.stdout)["unfinished"] == [{"name": "gone1", "row": 4}, {"name": "gone2", "row": 8}]
    assert "Left out 2 unfinished rows: gone1 (row 4), gone2 (row 8)." in result.stderr
    (warning,) = json.loads(cli("solve", FOLDER / "offers.csv", "--json").stdout)["warnings"]
    assert warning.endswith("add --includes-own: the pledges then come to 50, not 0.")


@pytest.mark.parametrize(("command", "goal", "total"), [("solve", "50", 50), ("run", "0.051 ETH", 0)])
def test_a_sheet_takes_a_goal(cli, command, goal, total):
    words = [FOLDER / "offers.csv", "--includes-own", "--goal", goal, "--deposit", "0.02 ETH", "--json"]
    (played,) = json.loads(cli(command, *words).stdout)["rounds"]
    assert (played["total"], played["goal_met"], played["players"][0]["deposit"]) == (total, bool(total), 20)
    assert played.get("verified", True)


@pytest.mark.usefixtures("settings")
@pytest.mark.parametrize(("file", "column"), [("roster-safe.csv", "receiver"), ("roster-repeats.csv", "wallet")])
def test_a_round_opens_with_a_column_as_its_roster(cli, on_anvil, file, column):
    terms = ["--beneficiary", new_address(), "--unit", "1", "--closes-in", "7d"]
    result = cli("open", *terms, "--roster", FOLDER / file, "--roster-column", column, "--json")
    roster = on_anvil.round(json.loads(result.stdout)["round"]).terms.roster
    assert roster == tuple(f"0x{digit * 40}" for digit in "12345")
    assert ("row 4 repeats row 2" in result.stderr) == (column == "wallet")
