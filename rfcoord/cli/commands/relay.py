"""`rfcoord relay FILE…`: submit signed commitments."""

import os
from argparse import ArgumentParser, Namespace
from typing import Any

from rfcoord.chain import Receipt, Relayed, RelayPlan, SignedCommitment
from rfcoord.chain.frontend import check_place, signed_files
from rfcoord.cli.connection import coordinator_of
from rfcoord.cli.relays import Relay
from rfcoord.cli.render.output import say, say_json
from rfcoord.cli.sending import add_sending_options, carry_out, sender_of, sent_document
from rfcoord.cli.signing import entry_sentence
from rfcoord.core.errors import InputError, RfcoordError, located
from rfcoord.core.words import counted

_File = tuple[str, SignedCommitment]


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", help="a signed commitment, as `commit --sign` writes it")
    add("--signature", metavar="HEX", help="a wallet's signature, for a file that `commit --sign --unsigned` wrote")
    add("--relay", metavar="URL", help="hand them to this server, whose keeper pays the gas")
    add_sending_options(parser, round=False)


def run(args: Namespace) -> int:
    if args.signature is not None and len(args.files) > 1:
        raise InputError("a signature is of one commitment, so --signature takes one file")
    files = [(path, signed_files.load(path, args.signature)) for path in args.files]
    return _submit(args, files) if args.relay is None else _hand_in(args, files)


def _submit(args: Namespace, files: list[_File]) -> int:
    sender = sender_of(args)
    plans = _plans(args, sender.address, files)
    if sender.account is None and len(plans) > 1:
        raise InputError("--unsigned and --safe take the commitments of one round at a time")
    receipts: list[Receipt] = []
    for plan, _ in plans:
        carry_out(args, sender, plan, receipts.extend, preview=lambda: {"skipped": _sorted(plans)[1]})
    relayed, skipped = _sorted(plans)
    if sender.account is None:
        return 0
    if args.json:
        say_json({"relayed": relayed, "skipped": skipped, **sent_document(receipts)})
    else:
        for each in skipped:
            say(f"Skipped {each['file']}: {each['cause']}.")
        transactions = counted(len(receipts), "transaction")
        say(f"Relayed {counted(len(relayed), 'commitment')}, in {transactions}." if receipts else "Nothing was sent.")
    return 0 if any(each["index"] is not None for each in relayed + skipped) else 1


def _plans(args: Namespace, sender: str, files: list[_File]) -> list[tuple[RelayPlan, list[str]]]:
    """A plan for each round, with the names of its files. A file for another place is refused before any is sent."""
    if args.coordinator is None and not os.environ.get("RFCOORD_COORDINATOR"):
        args.coordinator = files[0][1].coordinator  # it is still held to be a genuine one
    coordinator = coordinator_of(args)
    by_round: dict[str, list[_File]] = {}
    for path, signed in files:
        with located(path):
            check_place(signed, coordinator.chain.id, coordinator.address)
        by_round.setdefault(signed.round, []).append((path, signed))
    plans = []
    for id, group in by_round.items():
        with located(group[0][0]):
            plan = coordinator.round(id).plan_relay(sender, [signed for _, signed in group])
        plans.append((plan, [path for path, _ in group]))
    return plans


def _sorted(plans: list[tuple[RelayPlan, list[str]]]) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The rows of the files that were relayed, and of those that were skipped."""
    rows = [_row(path, each) for plan, paths in plans for path, each in zip(paths, plan.results, strict=True) if each]
    return [row for row in rows if "cause" not in row], [row for row in rows if "cause" in row]


def _row(path: str, result: Relayed) -> dict[str, Any]:
    signed = result.commitment
    row = {"file": path, "round": signed.round, "player": signed.player, "index": result.index}
    return row | ({"cause": result.cause} if result.cause else {"transaction": result.transaction})


def _hand_in(args: Namespace, files: list[_File]) -> int:
    if args.unsigned or args.safe is not None:
        raise InputError("--relay has the server's keeper send them, so it takes neither --unsigned nor --safe")
    relays = [Relay.at(args.relay, signed.round) for _, signed in files]
    entries, skipped = [], []
    for (path, signed), relay in zip(files, relays, strict=True):
        try:
            entries.append({"file": path} | relay.submit("commitments", signed.to_json()))
            line = f"{path}: {entry_sentence(entries[-1])}"
        except RfcoordError as error:
            skipped.append(_row(path, Relayed(signed, cause=str(error))))
            line = f"Skipped {path}: {error}."
        if not args.json:
            say(line)
    if args.json:
        say_json({"entries": entries, "skipped": skipped})
    return 0 if entries else 1
