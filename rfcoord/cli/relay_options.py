"""The options with which `rfcoord serve` takes signed commitments, and those that it shares with `rfcoord keep`."""

from argparse import ArgumentParser, Namespace
from ipaddress import ip_network

from rfcoord.chain import Coordinator
from rfcoord.chain.frontend import parse_address
from rfcoord.cli.config_option import add_config_option
from rfcoord.cli.connection import add_fallback_option
from rfcoord.cli.render.output import note
from rfcoord.core.errors import InputError
from rfcoord.core.limits import whole
from rfcoord.keeper import Intake, Queue, Selection, policy
from rfcoord.keeper.queue import QueueError


def add_campaign_options(parser: ArgumentParser) -> None:
    """What the server and the keeper of one campaign are both given."""
    add_config_option(parser)
    add_fallback_option(parser)
    text = "leave out this one of a creator's rounds; repeatable"
    parser.add_argument("--except", dest="excepted", metavar="ROUND", action="append", default=[], help=text)
    add_factory_option(parser)


def add_factory_option(parser: ArgumentParser) -> None:
    text = "a factory, besides Coinbase's, that may be called to deploy a signer's wallet (ERC-6492); repeatable"
    parser.add_argument(
        "--wallet-factory", dest="wallet_factories", metavar="ADDR", action="append", default=[], help=text
    )


def selection_from(args: Namespace, coordinator: Coordinator, rounds: list[str]) -> Selection | None:
    """These `rounds` and those of --creator, less those of --except. None if neither is given."""
    if rounds or args.creator:
        return Selection(coordinator, rounds, args.creator, args.excepted)
    if args.excepted:
        raise InputError("--except leaves out one of a creator's rounds, so it needs --creator")
    return None


def wallet_factories(args: Namespace) -> list[str]:
    return [parse_address(each, "--wallet-factory") for each in args.wallet_factories]


def add_relay_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("relaying, for donors who have no gas").add_argument
    add("--queue", metavar="FILE", help="take signed commitments, and store them here for `rfcoord keep`")
    add("--min-deposit", metavar="N", help='the least deposit that is worth relaying, such as "5 USDC" (1 unit)')
    add("--queue-size", metavar="N", type=int, default=policy.QUEUE_SIZE, help="how many may wait (%(default)s)")
    add("--rate", metavar="N", type=int, default=policy.RATE, help="a client's submissions a minute (%(default)s)")
    add(
        "--trusted-proxy",
        metavar="ADDR",
        action="append",
        default=[],
        help="an address or network whose X-Forwarded-For is believed, besides this machine's; repeatable",
    )


def trusted_proxies(args: Namespace) -> list[str]:
    try:
        return [str(ip_network(each)) for each in ("127.0.0.1", "::1", *args.trusted_proxy)]
    except ValueError:
        raise InputError("--trusted-proxy takes an IP address or network, such as 10.0.0.5 or 10.0.0.0/24") from None


def intake_from(args: Namespace, coordinator: Coordinator) -> Intake | None:
    """What fills the queue for the rounds of `args.round` and `args.creator`, or None without --queue."""
    whole(args.rate, "--rate", 10**9, least=1)
    size = whole(args.queue_size, "--queue-size", 10**9, least=1)
    if args.queue is None:
        if args.min_deposit is not None:
            raise InputError("--min-deposit is the least that is relayed, so it needs --queue")
        return None
    if (selection := selection_from(args, coordinator, args.round)) is None:
        raise InputError("--queue needs --round or --creator, or anyone could open a round and fill the queue")
    queue, factories = Queue(args.queue, coordinator), wallet_factories(args)
    intake = Intake(selection, queue, min_deposit=args.min_deposit, size=size, factories=factories)
    try:
        intake.queue.check()
        for id in filter(selection.__contains__, args.round):
            if reason := intake.offer(selection.round(id)).reason:
                note(f"Warning: round {id} takes no signed commitments now: {reason}.")
    except QueueError as error:
        note(f"Warning: {error}.")
    if args.min_deposit is None:
        note("Warning: even a deposit of 1 unit is relayed. On a public server, set --min-deposit well above the gas.")
    return intake
