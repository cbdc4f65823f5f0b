"""`rfcoord statement ROUND`: every pledge, payment and refund, and their totals."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from rfcoord.chain import Round
from rfcoord.chain.frontend import Statement, errors, parse_address, statement_of
from rfcoord.cli.config_option import add_config_option, fill_from_config
from rfcoord.cli.connection import add_chain_options, round_of
from rfcoord.cli.render.output import note, say, say_json, say_table
from rfcoord.cli.searching import Bars, add_scan_option
from rfcoord.core.words import counted, for_terminal
from rfcoord.files.text import check_writable, write_bytes
from rfcoord.reports import wording
from rfcoord.reports.documents import name_in, statement_csv, terms_document
from rfcoord.reports.names import read_names

_TOTALS = {
    "pledged": "Pledged",
    "invested": "Given",
    "paid": "Paid to the beneficiary",
    "refunded": "Refunded",
    "owed": "Still owed",
    "forfeited": "Bonds lost by not revealing",
    "held": "Held until the round ends",
}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--csv", metavar="FILE", help="save the rows for a spreadsheet, and print only the totals")
    add("--player", metavar="ADDR", help="only this address's rows, as a receipt")
    add("--names", metavar="FILE", help="a sheet of addresses and names")
    add_scan_option(parser)
    add_config_option(parser)
    add_chain_options(parser)


def run(args: Namespace) -> int:
    fill_from_config(args)
    player = None if args.player is None else parse_address(args.player, "--player")
    names = {} if args.names is None else read_names(args.names)
    if args.csv is not None:
        check_writable(args.csv)
    round = round_of(args)
    with Bars() as bars:
        statement = statement_of(round, bars.show, scan=args.scan)
    if player:
        statement = statement.of(player)
    if args.csv is not None:
        write_bytes(args.csv, statement_csv(statement, names))
    if args.json:
        say_json(_document(round, statement, names))
    else:
        _say_heading(round, statement, names)
        if args.csv is None:
            _say_rows(statement, names)
        else:
            say(f"Saved {counted(len(statement.rows), 'row')} in {args.csv}.")
        _say_totals(statement)
    if statement.incomplete:
        _note_what_lacks(statement)
    return 0


def _document(round: Round, statement: Statement, names: Mapping[str, str]) -> dict[str, Any]:
    state = statement.state
    return {
        "round": state.id,
        "chain_id": round.chain.id,
        "coordinator": round.coordinator,
        "block": state.block,
        "phase": state.phase.value,
        "terms": terms_document(state.terms),
        "player": statement.player,
        "rows": [{**asdict(row), "amount": str(row.amount), "name": name_in(row, names)} for row in statement.rows],
        "totals": {name: str(amount) for name, amount in statement.totals.items()},
        "complete": not statement.incomplete,
    }


def _say_heading(round: Round, statement: Statement, names: Mapping[str, str]) -> None:
    state, terms = statement.state, statement.state.terms

    def named(address: str | None) -> str | None:
        return f"{address} ({for_terminal(names[address])})" if address and address in names else address

    heading = {
        "Receipt of": named(statement.player),
        "Title": " ".join(for_terminal(terms.title).split()),
        "Round": state.id,
        "Coordinator": f"{round.coordinator}, on {round.chain.name}",
        "Beneficiary": named(terms.beneficiary),
        "Token": terms.asset.token,
        "Phase": wording.phase_text(state),
        "As of": f"block {state.block:,}, {wording.moment(state.timestamp)}",
    }
    for label, text in heading.items():
        if text:
            say(f"{label:11}  {text}")
    say()


def _say_rows(statement: Statement, names: Mapping[str, str]) -> None:
    if not statement.rows:
        say("This address has not pledged to this round." if statement.player else "Nobody has pledged.")
        return
    asset, rows = statement.state.terms.asset, []
    width = max(len(asset.format(row.amount)) for row in statement.rows)
    for row in statement.rows:
        time = "unknown" if row.time is None else wording.moment(row.time)
        who = for_terminal(name_in(row, names) or "") + ("" if row.address == row.owner else f" (for {row.owner})")
        amount = asset.format(row.amount).rjust(width)
        rows.append([time, row.kind, amount, row.address, row.transaction or "unknown", who.strip()])
    say_table(["time", "kind", "amount", "address", "transaction", "name" if names else ""], rows)


def _say_totals(statement: Statement) -> None:
    """The whole round's `invested` is what is paid or owed to the beneficiary, so only a receipt shows it."""
    totals, asset = statement.totals, statement.state.terms.asset
    always = ("pledged", "invested" if statement.player else "paid", "refunded")
    shown = {name: amount for name, amount in totals.items() if name in always or (amount and name != "invested")}
    lines = [(_TOTALS[name], asset.format(amount)) for name, amount in shown.items()]
    left, right = (max(map(len, column)) for column in zip(*lines, strict=True))
    say()
    for label, amount in lines:
        say(f"{label:{left}}  {amount:>{right}}")


def _note_what_lacks(statement: Statement) -> None:
    cause = statement.failures[-1] if statement.failures else "the node has lost their blocks"
    note(
        f"Warning: every amount is the contract's, but {statement.incomplete:,} of "
        f"{counted(len(statement.rows), 'row')} lack a time or a transaction, because {cause}."
    )
    if any(row.kind != "pledge" and row.transaction is None for row in statement.rows):
        note("Such a payment or refund is shown at its owner's address, who may have had it sent to another.")
    costly = any(isinstance(error, errors.ScanNeeded) for error in statement.failures)
    note(f"A node that keeps its history can give the rest{', and so can --scan' if costly else ''}.")
