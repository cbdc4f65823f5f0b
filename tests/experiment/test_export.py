"""Reading and checking an export. bots-v1.csv is what `otree test` wrote in version 1 of the format."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, strategies

from rfcoord.core.experiment import as_cell, from_cell

STORED = Path(__file__).with_name("bots-v1.csv")


@pytest.fixture
def rows():
    """The stored export. Row 1 is the header, so a spreadsheet shows `rows[n]` as row n + 2."""
    with STORED.open(newline="") as file:
        return list(csv.DictReader(file))


def _save(path, rows, encoding="utf-8", **dialect):
    with path.open("w", newline="", encoding=encoding) as file:
        writer = csv.DictWriter(file, rows[0], **dialect)
        writer.writeheader()
        writer.writerows(rows)
    return path


def _report(cli, path):
    return json.loads(cli("solve", path, "--json").stdout)


def test_version_1_still_opens(cli):
    result = cli("solve", STORED)
    assert result.returncode == 0
    assert "Every recorded investment and payoff is right: 64 rows, in 12 rounds." in result.stdout
    assert "weakest-link, 6 tokens, rate 2, partners in groups of 8, played by bots" in result.stdout


@pytest.mark.parametrize(
    ("place", "column", "value", "said"),
    [
        (0, "invested", "5", "column invested: recorded 5, but the tables give 4."),
        (0, "payoff", "2.01", "column payoff: recorded 2.01, but the tables give 2."),
        (0, "timed_out", "1", "was changed after the export"),
        (50, "b0", "0", "was changed after the export"),  # a line that decided nothing
        (0, "b3", "5", "column b3: 5 follows 4 in b2, but a plain choice is a flat table"),
        (48, "b20", "0", "a table may not fall"),
        (0, "b7", "4", "a table ends at b6"),
        (0, "invested", "", "column invested"),
        (0, "payoff", "02. Apr", "column payoff: '02. Apr' is not a number"),
        (0, "rate", "3", "column rate: this differs from row"),
        (0, "treatment", "reactions", "column treatment: this differs from row"),
        (0, "basis", "average", "column basis"),
        (0, "group", "2", "a row is missing or was changed"),
        (0, "rfcoord_export", "2", "version 2, which needs a later rfcoord"),
    ],
)
def test_a_changed_cell_is_reported_with_its_row(cli, tmp_path, rows, place, column, value, said):
    assert rows[place][column] != value
    rows[place][column] = value
    result = cli("solve", _save(tmp_path / "export.csv", rows))
    assert result.returncode != 0
    assert f"row {place + 2}" in result.stderr and said in result.stderr
    assert "is right" not in result.stdout


def test_the_contract_finds_a_changed_investment_without_the_checksum(cli, tmp_path, rows):
    group = [{title: cell for title, cell in row.items() if title != "check"} for row in rows[48:52]]
    right = group[2]["invested"]
    group[2]["invested"] = "1"
    result = cli("run", _save(tmp_path / "export.csv", group))
    assert result.returncode == 1 and "Verified" not in result.stdout
    assert (
        f"row 4 ({group[2]['participant']}), column invested: recorded 1, but the tables give {right}." in result.stderr
    )


def test_a_lost_or_doubled_row_is_refused(cli, tmp_path, rows):
    assert "has 8 members in period 1, but the file has 7" in cli("solve", _save(tmp_path / "a.csv", rows[1:])).stderr
    assert "rows 2 and 66 are both of" in cli("solve", _save(tmp_path / "b.csv", rows + rows[:1])).stderr


def _as_excel_holds(cell):
    try:
        return int(number) if (number := float(cell)).is_integer() else number
    except ValueError:
        return cell or None


def test_the_export_reads_the_same_after_excel(cli, tmp_path, rows):
    labels = ["007", "1e5", "=A1", "3-4", "Zoë", "O'Brien; Jo", "'quoted", "TRUE"]
    for place, row in enumerate(rows):
        row["label"] = as_cell(labels[place % 8])
    wanted = _report(cli, _save(tmp_path / "export.csv", rows))
    assert [player["label"] for player in wanted["rounds"][0]["players"]] == labels

    held = [{title: _as_excel_holds(cell) for title, cell in row.items()} for row in rows]
    workbook = openpyxl.Workbook()
    for row in [list(held[0]), *(list(row.values()) for row in held)]:
        workbook.active.append(row)
    workbook.save(tmp_path / "export.xlsx")
    german = [{title: str(v).replace(".", ",") if type(v) is float else v for title, v in row.items()} for row in held]
    for path in (
        tmp_path / "export.xlsx",
        _save(tmp_path / "utf8.csv", held, "utf-8-sig"),
        _save(tmp_path / "german.csv", german, "cp1252", delimiter=";"),
        _save(tmp_path / "unicode.txt", held, "utf-16", delimiter="\t"),
    ):
        assert _report(cli, path) == wanted, path.name


def test_retyped_titles_and_scientific_numbers_are_read(cli, tmp_path, rows):
    for row in rows:
        row["payoff"] = f"{float(row['payoff']):.3E}"
    rows = [{title.replace("_", " ").title(): cell for title, cell in row.items()} for row in rows]
    assert _report(cli, _save(tmp_path / "export.csv", rows)) == _report(cli, STORED)


def test_sorting_the_rows_changes_no_figure(cli, tmp_path, rows):
    def by_game(report):
        return {comparison["game"]: comparison for comparison in report["comparisons"]}

    report = _report(cli, _save(tmp_path / "export.csv", sorted(rows, key=lambda row: row["check"])))
    assert report["agrees"] and by_game(report) == by_game(_report(cli, STORED))


@pytest.mark.parametrize(
    "text", ["=1+2", "+49", "-x", "@A1", "007", "12e34567", "1/2", "3 pm", "MARCH1", "true", "1,5"]
)
def test_what_a_spreadsheet_would_change_is_marked_as_text(text):
    assert as_cell(text) == f"'{text}"


def test_a_formula_after_a_separator_is_marked_too():
    assert (as_cell("jo;=A1"), as_cell("ann_7")) == ("jo;'=A1", "ann_7")


@given(strategies.text("'=;\t \"a1-"))
def test_a_label_comes_back_as_it_was(text):
    assert from_cell(as_cell(text)) == text
