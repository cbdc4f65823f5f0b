from argparse import ArgumentParser

import pytest

from rfcoord import InputError, Reaction
from rfcoord.cli.reaction_options import add_reaction_options, reaction_from


def given(*words):
    parser = ArgumentParser()
    add_reaction_options(parser)
    return reaction_from(parser.parse_args(words))


def test_each_form_gives_its_reaction(tmp_path):
    (tmp_path / "mine.toml").write_text("match = 2\nper = 3\ndeposit = 9")
    reaction = Reaction([(3, 1), (6, 2)])
    assert given("--match", "2", "--per", "3") == given("--steps", "6:2, 3:1") == (reaction, None)
    assert given("--table", "0,0,0,1,1,1,2") == (reaction, None)
    assert given("--file", str(tmp_path / "mine.toml")) == (reaction, 9)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--steps 100", "--steps: '100' is not THRESHOLD:AMOUNT"),
        ("--table 0,,1", "--table: a number is missing"),
        ("--table 2,1", "--table: the reaction decreases"),
        ("--match 1.5", "--match: '1.5' is not a whole number"),
        ("--table 1 --per 2", "--per goes with --match"),
    ],
)
def test_a_bad_reaction_names_its_option(words, message):
    with pytest.raises(InputError, match=message):
        given(*words.split())
