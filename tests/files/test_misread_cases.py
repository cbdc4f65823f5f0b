"""Invented files of the kinds that are easy to misread, through the commands that expected.json gives."""

import json

import pytest

from tests.support import ROOT

FOLDER = ROOT / "tests" / "cases" / "misread"
CASES = json.loads((FOLDER / "expected.json").read_text())


def cases_with(key):
    return pytest.mark.parametrize("case", [pytest.param(case, id=name) for name, case in CASES.items() if key in case])


def command(case):
    return [FOLDER / word if word in CASES else word for word in case["command"]]


@cases_with("gives")
def test_a_typed_game_is_read(cli, case):
    result = cli(*command(case), "--json")
    found = json.loads(result.stdout)
    assert ({key: found[key] for key in case["gives"]}, result.stderr) == (case["gives"], "")


@cases_with("warns")
def test_a_warning_names_the_flags_that_give_the_right_rounds(cli, case):
    (flags,) = case["warns"]
    assert flags in cli(*command(case)).stderr
    result = cli(*command(case), *flags.split(), "--json")
    rounds = json.loads(result.stdout)["rounds"]
    found = {"players": [len(each["players"]) for each in rounds], "totals": [each["total"] for each in rounds]}
    assert {key: found[key] for key in case["with those flags"]} == case["with those flags"]
    assert "Warning" not in result.stderr


@cases_with("refuses")
def test_a_roster_with_a_name_is_refused(cli, case):
    result = cli(*command(case), "--beneficiary", "0x" + "1" * 40, "--unit", "1", "--closes-in", "7d")
    assert result.returncode == 2
    assert all(words in result.stderr for words in [*case["refuses"], "names are not looked up"])
