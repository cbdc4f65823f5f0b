"""The options with which `rfcoord serve` takes signed commitments."""

from argparse import ArgumentParser, Namespace
from ipaddress import ip_network

from rfcoord.chain import Coordinator
from rfcoord.cli.render.output import note
from rfcoord.core.errors import InputError
from rfcoord.core.limits import whole
from rfcoord.keeper import Intake, Queue, Selection, policy


def add_relay_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("relaying, for contributors who have no gas").add_argument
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
    if not args.round and not args.creator:
        raise InputError("--queue needs --round or --creator, or anyone could open a round and fill the queue")
    selection = Selection(coordinator, args.round, args.creator)
    intake = Intake(selection, Queue(args.queue, coordinator), min_deposit=args.min_deposit, size=size)
    for id in args.round:
        if reason := intake.offer(selection.round(id)).reason:
            note(f"Warning: round {id} takes no signed commitments now: {reason}.")
    if args.min_deposit is None:
        note("Warning: even a deposit of 1 unit is relayed. On a public server, set --min-deposit well above the gas.")
    return intake
