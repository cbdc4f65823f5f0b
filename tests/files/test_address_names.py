"""The sheet of `--names`."""

import pytest
from openpyxl import Workbook

from rfcoord import InputError
from rfcoord.reports.names import read_names

A, B = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed", "0xfB6916095ca1df60bB79Ce92cE3Ea74c37c5d359"
NAMES = {A: "Zoë Ltd", B: "Bob"}


def _read(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "names.csv").write_bytes(text.encode(encoding))
    return read_names(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        f"address,name\n{A},Zoë Ltd\n{B},Bob\n",
        f"Sponsor;Wallet\r\nZoë  Ltd ;{A.lower()}\r\n\r\nBob;{B}\r\n",
        f"{A}\tZoë Ltd\n{B}\tBob",
        f"address,name,chainId\n{A},Zoë Ltd,1\n{A},Zoë Ltd,10\n{B},Bob,1\n",
        f"Our sponsors\nEmail,Name,Wallet\nz@example.org,Zoë Ltd,{A}\nb@example.org,Bob,{B}\n,,0x{'1' * 40}\n",
        f"# the roster\n{A}  # Zoë Ltd\n# and\n{B} Bob\n",
    ],
    ids=["plain", "name first", "no header", "Safe's address book", "more columns", "a roster"],
)
def test_the_shapes_of_a_sheet(tmp_path, text, encoding):
    assert _read(tmp_path, text, encoding) == NAMES


def test_a_workbook(tmp_path):
    book = Workbook()
    for row in [("Address", "Name"), *NAMES.items()]:
        book.active.append(row)
    book.save(tmp_path / "names.xlsx")
    assert read_names(tmp_path / "names.xlsx") == NAMES


def test_a_name_is_one_line_that_steers_nothing(tmp_path):
    assert _read(tmp_path, f'{A},"Ann,\nof \u202eKent"\n') == {A: "Ann, of \ufffdKent"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{A},Ann\n{B}0,Bob", "row 2: the entry must be an address, .* but this has 41"),
        (f"{A.replace('aA', 'aa')},Ann", "row 1: .* fails its checksum"),
        (f"{A},Ann\nbob.eth,Bob", "row 2: there is no address"),
        (f"address,name\nann.eth,Ann\n{B},Bob", "row 2: there is no address"),
        (f"{A},Ann\n{A},Bob", f"row 2: {A} has another name on row 1"),
        (f"{A},Ann,ann@example.org", "row 1: several cells could be the name"),
        (f"{A},{B},Ann", "row 1: there are 2 addresses"),
        (f"{A},#REF!", "row 1: the cell holds the error #REF!"),
        (f"{A},{'x' * 101}", "row 1: the name has 101 characters"),
        (f"{A}\n{B}\n", "no address has a name"),
        ("", "there is nothing in it"),
    ],
)
def test_a_mistake_is_placed(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"names.csv: {cause}"):
        _read(tmp_path, text)
