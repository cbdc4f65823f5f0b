"""What the chain commands share: the node, the coordinator, the round and the key."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from getpass import getpass
from typing import Any

from eth_account.signers.local import LocalAccount

from rfcoord.chain import Chain, Coordinator, Receipt, Round
from rfcoord.chain.node.keys import key_from_keystore, key_from_text
from rfcoord.chain.node.transport import HttpNode
from rfcoord.cli.render.output import note
from rfcoord.core.errors import InputError
from rfcoord.files.text import read_text


def add_chain_options(parser: ArgumentParser, *, round: bool = True) -> None:
    """Every chain command takes the same options, so that one set of them can be passed to all."""
    if round:
        parser.add_argument("round", metavar="ROUND", help="the round's id")
    group = parser.add_argument_group("the chain")
    group.add_argument("--rpc", metavar="URL", help="the node (default: ETH_RPC_URL)")
    group.add_argument("--coordinator", metavar="ADDR", help="the coordinator (default: RFCOORD_COORDINATOR)")
    group.add_argument("--keystore", metavar="FILE", help="an encrypted key (default: the key in RFCOORD_PRIVATE_KEY)")
    group.add_argument("--password-file", metavar="FILE", help="its password (default: RFCOORD_PASSWORD, or ask)")
    group.add_argument("--max-fee", metavar="ETH", default="1", help="the most that one transaction's gas may cost (1)")


def chain_of(args: Namespace, *, patient: bool = True) -> Chain:
    """A chain that is not `patient` gives up on a failing node in seconds, for a person waiting at a page."""
    url = _setting(args.rpc, "--rpc", "ETH_RPC_URL", "node")
    if not patient:
        return Chain(HttpNode(url, timeout=10, pauses=(0.1, 0.4, 1)))
    return Chain.connect(url, max_fee=args.max_fee)


def coordinator_of(args: Namespace, *, patient: bool = True) -> Coordinator:
    address = _setting(args.coordinator, "--coordinator", "RFCOORD_COORDINATOR", "coordinator")
    return Coordinator(chain_of(args, patient=patient), address)


def round_of(args: Namespace) -> Round:
    # The two look alike, and an id goes to the node and into messages.
    key = os.environ.get("RFCOORD_PRIVATE_KEY", "").strip().lower().removeprefix("0x")
    if key and key in args.round.lower():
        raise InputError("that is your private key, not a round's id; nothing was sent")
    return coordinator_of(args).round(args.round)


def account_of(args: Namespace) -> LocalAccount:
    if args.keystore is not None:
        return key_from_keystore(args.keystore, lambda: _password(args))
    return key_from_text(_setting(None, "--keystore", "RFCOORD_PRIVATE_KEY", "key"), "RFCOORD_PRIVATE_KEY")


def note_receipt(receipt: Receipt) -> None:
    note(f"Mined {receipt.transaction} ({receipt.gas:,} gas).")


def sent_document(round: Round, receipts: Sequence[Receipt]) -> dict[str, Any]:
    """How the JSON document of each command that sends to a round begins."""
    transactions = [receipt.transaction for receipt in receipts]
    return {"round": round.id, "transactions": transactions, "gas": sum(receipt.gas for receipt in receipts)}


def _setting(given: str | None, flag: str, variable: str, what: str) -> str:
    value = os.environ.get(variable) if given is None else given
    if not value:
        raise InputError(f"no {what} was given; pass {flag}, or set {variable}")
    return value.strip()


def _password(args: Namespace) -> str:
    if args.password_file is not None:
        return read_text(args.password_file, 2**16).split("\n")[0]
    if (password := os.environ.get("RFCOORD_PASSWORD")) is not None:
        return password
    try:
        if sys.stdin.isatty():
            return getpass(f"Password for {args.keystore}: ")
        if line := sys.stdin.readline():
            return line.rstrip("\r\n")
    except EOFError:
        pass
    raise InputError(f"{args.keystore}: no password was given; type it, pass --password-file, or set RFCOORD_PASSWORD")
