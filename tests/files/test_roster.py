import re

import pytest
from openpyxl import Workbook

from rfcoord import InputError
from rfcoord.files.roster import read_roster
from tests.support import ROOT

CASES = ROOT / "tests" / "cases" / "sheets"
FIVE = tuple(f"0x{digit * 40}" for digit in "12345")
ANN, BOB, CY = FIVE[:3]
NO_ADDRESS = "there is no address, which is 0x and 40 hex digits"
BOOK = f'address,name,chainId\n{ANN},"Ann, was {CY}",1\n{BOB},Safe #2,1\n{ANN},Ann,8453\n'


@pytest.fixture
def roster(tmp_path):
    def roster(text, **options):
        (tmp_path / "roster.csv").write_text(text)
        return read_roster(tmp_path / "roster.csv", str.lower, **options)

    return roster


def test_a_column_is_read_and_the_token_beside_it_is_not():
    assert read_roster(CASES / "roster-safe.csv", str, column="Receiver").addresses == FIVE
    with pytest.raises(InputError, match=r"line 2: there are 2 addresses; .* --roster-column"):
        read_roster(CASES / "roster-safe.csv", str)


def test_a_repeat_counts_once_in_a_column_and_is_refused_in_a_list():
    found = read_roster(CASES / "roster-repeats.csv", str, column="wallet")
    assert found.addresses == FIVE
    assert found.warnings == (
        "The roster has 5 addresses, since a repeat counts once: row 4 repeats row 2, row 8 repeats row 6.",
    )
    with pytest.raises(InputError, match=r"line 4: 0x1+ is already on line 2, line 8: 0x4+ is already on line 6; "):
        read_roster(CASES / "roster-repeats.csv", str)


@pytest.mark.parametrize("text", [BOOK, "Our Safe's contacts\n" + BOOK.replace(",", ";")])
def test_safes_address_book_needs_no_column(roster, text):
    found = roster(text)
    assert found.addresses == (ANN, BOB)
    assert "several chains (1, 8453)" in found.warnings[0]
    one_chain = roster(text, where=["chainId=8453"])
    assert (one_chain.addresses, one_chain.warnings) == ((ANN,), ())


@pytest.mark.parametrize("column", [None, "wallet"])
def test_a_workbook_with_a_hidden_row(tmp_path, column):
    workbook = Workbook()
    for row in ["name", "wallet"], ["Ann\nLee", f"base:{ANN}"], ["Bob", BOB]:
        workbook.active.append(row)
    workbook.active.row_dimensions[3].hidden = True
    workbook.save(tmp_path / "roster.xlsx")
    found = read_roster(tmp_path / "roster.xlsx", str, column=column)
    assert found.addresses == (ANN, BOB)
    assert found.warnings[0].startswith("Row 3 is hidden")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"name,wallet\nAnn,{ANN}\nBob,", {"column": "wallet"}, "row 3, column wallet: there is no address"),
        (f"wallet\n{ANN}\nbob.eth", {"column": "wallet"}, "row 3, column wallet: there is no address"),
        (f"wallet\n{ANN} {BOB}", {"column": "wallet"}, "row 2, column wallet: there are 2 addresses"),
        (f"wallet\n{ANN}", {"column": "walet"}, "there is no column 'walet'; did you mean 'wallet'?"),
        (f"{ANN}\n#REF!\n{BOB}", {}, "line 2: the cell holds the error #REF!"),
        (f"Safe #1,{ANN}\nBob,{BOB}", {}, "line 1: the address follows a #"),
        (f"{ANN}\nbob.cb.id", {}, f"line 2: {NO_ADDRESS}; 'bob.cb.id' is a name, and names are not looked up"),
        (f"token,to\n,{ANN}\n{CY},bob.eth", {}, f"line 3, column to: {NO_ADDRESS}; 'bob.eth' is a name"),
        (f"asset,to\n{CY},bob.eth\n,{ANN}", {}, f"line 2, column to: {NO_ADDRESS}; 'bob.eth' is a name"),
        (f"to;asset\n{ANN}\nbob.eth;{CY}", {}, f"line 3, column to: {NO_ADDRESS}; 'bob.eth' is a name"),
        (f"erc20,{CY},bob.eth,5\nnative,,{ANN},1,", {}, f"line 1, column 3: {NO_ADDRESS}; 'bob.eth' is a name"),
        (f"token_address,to\n{CY},bob.eth", {}, f"line 2, column to: {NO_ADDRESS}; 'bob.eth' is a name"),
        (f"token_address,to\n{CY},", {}, "line 2, column token_address: this is a token"),
        (f"asset,to\n,{ANN}\n{CY},\n,{BOB}", {}, "line 3, column to: there is no address here"),
        (ANN, {"where": "a=1"}, "--where needs --roster-column"),
    ],
)
def test_nobody_is_left_off_without_a_word(roster, text, options, message):
    with pytest.raises(InputError, match=re.escape(f"roster.csv: {message}")):
        roster(text, **options)


@pytest.mark.parametrize(
    "text",
    [
        f"{ANN}\nBob,{BOB}",
        f"Lee, Ann, {ANN}\nBob, {BOB}",
        f'name,wallet,city\n"Lee, Ann",{ANN},Oslo\nBob "B,{BOB},Rome',
        f"Lee, Ann;{ANN};1,5\nBob;{BOB};2",
        f"ens,wallet\nann.eth,{ANN}\nbob.eth,{BOB}",
        f"Ann\t\t{ANN}\t\t# the treasurer, since May\nBartholomew\t{BOB}",
    ],
)
def test_names_may_stand_beside_the_addresses(roster, text):
    assert roster(text).addresses == (ANN, BOB)


def test_a_roster_of_one_is_told_in_the_singular(roster):
    assert roster(f"to\n{ANN}\n{ANN}", column="to").warnings[0].startswith("The roster has 1 address, since")
