import json
import shutil

import pytest

from tests.support import CASES, EXPECTED, ROOT, SHARED_DATA, needs_shared_data, rfcoord

EXAMPLES = ROOT / "examples"
PLAYGROUND = EXAMPLES / "playground.toml"

FG2010 = [
    ("--repair drop", 44, 1, 1),
    ("--repair lower", 69, 1, 1),
    ("--repair lower --rounding nearest", 121, 1, 1),
    ("--repair drop --group-size 4", 106, 3, 25),
    ("--repair lower --group-size 4", 178, 9, 35),
    ("--repair lower --rounding nearest --group-size 4", 195, 10, 35),
]


def test_the_document_is_all_that_json_prints_and_nothing_heavy_is_imported():
    result = rfcoord("solve", CASES / "crowdmatch.toml", "--json", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert json.loads(result.stdout) == {"rounds": [EXPECTED["crowdmatch.toml"]]}
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "tomllib" in imported
    assert not imported & {"eth_account", "numpy", "matplotlib", "python_calamine"}


def test_people_get_a_table(cli):
    lines = cli("solve", PLAYGROUND).stdout.splitlines()
    assert lines[2].split() == ["ann", "35", "20", "15"]
    assert lines[-1] == "Invested: 54 units (0.54 ETH), by 4 of 5 players. Refunded: 78 units (0.78 ETH)."


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing.toml"], "missing.toml: can't be read: No such file"),
        (["missing.csv"], "missing.csv: can't be read: No such file"),
        ([EXAMPLES], "can't be read: Is a directory"),
        ([PLAYGROUND, "--group-size", "2"], "--group-size is for spreadsheets"),
        ([EXAMPLES / "tables.csv"], "not monotone"),
    ],
)
def test_bad_input_is_exit_2_and_one_line(cli, words, message):
    result = cli("solve", *words, "--json")
    assert (result.returncode, list(json.loads(result.stdout)), result.stderr.count("\n")) == (2, ["error"], 1)
    assert message in result.stderr


@pytest.mark.parametrize(("example", "total"), [("playground.toml", 54), ("pledges.csv", 330)])
def test_a_file_with_another_ending_is_told_by_its_content(cli, tmp_path, example, total):
    shutil.copy(EXAMPLES / example, tmp_path / "plain")
    (tmp_path / "wide.txt").write_text((EXAMPLES / example).read_text(), encoding="utf-16")
    for name in "plain", "wide.txt":
        assert json.loads(cli("solve", tmp_path / name, "--json").stdout)["rounds"][0]["total"] == total


def test_what_was_done_to_a_sheet_is_on_stderr_and_in_the_json(cli):
    words = ["solve", EXAMPLES / "tables.csv", "--id", "subject", "--json", "--repair"]
    cause = "falls from 5 at reading 5 to 4 at 6"
    result = cli(*words, "drop", "--group-size", 3)
    document = json.loads(result.stdout)
    assert (document["dropped"], document["changed"]) == ([{"name": "s7", "cause": cause}], [])
    assert document["left_out"] == ["s8"]
    assert (
        "Dropped 1 reaction for not being monotone: s7.\nLeft out 1 player, too few for a round: s8." in result.stderr
    )

    result = cli(*words, "lower", "--group", "group")
    document = json.loads(result.stdout)
    changes = [{"reading": at, "written": written, "used": 2} for at, written in enumerate([3, 4, 5, 4, 3], start=3)]
    assert document["changed"] == [{"name": "s7", "cause": cause, "changes": changes}]
    assert [(played["group"], played["total"]) for played in document["rounds"]] == [("A", 21), ("B", 0)]
    assert "Lowered 1 reaction for not being monotone: s7." in result.stderr


@needs_shared_data
@pytest.mark.parametrize(("options", "total", "funded", "rounds"), FG2010)
def test_fischbacher_and_gaechters_tables(cli, options, total, funded, rounds):
    result = cli("solve", SHARED_DATA / "FG2010.csv", "--id", "idsubj", "--json", *options.split())
    totals = [played["total"] for played in json.loads(result.stdout)["rounds"]]
    assert (sum(totals), sum(map(bool, totals)), len(totals)) == (total, funded, rounds)


@needs_shared_data
def test_their_tables_are_refused_as_they_stand(cli):
    result = cli("solve", SHARED_DATA / "FG2010.csv", "--id", "idsubj")
    assert result.returncode == 2
    assert "40 of 140 reactions are not monotone: '105'" in result.stderr
