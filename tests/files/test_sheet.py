import csv
import io
import re
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rfcoord import InputError, Player, Reaction, Scenario
from rfcoord.files.sheet import Flaw

CLEAN = "id,b0,b1,b2\nZoë,0,1,2\nbob,1,1,3\n"
ROUND = Scenario([Player("Zoë", Reaction.match(2)), Player("bob", Reaction.from_table([1, 1, 3]))], "average")
HUMPED = "id,team,b0,b1,b2\na,x,0,1,2\nb,y,1,3,2\nc,x,0,0,0\nd,y,2,2,2\ne,z,1,1,1\nf,x,0,1,1\n"


def names(sheet):
    return [[player.name for player in scenario.players] for scenario in sheet.scenarios]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_messy_file_reads_as_a_clean_one(read, encoding):
    rows = [
        ["Session 0, as exported; do not edit"],
        [],
        ["", " ID ", "note", "B0", " b1", "B2 "],
        ["", " Zoë", 'said "no";\nthen, yes', "0.0", " 1 ", "2,0"],
        ["", "", " ", "", "", ""],
        ["", "bob ", "", "1", "1,00", "3"],
        [],
    ]
    for separator, end in product(",;\t", ["\n", "\r\n", "\r"]):
        out = io.StringIO()
        csv.writer(out, delimiter=separator, lineterminator="\n").writerows(rows)
        assert read(out.getvalue().replace("\n", end), encoding, id="id").scenarios == (ROUND,)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (CLEAN.replace("b0,b1,b2", "0,1,2"), None),
        (CLEAN.replace("b0,b1,b2", "0.0,1.0,2.0"), None),
        (CLEAN.replace("b0,b1,b2", "pg.1.player.cond_0,pg.1.player.cond_1,pg.1.player.cond_2"), None),
        (CLEAN.replace("b0,b1,b2", "c[00],c[01],c[02]"), None),
        ("b2,q1,b0,id,q2,b1\n2,7,0,Zoë,7,1\n3,7,1,bob,7,1", None),
        ("sep=;\n" + CLEAN.replace(",", ";"), None),
        (CLEAN + CLEAN, None),
        ("Who,If none,If some,If much\n" + CLEAN, None),
        (CLEAN.replace("b0,b1,b2", "b0_group_avg,b1_group_avg,b2_group_avg"), None),
        ('id,b0,b1,b2\n "Zoë" ,0,1,2,\nbob,1,1,3', None),
        (CLEAN.replace("b0,b1,b2", "b1,b2,b3"), "b1:b3"),
        (CLEAN.replace("b0,b1,b2", "low,mid,high"), "low..high"),
        (CLEAN.replace("b0,b1,b2", "low,mid,high"), "Low, mid, high"),
        *[("id,a0,a1,b_0,b_1,b_2\nZoë,9,9,0,1,2\nbob,9,9,1,1,3", which) for which in ("b", "B_", "b_0", "b_0-b_2")],
    ],
)
def test_the_table_is_found_among_other_columns(read, text, columns):
    assert read(text, id="id", columns=columns).scenarios == (ROUND,)


def test_a_player_who_matches_is_not_taken_for_a_repeated_header(read):
    assert names(read("0,1,2\n0,1,2\n0,1,2\n")) == [["player-1", "player-2"]]


def test_without_an_id_each_row_is_a_player(read):
    assert names(read("Name,b0,b1\nann,0,1\n\nann,0,1\n,0,1\n")) == [["ann", "ann (player-2)", "player-3"]]


def test_an_id_saved_as_a_float_is_the_same_id(read):
    assert names(read("id,b0,b1\n7,0,1\n7.0,0,1\n7.5,0,1\n", id="id")) == [["7", "7.5"]]


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("Name;Amount (€);Threshold", {}),
        ("Wer;Betrag;Ab", {"id": "wer", "columns": "amount=Betrag, threshold=Ab"}),
    ],
)
def test_pledges_are_steps_in_a_total_round(read, header, options):
    sheet = read(f"{header}\nann;8;1 200\nbob;3;0\nann;5;100\nann;5;100\n", **options)
    players = [Player("ann", Reaction([(100, 5), (1200, 8)])), Player("bob", Reaction([(0, 3)]))]
    assert sheet.scenarios == (Scenario(players),)


