"""`rfcoord open`: fix a round's terms."""

import re
from argparse import ArgumentParser, Namespace
from datetime import timedelta

from rfcoord.chain.contract.abi import parse_address
from rfcoord.chain.rounds import wording
from rfcoord.cli.connection import account_of, add_chain_options, coordinator_of
from rfcoord.cli.render.output import note, say, say_json
from rfcoord.cli.render.rounds import note_caveats, say_rows
from rfcoord.core.errors import InputError, located
from rfcoord.files.roster import roster_lines

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--beneficiary", metavar="ADDR", required=True, help="who receives the investments")
    add("--unit", metavar="AMOUNT", required=True, help="what a unit is worth in ETH or the token, such as 0.01")
    add("--closes-in", metavar="TIME", required=True, help="how long it takes commitments, such as 7d or 36h")
    add("--basis", metavar="B", default="total", help="what reactions read: total (default), average, minimum or named")
    add("--rounding", metavar="R", default="down", help="how an average is rounded: down (default), nearest or up")
    add("--seats", metavar="N", type=int, help="the number of players, for average and minimum")
    add("--roster", metavar="FILE", help="the only addresses that may commit, one to a line")
    add("--token", metavar="ADDR", help="an ERC-20 token to pay in (default: ETH)")
    add("--min-deposit", metavar="N", type=int, default=0, help="the least deposit, in units (default: 0)")
    add("--settle-window", metavar="TIME", default="7d", help="how long there is to settle it (default: 7d)")
    add("--sealed", action="store_true", help="hide reactions until commitments close")
    add("--bond", metavar="N", type=int, help="with --sealed: the units lost by not revealing")
    add("--reveal-window", metavar="TIME", help="with --sealed: how long there is to reveal (default: 2d)")
    add_chain_options(parser, round=False)


def run(args: Namespace) -> int:
    if args.sealed and args.bond is None:
        raise InputError("--sealed needs --bond, the units that a player loses by not revealing")
    if not args.sealed and (args.bond is not None or args.reveal_window is not None):
        raise InputError("--bond and --reveal-window go with --sealed")
    closes_in, settle_window = _period(args.closes_in, "--closes-in"), _period(args.settle_window, "--settle-window")
    reveal_window = _period(args.reveal_window or "2d", "--reveal-window") if args.sealed else None
    roster = [] if args.roster is None else _read_roster(args.roster)
    round = coordinator_of(args).open(
        account_of(args),
        beneficiary=args.beneficiary,
        unit=args.unit,
        closes_in=closes_in,
        basis=args.basis,
        rounding=args.rounding,
        seats=args.seats,
        roster=roster,
        token=args.token,
        min_deposit=args.min_deposit,
        settle_window=settle_window,
        reveal_window=reveal_window,
        bond=args.bond or 0,
    )
    # The id comes first, so that no later failure can lose it.
    if args.json:
        say_json({"round": round.id})
    else:
        say(f"Opened round {round.id}")
        say_rows(wording.terms_rows(round.terms))
    note_caveats(round.terms)
    note("Contributors need the chain, the coordinator's address and the round's id.")
    return 0


def _period(text: str, flag: str) -> timedelta:
    found = re.fullmatch(r"([0-9]{1,8}) ?([smhdw])", text.strip().lower())
    if not found:
        raise InputError(f"{flag} takes a whole number and one of s, m, h, d and w, such as 7d, not {text!r:.40}")
    return timedelta(seconds=int(found[1]) * _SECONDS[found[2]])


def _read_roster(path: str) -> list[str]:
    lines: dict[str, int] = {}
    for number, text in roster_lines(path):
        with located(f"{path}: line {number}"):
            address = parse_address(text, "the entry")
            if (first := lines.setdefault(address, number)) != number:
                raise InputError(f"{address} is already on line {first}")
    return list(lines)
