from argparse import ArgumentParser
from decimal import Decimal

import pytest

from rfcoord import Basis, InputError, Reaction
from rfcoord.cli.reaction_options import add_reaction_options, reaction_from
from rfcoord.files.amounts import parse_amount


def given(*words, **round):
    parser = ArgumentParser()
    add_reaction_options(parser)
    return reaction_from(parser.parse_args(words), **round)


def test_each_form_gives_its_reaction(tmp_path):
    (tmp_path / "mine.toml").write_text("match = 2\nper = 3\ndeposit = 9")
    reaction = Reaction([(3, 1), (6, 2)])
    assert given("--match", "2", "--per", "3") == given("--steps", "6:2, 3:1") == (reaction, None)
    assert given("--offers", "4:1,8:2") == (reaction, None)
    assert given("--table", "0,0,0,1,1,1,2") == (reaction, None)
    assert given("--file", str(tmp_path / "mine.toml")) == (reaction, 9)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--steps 100", "--steps: '100' is not THRESHOLD:AMOUNT"),
        ("--offers 15,000:10", "--offers: '15' is not TOTAL:AMOUNT; .* with no comma inside a number"),
        ("--table 0,,1", "--table: a number is missing"),
        ("--table 2,1", "--table: the reaction decreases"),
        ("--match 1.5", "--match: '1.5' is not a whole number"),
        ("--table 1 --per 2", "--per goes with --match"),
    ],
)
def test_a_bad_reaction_names_its_option(words, message):
    with pytest.raises(InputError, match=message):
        given(*words.split())


def test_every_amount_can_be_given_in_the_asset():
    def reaction(*words):
        return given(*words, units=lambda text: parse_amount(text, Decimal("0.5"), "USDC"))[0]

    assert reaction("--match", "5000 USDC") == Reaction.match(10_000)
    assert reaction("--offers", "25 USDC:5 USDC") == reaction("--steps", "40:5 USDC") == Reaction([(40, 10)])
    assert reaction("--table", "0, 1.5 USDC") == Reaction([(1, 3)])
    with pytest.raises(InputError, match=r"--offers: .*5 USDC.*5\.5 USDC"):
        reaction("--offers", "25 USDC:5.2 USDC")


def test_offers_are_refused_where_reactions_do_not_read_the_total(tmp_path):
    (tmp_path / "mine.toml").write_text("offers = [[50, 10]]")
    for words in ("--offers", "50:10"), ("--file", str(tmp_path / "mine.toml")):
        with pytest.raises(InputError, match="offers are for the basis 'total', not 'average'; use steps"):
            given(*words, basis=Basis.AVERAGE)