def test_a_pledge_that_falls_is_repaired_like_a_table(read):
    sheet = read("name,amount,threshold\nann,9,10\nann,4,20\n", repair="lower")
    assert sheet.scenarios[0].players[0].reaction == Reaction([(10, 4)])


def test_the_terms_can_be_changed(read):
    (scenario,) = read(CLEAN, rounding="up", deposit=20, unit="2").scenarios
    assert (scenario.rounding, scenario.unit, scenario.players[0].deposit) == ("up", 2, 20)
    assert read(CLEAN, basis="minimum").scenarios[0].basis == "minimum"


@given(st.lists(st.integers(0, 3), min_size=1, max_size=4))
def test_lowering_gives_the_largest_monotone_table_under_what_was_written(written):
    under = [table for table in product(*(range(top + 1) for top in written)) if list(table) == sorted(table)]
    largest = tuple(map(max, zip(*under, strict=True)))
    assert Flaw("ann", 2, tuple(range(len(written))), tuple(written)).lowered == largest


def test_groups_of_a_size_are_made_after_dropping(read):
    sheet = read(HUMPED, id="id", repair="drop", group_size=2)
    assert names(sheet) == [["a", "c"], ["d", "e"]]
    assert ([flaw.name for flaw in sheet.dropped], sheet.changed, sheet.left_out) == (["b"], (), ("f",))


