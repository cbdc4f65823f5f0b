"""`rfcoord encode`: a reaction's bytes, for a contract or a script that commits by itself."""

from argparse import ArgumentParser, Namespace

from rfcoord.chain import Terms, encode_reaction
from rfcoord.chain.frontend import ETH, checked_terms, parse_address, to_hex
from rfcoord.cli.reaction_options import add_reaction_options, deposit_from, reaction_from
from rfcoord.cli.render.output import note, say, say_json
from rfcoord.core.errors import InputError, located
from rfcoord.core.scenario import Basis, choice
from rfcoord.core.words import counted
from rfcoord.files.roster import read_roster


def add_arguments(parser: ArgumentParser) -> None:
    add_reaction_options(parser)
    add = parser.add_argument
    add("--deposit", metavar="N", help="the units that will be escrowed (default: the most that the reaction invests)")
    add("--basis", default="total", help="the round's basis: total (default), average, minimum or named")
    add("--roster", metavar="FILE", help="with --basis named: the round's addresses, one to a line")


def run(args: Namespace) -> int:
    terms = _terms(args)
    reaction, in_file = reaction_from(args, basis=terms.basis)
    deposit = deposit_from(args, in_file)
    deposit = reaction.largest if deposit is None else deposit
    content = to_hex(encode_reaction(reaction, terms, deposit))
    if args.json:
        say_json({"content": content, "deposit": deposit})
    else:
        say(content)
        note(f"Commit it with a deposit of {counted(deposit, 'unit')}.")
    return 0


def _terms(args: Namespace) -> Terms:
    """Of all a round's terms, only the basis and the roster bear on the bytes. The rest are made up."""
    with located("--basis"):
        basis = choice(Basis, args.basis)
    if (basis is Basis.NAMED) != (args.roster is not None):
        raise InputError("--basis named and --roster go together, since a promise names players by their seats")
    roster: tuple[str, ...] = ()
    if args.roster is not None:
        found = read_roster(args.roster, lambda text: parse_address(text, "the entry"))
        for warning in found.warnings:
            note(f"Warning: {warning}")
        roster = found.addresses
    seats = 2 if basis in (Basis.AVERAGE, Basis.MINIMUM) else None
    return checked_terms(
        now=0, asset=ETH, beneficiary="0x" + "11" * 20, unit="1", basis=basis, seats=seats, roster=roster
    )
