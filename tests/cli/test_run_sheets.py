import csv
import json

import pytest

from tests.support import ROOT, SHARED_DATA, needs_shared_data


def test_run_takes_a_sheet_and_the_reports_as_solve_does(cli, tmp_path):
    words = [ROOT / "examples" / "tables.csv", "--id", "subject", "--repair", "drop", "--group", "group"]
    words += ["--explain", "--payoffs", "public-good:0.4", "--json"]
    played = json.loads(cli("run", *words, "--csv", tmp_path / "out.csv").stdout)
    for document in played["rounds"]:
        assert document.pop("verified") is True
        del document["gas"]
    assert played == json.loads(cli("solve", *words).stdout)
    with (tmp_path / "out.csv").open(newline="") as file:
        assert sum(int(row["invested"]) for row in csv.DictReader(file)) == 21


@needs_shared_data
@pytest.mark.parametrize(
    ("options", "total", "funded", "rounds"),
    [("--repair lower --rounding nearest", 121, 1, 1), ("--repair drop --group-size 4", 106, 3, 25)],
)
def test_fischbacher_and_gaechters_tables_on_chain(cli, options, total, funded, rounds):
    result = cli("run", SHARED_DATA / "FG2010.csv", "--id", "idsubj", "--json", *options.split())
    played = json.loads(result.stdout)["rounds"]
    totals = [document["total"] for document in played]
    assert (result.returncode, sum(totals), sum(map(bool, totals)), len(totals)) == (0, total, funded, rounds)
    assert all(document["verified"] for document in played)