def test_the_files_own_groups_leave_out_whoever_has_no_one_to_read(read):
    sheet = read(HUMPED, id="id", repair="lower", group="Team")
    assert (names(sheet), sheet.groups, sheet.left_out) == ([["a", "c", "f"], ["b", "d"]], ("x", "y"), ("e",))
    assert read(HUMPED, id="id", repair="lower", group="team", basis="total").groups == ("x", "y", "z")
    assert read(HUMPED, id="id", repair="drop", group="team,b0").groups == ("x, 0",)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("title\n\n" + CLEAN + "cy,0,,2", {}, "row 6, column b1: the cell has no value"),
        (CLEAN + "cy,0,x,", {}, "row 4, column b1: 'x' is not a whole number"),
        (CLEAN + "#REF!,#REF!,#REF!,#REF!", {}, "row 4, column b0: the cell holds the error #REF!"),
        (CLEAN + "#N/A,0,1,2", {"id": "id"}, "row 4, column id: the cell holds the error #N/A"),
        (CLEAN + "cy,-1,-1,-1", {}, "if that marks a missing answer, --where 'b0!=-1' leaves such rows out"),
        ("id,b0,b1\nann,$0,$1\nbob,0,1", {}, "row 2, column b0: '$0' is not a whole number"),
        ("id,b0,b1\nann,0,\nbob,0,", {}, "every row is unfinished: the column b1 has no value in 2"),
        (HUMPED + "Total,,5,8,8", {"group": "team"}, "row 8, 'Total', looks like a sum"),
        (CLEAN, {"columns": "b0,b1,b22"}, "there is no column 'b22' (did you mean 'b2'?)"),
        (CLEAN, {"columns": "b2:id"}, "'b2' stands to the right of 'id'"),
        (CLEAN, {"columns": "b0,b1,b1"}, "names one column twice"),
        (CLEAN, {"readings": "0,5"}, "--readings gives 2, but the table has 3 columns, b0 to b2"),
        (CLEAN, {"includes_own": True}, "--includes-own is for pledges"),
        ("name,amount,threshold\nann,5,1", {"readings": "0,5"}, "--readings is for tables"),
        ("name,amount,threshold\nann,10,40\nann,9,41", {}, "add --includes-own"),
        ("c5,c10,c15\n0,1,2", {"columns": "c5:c15"}, "as in --readings 5,10,15"),
        ("c0,c2,c6,c8\n0,1,2,3", {}, "no column numbered 4 before 'c6'"),
        ("q1,q9,q4\n0,1,2", {"columns": "q1:q9", "readings": "0,1,2"}, "another order than their numbers"),
        ("who,a,b,c\nk,T0,T1,7\nl,0,1,2\nm,0,1,2", {}, "found neither a table"),
        ("who,a,b\nk,0.000,0.001\nl,0,1\nm,0,1", {}, "found neither a table"),
        ("Unnamed: 0,Unnamed: 1,a\n7,7,2", {}, "found neither a table"),
        (",who,a,b\n0,k1,1,2\n1,k2,1,2\n2,k3,0,1", {}, "found neither a table"),
        (CLEAN + "cy,NA,1,2", {}, "row 4, column b0: 'NA' is not a whole number"),
        (CLEAN + "cy,0,0.5,2", {}, "row 4, column b1: '0.5' is not a whole number"),
        (CLEAN + "cy,-99,1,2", {}, "row 4, column b0: the amount is negative"),
        (CLEAN + "cy,0,0,5,2", {}, "row 4 has 5 cells under a header of 4"),
        (CLEAN + "Total,1,2,5", {}, "row 4, 'Total', looks like a sum"),
        (CLEAN + ",0,1,2", {"id": "id"}, "row 4, column id: the cell has no value"),
        (CLEAN + "bob,1,2,3", {"id": "id"}, "player 'bob' has two tables: column b1 is 1 in row 3 and 2 in row 4"),
        ('b0,b1,note\n0,1,\n0,1,"oops\n0,1,\n0,1,\n', {}, "row 3 can't be read: a quote opens"),
        ('b0,b1,note\n0,1,\n0,1,"oops\n0,1,\n0,1,"again\n', {}, "row 3 can't be read: a quote opens"),
        (CLEAN, {"id": "idd"}, "there is no column 'idd'; did you mean 'id'?"),
        (CLEAN, {"columns": "c"}, "no header has the --columns 'c'; row 1 has: id, b0, b1, b2"),
        (CLEAN, {"sheet": "one"}, "--sheet is for a workbook"),
        (CLEAN, {"deposit": 2, "id": "id"}, "player 'bob' (row 3): the reaction invests up to 3"),
        (CLEAN, {"group_size": 3}, "no round can be played: one needs 3 or more players"),
        (CLEAN, {"group_size": 1}, "the group size can't be 1"),
        (HUMPED, {"id": "id"}, "1 of 6 reactions is not monotone: 'b' (row 3) falls from 3 at reading 1 to 2 at 2"),
        (HUMPED + "a,y,0,1,2\n" * 2, {"id": "id", "group": "team"}, "player 'a' is in two groups"),
        ("a0,a1,b0,b1\n0,1,0,1", {}, "choose one with --columns a0:a1 or --columns b0:b1"),
        ("b0,b1,amount,threshold\n0,1,0,1", {}, "--columns b0:b1 or --columns amount=amount,threshold=threshold"),
        ("b0,b1,b3\n0,1,2", {}, "no column numbered 2 before 'b3'"),
        ("b0,b1,B1\n0,1,2", {}, "more than one column 'B1'"),
        ("id,b1,b2,b3\nann,0,1,2\nbob,0,1,2\ncy,0,1,2", {}, "say --columns b1:b3"),
        ("who,what\nann,5", {}, "found neither a table"),
        ("id,b0,b1\n", {}, "there are no players under the header in row 1"),
        ("\n\n", {}, "there is nothing in it"),
        ("amount,threshold\n5,0", {}, "pledges need a column 'name'"),
        ("name,amount,threshold\nann,5,", {}, "row 2, column threshold: the cell has no value"),
        ("name,amount,threshold\nann,5,1\nann,6,1", {}, "two amounts at the threshold 1: 5 in row 2 and 6 in row 3"),
        ("name,amount,threshold\nann,5,1\nAnn,6,9", {}, "differ only in letter case"),
        pytest.param(CLEAN + "c,0,1,2\n" * 2**20, {}, "more rows than the limit of 1,048,576", id="rows"),
        pytest.param(CLEAN + "," * 2**21, {}, "row 4 can't be read: it is longer than the limit", id="length"),
    ],
)
def test_nothing_is_guessed(read, text, options, message):
    with pytest.raises(InputError, match=rf"sheet\.csv: .*{re.escape(message)}"):
        read(text, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"basis": "named"}, "can't hold promises"),
        ({"repair": "lowr"}, "did you mean 'lower'"),
        ({"group": "id", "group_size": 2}, "not from both"),
        ({"readings": "0,5,5"}, "--readings: each must be above the one before"),
        ({"readings": "0,2,...,7"}, "steps of 2 don't lead from 2 to 7"),
        ({"where": "period>1"}, "--where takes COLUMN=VALUE"),
        ({"where": "period>=1"}, "--where takes COLUMN=VALUE"),
        ({"encoding": "hex"}, "unknown encoding 'hex'"),
        ({"goal": "0.0015 ETH"}, "the nearest are 0.001 ETH and 0.002 ETH"),
        ({"group_size": 0}, "must be at least 1"),
    ],
)
def test_options_that_make_no_sense_are_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN, **options)


