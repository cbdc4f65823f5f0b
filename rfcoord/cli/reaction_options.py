"""The options by which a command is given one reaction."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator

from rfcoord.core.errors import InputError, located
from rfcoord.core.reactions import Promises, Reaction
from rfcoord.core.scenario import Basis
from rfcoord.files.numbers import parse_whole
from rfcoord.files.scenario import check_offers, read_commitment

Units = Callable[[str], int]


def add_reaction_options(parser: ArgumentParser) -> None:
    """Ask for exactly one of --match, --offers, --steps, --table and --file."""
    group = parser.add_argument_group("the reaction")
    forms = group.add_mutually_exclusive_group(required=True)
    forms.add_argument("--match", metavar="CAP", help="invest what you read of the others, up to CAP")
    forms.add_argument("--offers", metavar="T:A,...", help="invest A if the total, with your A, reaches T: 50:10")
    forms.add_argument("--steps", metavar="T:A,...", help="invest A from a reading of T on, such as 100:5,200:8")
    forms.add_argument("--table", metavar="A,...", help="the amounts at readings 0, 1, 2, ...; the last holds beyond")
    forms.add_argument("--file", metavar="F", help="a TOML file with one player's keys")
    group.add_argument("--per", metavar="N", help="with --match: one unit for every N that you read (default: 1)")


def reaction_from(
    args: Namespace, units: Units = parse_whole, basis: Basis = Basis.TOTAL
) -> tuple[Reaction | Promises, int | None]:
    """The reaction that the options describe for a round on `basis`, and its deposit where a file gives one.

    `units` turns a typed amount into units. A round's own converter also takes its asset, as in "15000 USDC".
    """
    if args.per is not None and args.match is None:
        raise InputError("--per goes with --match")
    if args.file is not None:
        return read_commitment(args.file, basis)
    if args.match is not None:
        with located("--per"):
            per = 1 if args.per is None else parse_whole(args.per)
        with located("--match"):
            return Reaction.match(units(args.match), per), None
    if args.offers is not None:
        with located("--offers"):
            check_offers(basis)
            return Reaction.from_offers(_pairs(args.offers, units, "TOTAL:AMOUNT; offers look like 50:10,100:25")), None
    if args.steps is not None:
        with located("--steps"):
            return Reaction(_pairs(args.steps, units, "THRESHOLD:AMOUNT; steps look like 100:5,200:8")), None
    with located("--table"):
        return Reaction.from_table(map(units, args.table.split(","))), None


def deposit_from(args: Namespace, in_file: int | None, units: Units = parse_whole) -> int | None:
    """The deposit that `--deposit` or the reaction's file gives, if either does."""
    if args.deposit is None:
        return in_file
    with located("--deposit"):
        given = units(args.deposit)
    if in_file not in (None, given):
        raise InputError(f"{args.file}: its deposit is {in_file}, but --deposit is {given}; give one of them")
    return given


def _pairs(text: str, units: Units, expected: str) -> Iterator[tuple[int, int]]:
    for pair in text.split(","):
        if pair.count(":") != 1:
            raise InputError(f"{pair!r:.60} is not {expected}, with no comma inside a number")
        condition, amount = pair.split(":")
        yield units(condition), units(amount)
