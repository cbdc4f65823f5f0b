import warnings
from fractions import Fraction

import numpy as np
import pytest
from openpyxl import Workbook

from rfcoord import InputError
from rfcoord.games import Game, builtin_game, nash_equilibria, read_payoff_table

# Not square, not symmetric and with no payoff twice, so that no mix-up of rows, columns or players goes unseen.
A, B = [[1, "2.5", -3], [4, 5, "1/3"]], [[7, 8, 9], ["-0.5", 11, 12]]
ACTIONS = [["up", "down"], ["L", "M", "R"]]
PAIRS = ',L,M,R\nup,"1, 7","2.5, 8","-3, 9"\ndown,"4, -0.5","5, 11","1/3, 12"\n'
SPLIT = "up,1,7,2.5,8,-3,9\ndown,4,-0.5,5,11,1/3,12\n"
FIRST, SECOND = ",L,M,R\nup,1,2.5,-3\ndown,4,5,1/3\n", ",L,M,R\nup,7,8,9\ndown,-0.5,11,12\n"
LIST = "Player 1,Player 2,u1,u2\nup,L,1,7\ndown,L,4,-0.5\nup,M,2.5,8\nup,R,-3,9\ndown,R,1/3,12\ndown,M,5,11\n"


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "game.csv").write_text(text, encoding="utf-8")
        return read_payoff_table(tmp_path / "game.csv", **options)

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield from_text


