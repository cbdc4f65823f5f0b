"""Invented data, laid out as Stata, z-Tree, Qualtrics, oTree and R write theirs."""

import gzip
import re

import pytest

from rfcoord import InputError, RfcoordError, extras, read_sheet
from tests.support import ROOT

CASES = ROOT / "tests" / "cases" / "sheets"
MATCHER, GIVER = ((1, 1), (2, 2)), ((0, 1),)


def steps(sheet):
    return {player.name: player.reaction.steps for player in sheet.scenarios[0].players}


def test_an_old_stata_file_with_labelled_amounts_and_a_code_page():
    """R's write.dta made it: c50 and c100 are factors, and `remark` holds a byte that Windows-1252 lacks."""
    sheet = read_sheet(CASES / "stata-7.dta", id="who", encoding="cp1251")
    assert steps(sheet) == {"Аня": ((50, 50), (100, 100)), "b": ((0, 50),)}
    assert (sheet.unfinished, sheet.warnings) == ((("gone", 3),), ())
    guessed = read_sheet(CASES / "stata-7.dta", id="who", where="arm=1", basis="total")
    assert list(steps(guessed)) == ["Àíÿ"]
    assert "--encoding" in guessed.warnings[0]


def test_a_stata_file_that_is_cut_short_is_refused(read):
    with pytest.raises(InputError, match="this Stata file is damaged"):
        read((CASES / "stata.dta").read_bytes()[:1000])


def test_stata_without_its_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda module: None)
    with pytest.raises(RfcoordError, match=re.escape("rfcoord[stata]")):
        read_sheet(CASES / "stata.dta")


ZTREE = """\
1 globals Period c0 c1 c2
1 globals 1 9 9 9
1 subjects Period Subject Quiz
1 subjects 1 1 5
1 subjects 1 2 5
1 subjects 1 3 5
2 subjects Period Subject Treatment c0 c1 c2 Time0ChoiceOK Time50ChoiceOK Time100ChoiceOK Note
2 subjects 1 1 7 0 1 2 0 99999 0 "a\\"b"
2 subjects 1 2 7 1 1 1 0 - 0 ""
2 subjects 1 3 7 - - - - - - ""
2 clicks Period Subject c0 c1 c2
2 clicks 1 1 2 2 2
2 clicks 1 2 2 2 2
3 subjects Period Subject c2 c1 c0
3 subjects 2 1 1 1 1
3 subjects 2 2 2 1 0
3 sessionglobals
3 <<__end
-1 clients ClientNumber ClientName
-1 clients 1 "04"
"""


def ztree(session="240101_0900"):
    return "".join("\t".join([session, *line.split(), "\r\n"]) for line in ZTREE.splitlines())


def test_ztree_gives_its_subjects_of_the_treatments_that_have_the_table(read):
    sheet = read(ztree(), where="period=1")
    assert (steps(sheet), sheet.unfinished) == ({"1": MATCHER, "2": GIVER}, (("3", 10),))
    assert "of the z-Tree table 'subjects'" in sheet.found
    assert steps(read(ztree(), where="ztree_treatment=3")) == {"1": GIVER, "2": MATCHER}
    assert steps(read(ztree(), sheet="clicks")) == {"1": ((0, 2),), "2": ((0, 2),)}


def test_ztree_saved_again_by_a_spreadsheet_program(read):
    saved = ztree().replace("\t", ";").replace('"a\\"b"', "ab")
    assert steps(read(saved, where="period=1")) == {"1": MATCHER, "2": GIVER}


def test_ztree_sessions_joined_in_one_file(read):
    sheet = read(ztree("a") + ztree("b"), id="session,Subject", where="Period=2", group="session")
    assert [[player.name for player in each.players] for each in sheet.scenarios] == [
        ["a, 1", "a, 2"],
        ["b, 1", "b, 2"],
    ]


def test_a_ztree_subject_with_a_table_for_each_period_is_never_two_players(read):
    with pytest.raises(InputError, match=r"'1' has two tables: column c0 is 0 in row 8 and 1 in row 15\. --where"):
        read(ztree())