def steps(sheet):
    return [player.reaction.steps for scenario in sheet.scenarios for player in scenario.players]


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("c0,c50,c100", {}),
        ("c0,c50,c100", {"columns": "c0,c50,c100"}),
        ("c0_t1,c50_t1,c100_t1", {"columns": "c0_t1:c100_t1"}),
        ("c0,c1,c2", {"readings": "0,50,100"}),
        ("q1,q4,q5", {"columns": "q1:q5", "readings": [0, 50, 100]}),
        ("low,mid,high", {"columns": "low:high", "readings": "0, 0.05 ETH, 0.1 ETH"}),
    ],
)
def test_a_table_asked_at_a_few_levels(read, header, options):
    sheet = read(f"{header}\n1,2,3\n1,2,3", **options)
    assert (steps(sheet)[0], sheet.warnings) == (((0, 1), (50, 2), (100, 3)), ())
    assert sheet.found.endswith("at the readings 0, 50, 100")


def test_a_range_passes_over_the_columns_of_another_table(read):
    sheet = read("c0_t1,c0_t2,c1_t1,c1_t2\n0,1,1,1\n0,1,1,1", columns="c0_t1:c1_t1")
    assert steps(sheet)[0] == ((1, 1),)


def test_even_readings_can_be_given_with_dots(read):
    sheet = read("b0,b1,b2,b3\n0,0,1,2\n0,0,1,2", readings="0,5,...,15")
    assert steps(sheet)[0] == ((10, 1), (15, 2))


def test_rows_whose_answers_stop_are_left_out_and_a_gap_only_on_request(read):
    text = CLEAN + "cy,0,1\n,.,.,.\n,-,-,-\nbob,,,\nbob,1,NA,NA\n"
    sheet = read(text, id="id")
    assert (sheet.scenarios, sheet.unfinished) == ((ROUND,), (("cy", 4), (None, 5), (None, 6), ("bob", 8)))
    assert read(CLEAN + "cy,0,,2", id="id", repair="lower").unfinished == (("cy", 4),)


def test_a_pledge_without_an_amount_is_unfinished_and_one_without_a_threshold_is_never_dropped(read):
    assert read("name,amount,threshold\nann,5,0\nbob,,\ncy,,9").unfinished == (("bob", 3), ("cy", 4))
    with pytest.raises(InputError, match="row 3, column threshold: the cell has no value"):
        read("name,amount,threshold\nann,5,0\nbob,5,", repair="drop")


PERIODS = "id,period,arm,b0,b1\na,1,x,0,1\nb,1,x,0,1\nc,1,y,1,1\na,2.0,x,0,0\nb,2.0,X,0,1\nc,2.0,y,,\n"


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("period=1", "abc"),
        ({"Period": 2}, "ab"),
        ("period=1,arm=x", "ab"),
        (["period != 2", "id=a", "id=c"], "ac"),
        (["arm=x", "period==2"], "ab"),
    ],
)
def test_where_keeps_the_rows_that_meet_it(read, where, kept):
    assert names(read(PERIODS, id="id", where=where)) == [list(kept)]


@pytest.mark.parametrize(
    ("text", "where", "message"),
    [
        (PERIODS, None, "--where period=1 keeps one, --group period plays each, and --id period,id says"),
        (PERIODS, "period=3", "no row has '3' in the column period; it holds '1', '2'"),
        (PERIODS, "arm=y,id=a", "no row meets --where arm=y, id=a"),
        (PERIODS + "d,#REF!,x,0,1", "period=1", "row 8, column period: the cell holds the error #REF!"),
    ],
)
def test_where_is_suggested_and_never_drops_a_row_in_doubt(read, text, where, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text, id="id", where=where)


def test_a_player_who_skipped_one_period_is_left_out_of_that_round_by_name(read):
    sheet = read(PERIODS, id="id", group="period")
    assert (names(sheet), sheet.unfinished) == ([["a", "b", "c"], ["a", "b"]], (("c", 7),))


def test_an_id_may_be_several_columns(read):
    assert names(read(PERIODS, id="period,id")) == [["1, a", "1, b", "1, c", "2, a", "2, b"]]
