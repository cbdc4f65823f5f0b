"""The options by which a command is given one reaction."""

from argparse import ArgumentParser, Namespace

from rfcoord.core.errors import InputError, located
from rfcoord.core.reactions import Promises, Reaction
from rfcoord.files.numbers import parse_whole
from rfcoord.files.scenario import read_commitment


def add_reaction_options(parser: ArgumentParser) -> None:
    """Ask for exactly one of --match, --steps, --table and --file."""
    group = parser.add_argument_group("the reaction")
    forms = group.add_mutually_exclusive_group(required=True)
    forms.add_argument("--match", metavar="CAP", help="invest what you read of the others, up to CAP")
    forms.add_argument("--steps", metavar="T:A,...", help="invest A from a reading of T on, such as 100:5,200:8")
    forms.add_argument("--table", metavar="A,...", help="the amounts at readings 0, 1, 2, ...; the last holds beyond")
    forms.add_argument("--file", metavar="F", help="a TOML file with one player's keys")
    group.add_argument("--per", metavar="N", help="with --match: one unit for every N that you read (default: 1)")


def reaction_from(args: Namespace) -> tuple[Reaction | Promises, int | None]:
    """The reaction that the options describe, and its deposit where a file gives one."""
    if args.per is not None and args.match is None:
        raise InputError("--per goes with --match")
    if args.file is not None:
        return read_commitment(args.file)
    if args.match is not None:
        with located("--per"):
            per = 1 if args.per is None else parse_whole(args.per)
        with located("--match"):
            return Reaction.match(parse_whole(args.match), per), None
    if args.steps is not None:
        with located("--steps"):
            return Reaction.from_steps(_step(text) for text in args.steps.split(",")), None
    with located("--table"):
        return Reaction.from_table(parse_whole(text) for text in args.table.split(",")), None


def _step(text: str) -> tuple[int, int]:
    if text.count(":") != 1:
        raise InputError(f"{text!r:.60} is not THRESHOLD:AMOUNT; steps look like 100:5,200:8")
    threshold, amount = text.split(":")
    return parse_whole(threshold), parse_whole(amount)