NAMES = "Status,ResponseId,Q1_1,Q1_2,Q1_3\n"
QUESTIONS = 'Response Type,Response ID,"Of 20,\nyou give? - 0","Of 20,\nyou give? - 1","Of 20,\nyou give? - 2"\n'
IDS = ",".join(f'"{{""ImportId"":""{name}"",""timeZone"":""Z""}}"' for name in NAMES.strip().split(",")) + "\n"
ANSWERS = "IP Address,R_a,0,1,2\nIP Address,R_b,1,1,1\n"


@pytest.mark.parametrize(
    "text",
    [
        NAMES + QUESTIONS + IDS,
        NAMES + QUESTIONS,
        NAMES + IDS,
        NAMES + QUESTIONS.replace("Response ID", "Antwort") + IDS,
    ],
)
def test_qualtrics_header_rows_are_passed_over_also_in_joined_files(read, text):
    sheet = read((text + ANSWERS) * 2, id="ResponseId", columns="Q1_1:Q1_3")
    assert (steps(sheet), sheet.warnings, sheet.unfinished) == ({"R_a": MATCHER, "R_b": GIVER}, (), ())


def test_qualtrics_question_texts_that_count_from_0_need_no_columns(read):
    assert steps(read(NAMES + QUESTIONS + IDS + ANSWERS, id="ResponseId")) == {"R_a": MATCHER, "R_b": GIVER}
    with pytest.raises(InputError, match="say --columns Q1_1:Q1_3"):
        read(NAMES + IDS + ANSWERS)


def test_qualtrics_previews_and_other_readings_are_pointed_out(read):
    text = NAMES + QUESTIONS.replace("- 1", "- 10").replace("- 2", "- 20") + IDS + ANSWERS + "Survey Preview,R_c,0,0,0"
    preview, readings = read(text, columns="Q1_1:Q1_3").warnings
    assert "row 6 as a preview, a test or spam; --where 'Status!=Survey Preview'" in preview
    assert readings.endswith("add --readings 0,10,20.")
    assert read(text, columns="Q1_1:Q1_3", where="Status!=Survey Preview", readings="0,10,20").warnings == ()


def test_otree_rounds_are_not_readings(read):
    rounds = [f"pg.{n}.{field}" for n in (1, 2, 3) for field in ("player.payoff", "player.give", "group.total")]
    with pytest.raises(InputError, match=r"row 1 has the fields: pg\.1\.player\.give$"):
        read(",".join(["participant.code", *rounds]) + "\nk" + ",1" * 9)
    tables = [f"pg.{n}.player.c{reading}" for n in (1, 2) for reading in (0, 1)]
    with pytest.raises(InputError, match=r"--columns pg\.1\.player\.c0:pg\.1\.player\.c1 or --columns pg\.2\.[^ ]*$"):
        read(",".join(tables) + "\n0,1,0,1")


@pytest.mark.parametrize(
    "text",
    [
        '"","who","b0","b1","b2"\n"1","a b",0,1,2\n"2","c",1,1,1\n',
        '"who" "b0" "b1" "b2"\n"1" "a b" 0 1 2\n"2" "c" 1 1 1\n',
        '"who" "b0" "b1" "b2"\n"a b" 0 1 2\n"c" 1 1 1\n',
        '"who"\t"b0"\t"b1"\t"b2"\n"1"\t"a b"\t0\t1\t2\n"2"\t"c"\t1\t1\t1\n',
        '"b0","b1","b2","who"\n"0","1","2","a b",\n"1","1","1","c",\n',
    ],
    ids=["write.csv", "write.table", "without row names", "with tabs", "not R, but a comma at each row's end"],
)
def test_r_row_names_are_no_part_of_the_table(read, text):
    assert steps(read(text, id="who")) == {"a b": MATCHER, "c": GIVER}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(b"X\n", mtime=0), "an R data file"),
        (b"$FL2@(#) IBM SPSS", "an SPSS file"),
        (b"<html><table>", "a web page or XML"),
        (bytes(range(256)), "neither text, nor an xlsx, xls or Stata file"),
    ],
)
def test_other_files_are_named_for_what_they_are(read, data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)
