"""`rfcoord open`: fix a round's terms."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from rfcoord.chain import Call, OpenPlan, Receipt
from rfcoord.chain.frontend import MAX_DESCRIPTION_BYTES, checked_text, parse_address
from rfcoord.cli.connection import coordinator_of
from rfcoord.cli.render.output import confirm, is_attended, note, say, say_json
from rfcoord.cli.render.rounds import note_caveats, note_hazards, say_terms
from rfcoord.cli.sending import add_sending_options, carry_out, sender_of
from rfcoord.core.errors import InputError, located
from rfcoord.files.roster import read_roster
from rfcoord.files.text import read_text

_AS_TYPED = ("beneficiary", "unit", "basis", "rounding", "seats", "token", "min_deposit", "goal", "title")
_MAX_STORY_FILE = 2**20
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--beneficiary", metavar="ADDR", required=True, help="who receives the investments")
    add("--unit", metavar="AMOUNT", required=True, help="what a unit is worth in ETH or the token, such as 0.01")
    closing = parser.add_mutually_exclusive_group(required=True).add_argument
    closing("--closes-in", metavar="TIME", help="how long it takes commitments, such as 7d or 36h: 1 to 90 days")
    closing(
        "--closes-at",
        metavar="WHEN",
        help="when it stops taking them: the end of a day such as 2027-03-01, or a time such as 2027-03-01T16:00, "
        "in local time unless it has an offset",
    )
    add("--goal", metavar="N", default="0", help='all or nothing: the least total, in units or as in "15000 USDC"')
    add("--title", metavar="TEXT", default="", help="what the money is for, in up to 120 bytes")
    add("--description", metavar="FILE", help="a text file that tells the story, in up to 4,096 bytes of Markdown")
    add("--basis", metavar="B", default="total", help="what reactions read: total (default), average, minimum or named")
    add("--rounding", metavar="R", default="down", help="how an average is rounded: down (default), nearest or up")
    add("--seats", metavar="N", type=int, help="the number of players, for average and minimum")
    add("--token", metavar="ADDR", help="an ERC-20 token to pay in: its address, or USDC for Circle's (default: ETH)")
    add("--min-deposit", metavar="N", default="0", help="the least deposit (default: 0)")
    add(
        "--settle-window",
        metavar="TIME",
        default="7d",
        help="how long there is to settle it, 1 to 90 days (default: 7d)",
    )
    add("--sealed", action="store_true", help="hide reactions until commitments close")
    add("--bond", metavar="N", help="with --sealed: how much is lost by not revealing")
    add("--reveal-window", metavar="TIME", help="with --sealed: how long there is to reveal (default: 2d)")
    add("--yes", action="store_true", help="do not ask before opening; without a terminal or with --json it never does")
    add = parser.add_argument_group("a roster").add_argument
    add("--roster", metavar="FILE", help="the only addresses that may commit: one to a line, or in a spreadsheet")
    add("--roster-column", metavar="NAME", help="the spreadsheet's column that holds them")
    add("--where", metavar="COLUMN=VALUE", action="append", help="take only such rows; may be repeated")
    add("--sheet", metavar="NAME", help="the worksheet, where several could be meant")
    add("--encoding", metavar="NAME", help="the file's code page, where it is not UTF-8")
    add_sending_options(parser, round=False)


def run(args: Namespace) -> int:
    if args.sealed and args.bond is None:
        raise InputError("--sealed needs --bond, the units that a player loses by not revealing")
    if not args.sealed and (args.bond is not None or args.reveal_window is not None):
        raise InputError("--bond and --reveal-window go with --sealed")
    choices = {name: getattr(args, name) for name in _AS_TYPED}
    if args.closes_at is None:
        choices["closes_in"] = _period(args.closes_in, "--closes-in")
    else:
        choices["deadline"] = _timestamp(args.closes_at)
    choices |= {
        "settle_window": _period(args.settle_window, "--settle-window"),
        "reveal_window": _period(args.reveal_window or "2d", "--reveal-window") if args.sealed else None,
        "bond": args.bond or 0,
        "roster": _read_roster(args),
        "description": "" if args.description is None else _read_description(args.description),
    }
    sender, coordinator = sender_of(args), coordinator_of(args)
    plan = coordinator.plan_open(sender.address, **choices)
    planned, reviewed = plan.id, False

    def preview() -> dict[str, str]:
        _review(plan, ("Round", plan.id))
        return {"round": plan.id}

    def ask(_: Sequence[Call]) -> None:
        nonlocal reviewed
        if reviewed := is_attended(args):
            _review(plan)
            confirm("These terms can never be changed. Open the round?")
        else:
            note_hazards(plan.hazards)

    def report(_: list[Receipt]) -> None:
        # The id comes first, so that no later failure can lose it.
        if args.json:
            say_json({"round": plan.id})
        else:
            say(f"Opened round {plan.id}")
        if not reviewed:
            if not args.json:  # an interrupted run's round has an earlier deadline
                say_terms(plan.terms if plan.id == planned else coordinator.round(plan.id).terms)
            note_caveats(plan.terms)
        note(f"Donors need the round's id, and that it is on {plan.chain.name}, at coordinator {coordinator.address}.")

    return carry_out(args, sender, plan, report, confirm=ask, preview=preview)


def _review(plan: OpenPlan, *first: tuple[str, str]) -> None:
    """The warnings come last, where they are seen."""
    say_terms(plan.terms, [*first, ("Chain", plan.chain.name)], note, local=True)
    note()
    note_caveats(plan.terms)
    note_hazards(plan.hazards)


def _timestamp(text: str) -> int:
    written = text.strip().upper()
    with suppress(ValueError):
        written = datetime.combine(date.fromisoformat(written), time.max).isoformat()
    try:
        when = datetime.fromisoformat(written)
        earlier, later = (int(when.replace(fold=fold).timestamp()) for fold in (0, 1))
    except (ValueError, OverflowError):
        raise InputError(
            f"--closes-at takes a date such as 2027-03-01, or a time such as 2027-03-01T16:00, not {text!r:.40}"
        ) from None
    if earlier != later:
        raise InputError(f"--closes-at: the clocks change at {when:%Y-%m-%d %H:%M}, so add an offset such as +01:00")
    return max(0, earlier)


def _period(text: str, flag: str) -> timedelta:
    found = re.fullmatch(r"([0-9]{1,8}) ?([smhdw])", text.strip().lower())
    if not found:
        raise InputError(f"{flag} takes a whole number and one of s, m, h, d and w, such as 7d, not {text!r:.40}")
    return timedelta(seconds=int(found[1]) * _SECONDS[found[2]])


def _read_description(path: str) -> str:
    description = read_text(path, _MAX_STORY_FILE).strip()
    with located(path):
        return checked_text(description, "the description", MAX_DESCRIPTION_BYTES)


def _read_roster(args: Namespace) -> tuple[str, ...]:
    options = {"column": args.roster_column, "where": args.where, "sheet": args.sheet, "encoding": args.encoding}
    if args.roster is None:
        if any(value is not None for value in options.values()):
            raise InputError("--roster-column, --where, --sheet and --encoding go with --roster")
        return ()
    roster = read_roster(args.roster, lambda text: parse_address(text, "the entry"), **options)
    for warning in roster.warnings:
        note(f"Warning: {warning}")
    return roster.addresses