LAYOUTS = {
    "pairs": PAIRS,
    "tight pairs": PAIRS.replace(", ", ","),
    "brackets": PAIRS.replace(',"', ',"(').replace('",', ')",').replace('"\n', ')"\n'),
    "bars and true minus signs": PAIRS.replace(", ", " | ").replace("-", "−"),
    "pairs with no quotes": ",L,M,R\nup,(1,7),(2.5,8),(-3,9)\ndown,(4,-0.5),(5,11),(1/3,12)\n",
    "decimal commas": ";L;M;R\nup;1 7;2,5, 8;-3, 9\ndown;4 | -0,5;5,11;1/3, 12\n",
    "tabs": "\tL\tM\tR\nup\t1,7\t2.5,8\t-3,9\ndown\t4,-0.5\t5,11\t1/3,12\n",
    "square brackets with no quotes": ",L,M,R\nup,[1,7],[2.5, 8],[-3,9]\ndown,[4,-0.5],[5,11],[1/3,12]\n",
    "spaces": "L M R\nup 1,7 2.5,8 -3,9\ndown 4,-0.5 5,11 1/3,12\n",
    "spaces within pairs": "      L        M      R\nup    1, 7     2.5; 8  -3 | 9\ndown  4, -0.5  5, 11 1/3, 12",
    "spaces and brackets": "```\n L M R\nup (1, 7) (2.5, 8) [-3 9]\ndown (4, -0.5)(5, 11)\u00a0(1/3, 12)\n```",
    "spaces and a title": "A price war\n\nfirm L M R\nup 1,7 2.5,8 -3,9\ndown 4,-0.5 5,11 1/3,12\n",
    "a word in the corner": "action" + PAIRS,
    "no corner, as R writes": PAIRS[1:],
    "a title and empty rows and columns": "Price war 2024\n\n" + "".join(f",{row}\n\n" for row in PAIRS.splitlines()),
    "merged names": ",L,,M,,R,\n" + SPLIT,
    "doubled names": ",L,L,M,M,R,R\n" + SPLIT,
    "one matrix under the other": f"{FIRST}\n{SECOND}",
    "the same with captions": f"Row's payoffs\n{FIRST}\nColumn's payoffs\n{SECOND}",
    "one matrix beside the other": "\n".join(map(",,".join, zip(FIRST.split(), SECOND.split(), strict=True))),
    "a list": LIST,
    "a list with an invisible mark": LIST.replace("up,R", "up\u200b,R"),
    "a Markdown fence": f"```csv\n{PAIRS}```\n",
    "a list from pandas": "".join(f"{at if at >= 0 else ''},{row}\n" for at, row in enumerate(LIST.splitlines(), -1)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_game(read, layout):
    assert read(LAYOUTS[layout]) == Game(A, B, actions=ACTIONS)


@pytest.mark.parametrize(
    "text", ["Ann \\ Bob" + PAIRS, ",,Bob\n,{}\nAnn,{}\n,{}\n".format(*PAIRS.splitlines()), "Ann,Bob" + LIST[17:]]
)
def test_players_are_named_in_the_corner_beside_the_table_or_in_a_lists_header(read, text):
    assert read(text) == Game(A, B, actions=ACTIONS, players=["Ann", "Bob"])


def test_actions_without_names_are_numbered_and_numbers_can_be_names(read):
    assert read('"1,7","2.5,8","-3,9"\n"4,-0.5","5,11","1/3,12"') == Game(A, B, actions=["12", "123"])
    assert read("1,2\n3,4", matrix="zero-sum") == Game([[1, 2], [3, 4]], actions=["12", "12"])
    for corner in ("", "quantity"):
        assert read(f"{corner},0,5\n0,1,2\n5,3,4", matrix="zero-sum") == Game([[1, 2], [3, 4]], actions=["05", "05"])
    assert read(',0,5\n1,"1,2","3,4"\n2,"5,6","7,8"').actions == (("1", "2"), ("0", "5"))


@pytest.mark.parametrize(
    ("text", "actions"),
    [
        ("1,7 2,8\n4,0 5,9", ["12", "12"]),
        ("[1,7],[2,8]\n[4,0],[5,9]", ["12", "12"]),
        ("(1, 7); (2, 8)\n(4, 0); (5, 9)", ["12", "12"]),
        ("a,b\n[1,7],[2,8]\n[4,0],[5,9]", ["12", "ab"]),
        ("0 5\n3 1,7 2,8\n6 4,0 5,9", ["36", "05"]),
        ("fare 1  fare 2\nno ads 1,7 2,8\nads 4,0 5,9", [["no ads", "ads"], ["fare 1", "fare 2"]]),
    ],
)
def test_typed_pairs_need_no_names_and_take_any(read, text, actions):
    assert read(text) == Game([[1, 2], [4, 5]], [[7, 8], [0, 9]], actions=actions)


@pytest.mark.parametrize(
    ("text", "actions"),
    [
        ("1 -2\n1/2 3", ["12", "12"]),
        ("  1  -2\n0,5   3\n", ["12", "12"]),
        ("fare 1  fare 2\nx 1 -2\ny .5 3", ["xy", ["fare 1", "fare 2"]]),
        ("  a  b\nx 1 -2\ny .5 3", ["xy", "ab"]),
    ],
)
def test_a_matrix_is_typed_with_spaces(read, text, actions):
    assert read(text, matrix="zero-sum") == Game([[1, -2], ["1/2", 3]], actions=actions)


def test_one_matrix_is_zero_sum_or_symmetric_as_told(read):
    assert read(",C,D\nC,2,0\nD,3,1", matrix="symmetric") == builtin_game("prisoners-dilemma")
    assert read(";H;T\nH;1,0;-1\nT;-1;1", matrix="zero-sum") == builtin_game("matching-pennies")


def test_a_list_takes_any_number_of_players(read):
    rows = [f"{a},{b},{c},{a},{10 * b},{100 * c + a}" for c in (0, 1, 2) for a in (0, 1) for b in (0, 1)]
    expected = Game.from_function([2, 2, 3], lambda x: (x[0], 10 * x[1], 100 * x[2] + x[0]), players="abc")
    assert read("\n".join(["a,b,c,ua,ub,uc", *rows])) == expected


def test_noise_that_a_program_printed_breaks_no_tie(read, tmp_path):
    assert nash_equilibria(read(f',x\na,"{0.1 + 0.2}, 0"\nb,"0.3, 1"')) == [(0, 0), (1, 0)]
    np.savetxt(tmp_path / "numpy.csv", [[0.1 + 0.2, 0.3], [0.1, 2]], delimiter=",")
    assert read_payoff_table(tmp_path / "numpy.csv", matrix="zero-sum").levels[0] == (
        Fraction("0.1"),
        Fraction("0.3"),
        2,
    )


def test_a_workbook_with_merged_names_and_a_hidden_row(tmp_path):
    book = Workbook()
    book.active.append(["notes"])
    page = book.create_sheet("Game")
    for row in ([None, "L", None, "M", None, "R"], ["up", 1, 7, 2.5, 8, -3, 9], ["down", 4, -0.5, 5, 11, "1/3", 12]):
        page.append(row)
    page.merge_cells("B1:C1")
    page.row_dimensions[3].hidden = True
    book.save(tmp_path / "game.xlsx")
    with pytest.warns(UserWarning, match="Row 3 is hidden"):
        assert read_payoff_table(tmp_path / "game.xlsx", sheet="Game") == Game(A, B, actions=ACTIONS)


@pytest.mark.parametrize(
    ("text", "options", "doubt"),
    [
        (PAIRS + "\nSource: a survey", {}, "Row 5, 'Source: a survey', holds no payoffs and is left out"),
        ("0,1\n5,6\n7,8", {"matrix": "zero-sum"}, "Row 1 is read as payoffs; if it numbers the columns"),
        (FIRST + "Total,5,7.5,-8/3", {"matrix": "zero-sum"}, "The last row, 'Total', is read as an action"),
        (",a,Row min\nx,1,1\ny,2,2", {"matrix": "zero-sum"}, "The last column, 'Row min', is read as an action"),
        ("1 -1\n-1 1", {}, "Each row is read as one pair, .* add --matrix"),
        ("[1,-1]\n[-1,1]", {}, "Each row is read as one pair, .* add --matrix"),
        ("1,7 2,8\n4,0 5,9\n\nFrom a survey", {}, "Row 4, 'From a survey', holds no payoffs"),
        ("1,7 2,x\n4,0 5,1\n1,1 2,2", {}, "Row 1 is read as the names of actions"),
        ("n/a,4 0,6\n6,0 2,2", {}, "Row 1 is read as the names of actions"),
        ("Made by,Ann\n" + PAIRS, {}, "Row 1, 'Made by, Ann', is above the table"),
    ],
)
def test_nothing_doubtful_passes_without_a_word(read, text, options, doubt):
    with pytest.warns(UserWarning, match=doubt):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "matrix", "cause"),
    [
        (FIRST, None, "one payoff each; add --matrix zero-sum or --matrix symmetric"),
        ("0 -1 1\n1 0 -1", None, "one payoff each; add --matrix"),
        ("0 -1 1\n1 0\n2 2 2", "zero-sum", "row 2, column C: a payoff is missing"),
        ("0 -1\n1 0 3\n2 2 2", "zero-sum", "row 1, column C: a payoff is missing"),
        ("1,7 2,8\n4,0 5,x\n1,1 2,2", None, "row 2, column B: expected two payoffs"),
        ("1,7\n4,0 5,1\n1,1 2,2", None, "row 1, column B: the payoffs are missing"),
        ("[1,7],[2,8]\n[4,0],[5,9", None, "row 1, column C: the payoffs are missing"),
        (FIRST, "symmetric", "a square table, and this one is 2 × 3"),
        (",a,b\nb,1,2\na,3,4", "symmetric", "in the same order"),
        (FIRST, "constant", "must be 'zero-sum' or 'symmetric'"),
        (PAIRS, "zero-sum", "row 2, column B: expected one payoff"),
        (",L,,M,,R,\n" + SPLIT, "zero-sum", "this one has two"),
        (PAIRS.replace('"5, 11"', ""), None, "row 3, column C: the payoffs are missing"),
        (PAIRS + "left\n", None, "row 4, column B: the payoffs are missing"),
        (PAIRS.replace("5, 11", "5.11"), None, "row 3, column C: expected two payoffs"),
        (PAIRS.replace("5, 11", "1,000"), None, "row 3, column C: expected two payoffs"),
        (PAIRS.replace("5, 11", "#REF!"), None, "row 3, column C: the cell holds the error #REF!"),
        (PAIRS.replace("1/3", "1/0"), None, "row 3, column D: a payoff divides by zero"),
        (PAIRS.replace("down", "up"), None, "row 3, column A: the action 'up' is there twice"),
        (PAIRS.replace("down", ""), None, "row 3, column A: the action's name is missing"),
        (PAIRS.replace(",M", ","), None, "row 1, column C: the header names 2 actions above 3 columns"),
        (",a,b\nx,$1,$2\ny,3,4", "zero-sum", "row 2, column B: expected one payoff"),
        (",a,b\nx,1,(2)\ny,3,4", "zero-sum", r"row 2, column C: .* not '\(2\)'"),
        (";a;b\nx;1,250;2\ny;3;4", "zero-sum", "'1,250' could be 1250 or 1.250"),
        (";a;b\nx;1.250;2,5\ny;3;4", "zero-sum", "'1.250' has a point, but '2,5' has a comma"),
        ("a,b,c\n1,2,3\n4,5,6", "zero-sum", "row 1, column A: it is not clear whether"),
        (LIST.replace("down,M,5,11\n", ""), None, r"no row has the outcome \(down, M\)"),
        (LIST + "up,L,0,0", None, r"row 8, column A: the outcome \(up, L\) is in row 2 too"),
        (f"{FIRST}\n{SECOND.replace('L,M', 'M,L')}", None, "row 5, column A"),
        (LIST.replace("up,R", "Up,R"), None, "Player 1 has 'up', 'down', 'Up'"),
        (FIRST.replace("R\n", "R\n,€,€,€\n"), "zero-sum", "row 2, column B: this row under the names holds no payoffs"),
        (PAIRS.replace("up", "").replace("down", "").replace(",L", "a/b,L"), None, "the first column is empty"),
        ("Dear Ann, how are you?", None, "neither a .nfg file"),
    ],
)
def test_a_table_that_is_wrong_or_could_mean_two_games_is_refused(read, text, matrix, cause):
    with pytest.raises(InputError, match=cause):
        read(text, matrix=matrix)
