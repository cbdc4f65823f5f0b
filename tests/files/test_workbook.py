import datetime
import struct
import sys
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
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
