"""What the chain commands share: the node, the coordinator, the round and the key."""

import os
from argparse import ArgumentParser, Namespace

from rfcoord.chain import Chain, Coordinator, Round
from rfcoord.cli.endpoints import add_node_option, node_url
from rfcoord.cli.keystores import account_of as account_of
from rfcoord.cli.keystores import add_key_options
from rfcoord.cli.privacy import refuse_key_among
from rfcoord.core.errors import InputError


def add_chain_options(parser: ArgumentParser, *, round: bool = True) -> None:
    """Every chain command takes the same options, so that one set of them can be passed to all."""
    if round:
        parser.add_argument("round", metavar="ROUND", help="the round's id")
    group = parser.add_argument_group("the chain")
    add_node_option(group)
    which = "the coordinator (default: RFCOORD_COORDINATOR, or else the shared one)"
    group.add_argument("--coordinator", metavar="ADDR", help=which)
    add_key_options(group)
    most = "the most that one transaction's gas may cost, in the chain's own coin (default: 1)"
    group.add_argument("--max-fee", metavar="AMOUNT", default="1", help=most)


def add_fallback_option(parser: ArgumentParser) -> None:
    text = "a node to use while the first fails, if it is on the same chain; repeatable"
    parser.add_argument("--fallback-rpc-url", dest="fallbacks", metavar="URL", action="append", default=[], help=text)


def chain_of(args: Namespace, *, patient: bool = True) -> Chain:
    """A chain that is not `patient` gives up on a failing node in seconds, for a person waiting at a page."""
    url = node_url(_setting(args.rpc, "--rpc", "ETH_RPC_URL", "node"))
    fallbacks = [node_url(each.strip()) for each in getattr(args, "fallbacks", ())]
    return Chain.connect(url, fallbacks=fallbacks, max_fee=args.max_fee if patient else "1", patient=patient)


def coordinator_of(args: Namespace, *, patient: bool = True) -> Coordinator:
    """The coordinator that was named, or else the chain's shared one."""
    address = (os.environ.get("RFCOORD_COORDINATOR") or None) if args.coordinator is None else args.coordinator
    refuse_key_among(args.words, os.environ.get("RFCOORD_PRIVATE_KEY", ""))
    return Coordinator(chain_of(args, patient=patient), address)


def round_of(args: Namespace) -> Round:
    # The two look alike, and an id goes to the node and into messages.
    key = os.environ.get("RFCOORD_PRIVATE_KEY", "").strip().lower().removeprefix("0x")
    if key and key in args.round.lower():
        raise InputError("that is your private key, not a round's id; nothing was sent")
    round = coordinator_of(args).round(args.round)
    # The chain knows this word as an id, so it is no secret, and an error may repeat it.
    args.words = tuple(word for word in args.words if word != args.round)
    return round


def _setting(given: str | None, flag: str, variable: str, what: str) -> str:
    value = os.environ.get(variable) if given is None else given
    if not value:
        raise InputError(f"no {what} was given; pass {flag}, or set {variable}")
    return value.strip()
