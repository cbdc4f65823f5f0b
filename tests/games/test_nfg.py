from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rfcoord import InputError
from rfcoord.games import Game, format_nfg, parse_nfg, read_nfg, write_nfg
from tests.support import ROOT, SHARED_DATA, needs_shared_data

GAME = Game(
    [[1, "2/7", 0], ["-0.5", 100, 0]],
    [[2, 3, 0], [4, "0.25", 0]],
    players=["Zoë", 'The "bank"'],
    actions=[["up", "down"], ["1", "{2}", "3, €"]],
)
HEAD = 'NFG 1 R "Café" { "Zoë" "The \\"bank\\"" }\n'
NAMES = '{ { "up" "down" }\n{ "1" "{2}" "3, €" } }\n"Two\nlines, with \\"quotes\\" and a \\beta."\n'
FLAT = "1 2 -.5 4\n2/7 +3 1e2 0.250000\n0 0 0 0\n"
OUTCOMES = '{\n{ "a" 100, 1/4 }\n{ "" 1 2 }\n{ "" -0.5,4 }\n{ "" 2/7, 3 }\n}\n2 3 4 1 0 0\n'


@pytest.mark.parametrize("body", [FLAT, OUTCOMES])
def test_both_forms_with_named_actions(body):
    game = parse_nfg(HEAD + NAMES + body)
    assert game == GAME
    assert (game.title, game.comment) == ("Café", 'Two\nlines, with "quotes" and a \\beta.')


def test_the_first_players_action_varies_fastest():
    game = parse_nfg('NFG 1 D "" { "a" "b" "c" } { 2 1 3 } ' + " ".join(map(str, range(18))))
    assert game.actions == (("1", "2"), ("1",), ("1", "2", "3"))
    assert [game.payoffs(a) for a in [(1, 0, 0), (0, 0, 1), (1, 0, 2)]] == [(3, 4, 5), (6, 7, 8), (15, 16, 17)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_as_people_save_it_reads_the_same(tmp_path, encoding, line_end):
    untidy = OUTCOMES.replace(" ", " \t\u00a0").replace("\n", "  \n\n")
    path = tmp_path / "game.nfg"
    path.write_bytes(
        f"\n  {HEAD.replace('NFG 1 R', 'nfg  1 r')}{NAMES}{untidy}\x1a".replace("\n", line_end).encode(encoding)
    )
    game = read_nfg(path)
    assert game == GAME
    assert (game.title, game.comment) == ("Café", 'Two\nlines, with "quotes" and a \\beta.')


@given(st.data(), st.lists(st.integers(1, 3), min_size=1, max_size=3))
def test_what_is_written_reads_back(data, shape):
    text = st.text('\\"{}, \naé', max_size=4)
    size = len(shape) * int(np.prod(shape))
    payoffs = data.draw(st.lists(st.fractions(max_denominator=9), min_size=size, max_size=size))
    game = Game(
        *np.array(payoffs, dtype=object).reshape(len(shape), *shape),
        players=[data.draw(text) for _ in shape],
        actions=[[data.draw(text) for _ in range(count)] for count in shape],
        title=data.draw(text),
        comment=data.draw(text),
    )
    back = parse_nfg(format_nfg(game))
    assert (back, back.title, back.comment) == (game, game.title, game.comment)


def test_the_longest_payoff_reads_back():
    game = Game([Fraction(1 - 10**600, 10**600 - 2)])
    assert parse_nfg(format_nfg(game)) == game


@pytest.mark.parametrize(
    "folder", [ROOT / "examples" / "games", pytest.param(SHARED_DATA / "games", marks=needs_shared_data)]
)
def test_real_files_survive_being_written(folder, tmp_path):
    paths = sorted(folder.glob("*.nfg"))
    assert paths
    for path in paths:
        write_nfg(read_nfg(path), tmp_path / "copy.nfg")
        assert read_nfg(tmp_path / "copy.nfg") == read_nfg(path)


@pytest.mark.parametrize("body", [FLAT, OUTCOMES])
def test_a_file_cut_short_anywhere_is_refused(body):
    text = (HEAD + NAMES + body).rstrip()
    for length in range(len(text)):
        with pytest.raises(InputError, match=r"^line \d+: "):
            parse_nfg(text[:length])


TWO = 'NFG 1 R "" { "a" "b" }\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: the file ends before the header"),
        ("a,b\n1,2", "starts with NFG 1 R, not 'a'"),
        ('EFG 2 R "tree"', "extensive game"),
        ('NFG 2 R ""', "version 2 of the format"),
        ('NFG 1 X ""', "expected R or D"),
        ("NFG 1 R “title”", "straight double quotes"),
        ('NFG 1 R\n"open { }', "line 2: a quotation mark is never closed"),
        ('NFG 1 R "" { } { }', "players must be at least 1"),
        (TWO + "{ 2 }", "line 2: the file names 2 players, but gives actions for 1"),
        (TWO + "{ 2 0 }", "player 2 has no actions"),
        (TWO + "{ 2 -1 }", "a whole number, found '-1'"),
        (TWO + "{ 100000 10000 }\n1 1", "line 2: the game has 1,000,000,000 outcomes .* limit of 1,000,000"),
        (TWO + "{ 1000000000 1 }", "line 2: .* 1,000,000,000, above the limit"),
        (TWO + "{ 1 " + "9" * 5000 + " }", "line 2: expected the number"),
        ('NFG 1 R "" {' + ' "p"' * 31 + "}", "more players than the limit of 30"),
        (TWO + "{ 1 2 }\n1 2\n3\n\n", "line 4: the file ends after 3 of the game's 4 payoffs"),
        (TWO + "{ 1 1 }\n1,5 2,5", "line 3: found '2' after the last .* decimals take a point"),
        (TWO + "{ 1 1 }\n1\nNA", "line 4: a payoff must be a number .* not 'NA'"),
        (TWO + "{ 1 1 }\n1 1/0", "line 3: a payoff divides by zero"),
        (TWO + "{ 1 1 }\n1 1e999999999", "line 3: a payoff must be a number"),
        (TWO + "{ 1 1 }\n1 1e9999", "line 3: a payoff has more digits than the limit"),
        (TWO + '{ 1 1 }\n{\n{ "" 1 2 3 }\n} 1', "line 4: outcome 1 has 3 payoffs, but the game has 2 players"),
        (TWO + "{ 1 1 }\n{ { 1 2 } } 1", "expected the outcome's name"),
        (TWO + '{ 1 1 }\n{ { "" 1 2 } }\n2', "line 4: there is no outcome 2: the file lists 1"),
        (TWO + '{ 1 2 }\n{ { "" 1 2 } }\n1', "after 1 of the game's 2 outcome numbers"),
    ],
)
def test_a_malformed_file_gets_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_nfg(text)
