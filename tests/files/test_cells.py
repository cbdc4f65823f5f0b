import pytest
from openpyxl import Workbook

from rfcoord import InputError
from rfcoord.files.cells import grid_of, read_page
from rfcoord.files.results import csv_bytes


def rows(path, sheet=None):
    return grid_of(read_page(path, sheet, None))


@pytest.mark.parametrize(
    "text",
    [',C,D\n\nC, "3,3","0,5"\nD,"5,0"\n', ";C;D\n\nC;3,3;0,5\nD;5,0;\n", "\tC\tD\n\nC\t3,3\t0,5\nD\t5,0\t\t\n"],
)
def test_the_separator_is_found_and_rows_keep_their_numbers(tmp_path, text):
    (tmp_path / "grid").write_text(text)
    assert rows(tmp_path / "grid") == ((1, ["", "C", "D"]), (3, ["C", "3,3", "0,5"]), (4, ["D", "5,0", ""]))


def test_of_several_worksheets_that_hold_something_one_is_chosen(tmp_path):
    workbook = Workbook()
    for name in "May", "June":
        workbook.create_sheet(name).append([0.1 + 0.2, "#DIV/0!", name])
    workbook.save(tmp_path / "book")
    with pytest.raises(InputError, match=r"\('May', 'June'\); choose one with --sheet"):
        rows(tmp_path / "book")
    assert rows(tmp_path / "book", sheet="june") == ((1, ["0.3", "#DIV/0!", "June"]),)


def test_written_text_never_runs_as_a_formula():
    assert csv_bytes(["=a", "b"], [["@x;+y", -1]]) == b"'=a,b\r\n'@x;'+y,-1\r\n"
