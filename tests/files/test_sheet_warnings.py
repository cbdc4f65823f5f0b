"""What could be misread gives the right result, or a warning; and a plain file gives none."""

import pytest

from rfcoord import read_sheet, solve
from tests.support import ROOT


def pledges(first, second):
    """As one person they raise nothing. As two, each meets the other's condition."""
    return f'name,amount,threshold\n"{first}",20,20\n"{second}",20,19\n'


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("O'Neil", "O’Neil"),
        ("Ann", "A\u200bnn"),
        ("Ann", "\ufeffAnn\u200e"),
        ("Jo-Ann", "Jo–Ann"),
        ("Zoë", "Zoe\u0308"),
    ],
)
def test_names_that_no_reader_can_tell_apart_are_one_person(read, first, second):
    (scenario,) = read(pledges(first, second)).scenarios
    assert ([player.name for player in scenario.players], solve(scenario).total) == ([first], 0)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Ann.", "Ann"),
        ("Zoë", "Zoe"),
        ("Ann Lee", "Lee, Ann"),
        ("Mary Ann", "MaryAnn"),
        ("Аnn", "Ann"),
        ("s-007", "S7"),
    ],
)
def test_names_that_look_alike_are_two_people_with_a_warning(read, first, second):
    sheet = read(pledges(first, second))
    assert len(sheet.scenarios[0].players) == 2
    assert f"look alike: {first!r} (row 2) and {second!r} (row 3)" in sheet.warnings[0]


@pytest.mark.parametrize(("first", "second"), [("1-12", "11-2"), ("1-2", "2-1"), ("Ann", "Anna"), ("李", "王")])
def test_other_names_get_no_warning(read, first, second):
    assert not any("look alike" in warning for warning in read(pledges(first, second)).warnings)


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        ("id,b0,b1\n,tokens,tokens\na,0,1\nb,0,1", {}, "Passed over row 2, which holds units or labels"),
        ("name,amount,threshold\n,(EUR),-\na,1,0\nb,1,0", {}, "Passed over row 2, which holds units or labels"),
        ("subject,b0,b1\n7,0,1\n7,0,1", {}, "rows 2 and 3 have the same subject; --id subject"),
        ("k1,0,1\nk2,0,1\nk3,0,1", {}, "Row 1 was taken for the header"),
        ("id,b0,b1,#REF!\na,0,1,1\nb,0,1,1", {}, "its title in row 1 is broken"),
        ("b0,b1,b2 (max)\n0,1,2\n0,1,2", {}, "taken to end at b1. If 'b2 (max)' belongs to it"),
        ("b0,b1\n0,10\n0,20", {}, "amounts go up to 20"),
        ("g,b0,b1\nA,0,1\nA,0,1\na,0,1", {"group": "g"}, "two groups, though they look alike: 'A' (row 2) and 'a'"),
        ("g,b0,b1\nNA,0,1\nNA,0,1", {"group": "g"}, "The rows whose group is 'NA'"),
        ("id,g,b0,b1\na,1,0,1\nb,1,0,1\na,2,0,1", {"id": "id", "group": "g"}, "more than one group"),
        ("name,amount,threshold\na,5,10\nb,4,9\nc,1,8", {}, "--includes-own"),
        ("name,amount,threshold\na,5,12\nb,5,12\nc,1,0\nd,1,1", {}, "--includes-own"),
        ("name,amount,threshold (total)\na,5,7\nc,1,0\nd,1,1", {}, "--includes-own"),
    ],
)
def test_a_doubt_is_one_warning(read, text, options, warning):
    sheet = read(text, **options)
    assert len(sheet.warnings) == 1
    assert warning in sheet.warnings[0]


def test_the_examples_get_no_warning():
    assert read_sheet(ROOT / "examples" / "pledges.csv").warnings == ()
    assert read_sheet(ROOT / "examples" / "tables.csv", id="subject", group="group", repair="lower").warnings == ()


@pytest.mark.parametrize(("name", "encoding"), [("Иван", "cp1251"), ("表山", "shift-jis"), ("Zoë", "mac-roman")])
def test_a_code_page_is_read_when_named_and_asked_for_when_not(read, name, encoding):
    text = f"name,amount,threshold\n{name},5,0\n"
    sheet = read(text, encoding, encoding=encoding)
    assert (sheet.scenarios[0].players[0].name, sheet.warnings) == (name, ())
    assert "--encoding" in read(text, encoding).warnings[0]


@pytest.mark.parametrize("odd", [b"\x8f", b"\xe9", b"\0", b"\x1a"])
@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_an_odd_byte_spoils_only_its_own_cell(read, mark, odd):
    text = mark + "name,amount,threshold,note\nZoë,5,0,caf".encode() + odd + "\nZoë,9,5,\n".encode()
    (player,) = read(text).scenarios[0].players
    assert (player.name, player.reaction.steps) == ("Zoë", ((0, 5), (5, 9)))


def test_a_table_copied_with_its_markdown_fence(read):
    sheet = read("```csv\nid,b0,b1\na,0,1\nb,0,1\n```\n")
    assert (len(sheet.scenarios[0].players), sheet.unfinished, sheet.warnings) == (2, (), ())
