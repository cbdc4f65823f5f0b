"""What the commands that send share: a plan is carried out with a key, printed unsigned, or saved for a Safe."""

import json
import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from eth_account.signers.local import LocalAccount

from rfcoord.chain import Call, Plan, Receipt, Round
from rfcoord.chain.frontend import parse_address, safe_batch, to_hex
from rfcoord.cli.connection import account_of, add_chain_options
from rfcoord.cli.render.output import note, say, say_json
from rfcoord.cli.streams import delivered
from rfcoord.core.errors import InputError
from rfcoord.core.words import counted
from rfcoord.files.text import write_bytes


@dataclass(frozen=True, slots=True)
class Sender:
    """Who acts. There is no `account` if the key is not here."""

    address: str
    account: LocalAccount | None


class _Unreported(Exception):
    """The result reached nobody, so the action stays on record for a rerun to report."""


def add_sending_options(parser: ArgumentParser, *, round: bool = True) -> None:
    add_chain_options(parser, round=round)
    group = parser.add_argument_group("a key that is not here")
    group.add_argument("--unsigned", action="store_true", help="print the next calls as JSON, and send nothing")
    group.add_argument("--safe", metavar="FILE", help="write them for Safe's Transaction Builder, and send nothing")
    group.add_argument("--from", dest="sender", metavar="ADDR", help="who will send them (default: ETH_FROM)")


def sender_of(args: Namespace) -> Sender:
    if args.unsigned or args.safe is not None:
        if args.sender is not None:
            return Sender(parse_address(args.sender, "--from"), None)
        if address := os.environ.get("ETH_FROM"):
            return Sender(parse_address(address, "ETH_FROM"), None)
        raise InputError(f"{'--unsigned' if args.unsigned else '--safe'} needs --from, the address that will send")
    account = account_of(args)
    if args.sender is not None and parse_address(args.sender, "--from") != account.address:
        raise InputError(f"--from is not the key's address, {account.address}; for another's, add --unsigned or --safe")
    return Sender(account.address, account)


def carry_out(
    args: Namespace,
    sender: Sender,
    plan: Plan,
    report: Callable[[list[Receipt]], None],
    *,
    confirm: Callable[[Sequence[Call]], None] | None = None,
    preview: Callable[[], dict[str, Any]] = dict,
) -> int:
    """With a key, send and `report`. Without one, hand the calls over, with what `preview` says will come of them."""
    if sender.account is None:
        calls = plan.calls()
        _hand_over(args, plan, calls, preview())
        return 0

    def finish(receipts: list[Receipt]) -> None:
        report(receipts)
        if not delivered():
            raise _Unreported

    with suppress(_Unreported):
        plan.send(sender.account, confirm=confirm, progress=_note_receipt, report=finish)
    return 0


def sent_document(receipts: Sequence[Receipt], round: Round | None = None) -> dict[str, Any]:
    """How the JSON document of each command that sends begins."""
    sent = {"transactions": [each.transaction for each in receipts], "gas": sum(each.gas for each in receipts)}
    return {"round": round.id, **sent} if round else sent


def _note_receipt(receipt: Receipt) -> None:
    note(f"Mined {receipt.transaction} ({receipt.gas:,} gas).")


def _hand_over(args: Namespace, plan: Plan, calls: Sequence[Call], outcome: dict[str, Any]) -> None:
    if args.safe is not None:
        # Written even when it is empty, so that an earlier batch can't be taken for this one.
        write_bytes(args.safe, json.dumps(safe_batch(plan.chain.id, plan.sender, calls), indent=2).encode() + b"\n")
    if args.unsigned or args.json:
        listed = [
            {"to": call.to, "value": str(call.value), "data": to_hex(call.data), "description": call.description}
            for call in calls
        ]
        say_json({"chain_id": plan.chain.id, "calls": listed, **outcome})
    elif calls:
        say(f"Wrote {counted(len(calls), 'call')} to {args.safe}, for the Transaction Builder of {plan.sender}:")
        for call in calls:
            say(f"  {call.description}.")
    else:
        say(f"There is nothing to do, so {args.safe} has no calls.")
