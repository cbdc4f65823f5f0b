import datetime
import re
import struct
import sys
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
import xlwt
from openpyxl import Workbook

from rfcoord import InputError, Player, Reaction, read_sheet

TABLE = [["name", 0, 1, 2], [101, 0, 1, 2], ["=ann", "1", 1.0, (0.1 + 0.2) * 10]]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


def book(**sheets):
    workbook = Workbook()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in sheet["A"]:
            cell.data_type = "s" if cell.data_type == "f" else cell.data_type
    return workbook


def test_the_one_visible_worksheet_with_a_table_is_read(path):
    workbook = book(notes=[["Read me"]], old=TABLE[:2], data=[["Title"], [], *TABLE])
    workbook["old"].sheet_state = "hidden"
    workbook.save(path)
    players = Player("101", Reaction.match(2)), Player("=ann", Reaction.from_table([1, 1, 3]))
    assert read_sheet(path).scenarios[0].players == players


def test_of_several_worksheets_one_must_be_chosen(path):
    book(May=TABLE, June=[*TABLE, ["cy", 0, 0, 0]]).save(path)
    with pytest.raises(InputError, match=r"\('May', 'June'\); choose one with --sheet"):
        read_sheet(path)
    with pytest.raises(InputError, match="no worksheet 'Jume'; did you mean 'June'"):
        read_sheet(path, sheet="Jume")
    assert len(read_sheet(path, sheet="june").scenarios[0].players) == 3


@pytest.mark.parametrize("cell", [None, "#N/A", "=1+1", True, 0.5, datetime.date(2024, 2, 1)])
def test_a_cell_that_is_no_whole_number_is_named(path, cell):
    book(data=[[], *TABLE, ["cy", 0, cell, 9]]).save(path)
    with pytest.raises(InputError, match=r"book\.xlsx: worksheet 'data': row 5, column 1: "):
        read_sheet(path)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory limit")
@pytest.mark.parametrize("far", ["XFD1048576", "BZ1000000"])
def test_a_stray_cell_far_from_the_table_is_refused(path, far):
    workbook = book(data=TABLE)
    workbook["data"][far] = 1
    workbook.save(path)
    with pytest.raises(InputError, match="delete any stray cell"):
        read_sheet(path)


@pytest.mark.parametrize(("stated", "message"), [(2**32 - 2, "unpacks to 4,095 MiB"), (10, "damaged")])
def test_a_workbook_is_judged_by_its_stated_size_and_held_to_it(path, stated, message):
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 2**20)
    data = bytearray(path.read_bytes())
    struct.pack_into("<I", data, data.index(b"PK\x01\x02") + 24, stated)
    path.write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_sheet(path)


def test_other_and_damaged_files_are_refused(path):
    book(data=TABLE).save(path)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="damaged"):
        read_sheet(path)
    with ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook")
    with pytest.raises(InputError, match="damaged"):
        read_sheet(path)
    path.write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
    with pytest.raises(InputError, match="this xls workbook is damaged"):
        read_sheet(path)


def rewrite(path, old, new, member="xl/worksheets/sheet2.xml"):
    with ZipFile(path) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    members[member], count = re.subn(old, new, members[member])
    assert count
    with ZipFile(path, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)


@pytest.mark.parametrize(
    ("cell", "cause"), [("#REF!", "holds the error #REF!"), ("=B4", "formula with no saved value")]
)
@pytest.mark.parametrize("below", [[], [[None, None, "dee", 0, 0, 0]]], ids=["last", "within"])
def test_a_whole_row_of_broken_cells_is_never_dropped(path, cell, cause, below):
    rows = [["name", 0, 1, 2], ["ann", 0, 1, 2], ["bob", 0, 1, 2], [cell] * 4]
    book(data=[[], *([None, None, *row] for row in rows), *below]).save(path)
    with pytest.raises(InputError, match=f"row 5, column 0: the cell .*{cause}"):
        read_sheet(path)


def test_a_formula_counts_by_its_saved_value_unless_that_is_a_placeholder(path):
    book(data=[*TABLE, ["cy", "=0", "=1", "=2"], [None, '=""']]).save(path)
    rewrite(path, r'(<c r="B5")><f>""</f><v ?/?>(</v>)?', r'\1 t="str"><f>""</f><v></v>')
    rewrite(path, r"<f>(\d)</f><v ?/?>(</v>)?", r"<f>\1</f><v>\1</v>")
    sheet = read_sheet(path)
    assert (sheet.scenarios[0].players[-1], sheet.unfinished) == (Player("cy", Reaction.match(2)), ())
    rewrite(path, r"</f><v>\d</v>", "</f><v>0</v>")  # as XlsxWriter saves every formula
    with pytest.raises(InputError, match="row 4, column 0: the cell is a formula with no saved value"):
        read_sheet(path)


@pytest.mark.parametrize("prefixed", [False, True])
def test_hidden_rows_count_with_a_warning(path, prefixed):
    workbook = book(data=[*TABLE, ["cy", 0, 0, 0]])
    workbook["data"].row_dimensions.group(3, 9, hidden=True)
    workbook.save(path)
    if prefixed:  # as .NET's library writes it
        rewrite(path, r"<(/?)(?=\w)", r"<\1x:")
        rewrite(path, "xmlns=", "xmlns:x=")
    sheet = read_sheet(path)
    assert len(sheet.scenarios[0].players) == 3
    assert sheet.warnings[0].startswith("Rows 3, 4 are hidden in the worksheet, and counted all the same")


def old_book(path, last=lambda row: None):
    workbook = xlwt.Workbook()
    for name in "data", "old":
        sheet = workbook.add_sheet(name)
        for number, row in enumerate(TABLE):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell)
        last(sheet.row(3))
        sheet.row(2).hidden = True
    sheet.visibility = 1
    workbook.save(path)
    return path


def test_an_old_xls_workbook_is_read_whatever_its_name(path):
    sheet = read_sheet(old_book(path))
    players = Player("101", Reaction.match(2)), Player("=ann", Reaction.from_table([1, 1, 3]))
    assert sheet.scenarios[0].players == players
    assert sheet.warnings[0].startswith("Row 3 is hidden")


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        (lambda row: row.set_cell_error(1, "#REF!"), "the cell holds the error #REF!"),
        (lambda row: row.write(1, xlwt.Formula("B2")), "the cell is a formula with no saved value"),
        (lambda row: row.write(1, True), "'True' is not a whole number"),
        (lambda row: row.write(1, 45323, xlwt.easyxf(num_format_str="D-MMM")), "'2024-02-01' is not a whole number"),
    ],
)
def test_what_xls_stores_as_a_number_or_as_nothing_is_not_an_amount(path, last, cause):
    with pytest.raises(InputError, match=f"worksheet 'data': row 4, column 0: {cause}"):
        read_sheet(old_book(path, last))


@pytest.mark.parametrize(("member", "cause"), [("content.xml", "OpenDocument"), ("survey.csv", "holds survey.csv")])
def test_other_archives_are_named_for_what_they_are(path, member, cause):
    with ZipFile(path, "w") as archive:
        archive.writestr(member, "")
    with pytest.raises(InputError, match=cause):
        read_sheet(path)
