"""`rfcoord serve`: the contributors' web page."""

import contextlib
import gc
import re
import sys
from argparse import ArgumentParser, Namespace
from ipaddress import ip_address

from rfcoord.cli.render.output import note, say, say_json
from rfcoord.core.errors import InputError
from rfcoord.core.limits import whole
from rfcoord.extras import require


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--demo", action="store_true", help="use a chain in memory, with rounds under way and accounts to play as")
    add("--rpc", metavar="URL", help="the node (default: ETH_RPC_URL)")
    add("--coordinator", metavar="ADDR", help="the coordinator (default: RFCOORD_COORDINATOR)")
    add("--port", metavar="P", type=int, default=8000, help="the port, or 0 for a free one (default: 8000)")
    add("--host", metavar="ADDR", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1)")
    add("--allow-host", metavar="NAME", action="append", default=[], help="a name that visitors use; may be repeated")


def run(args: Namespace) -> int:
    _check_options(args)
    require("web")
    from rfcoord.cli.connection import coordinator_of
    from rfcoord.web.app import create_app
    from rfcoord.web.demo import Demo
    from rfcoord.web.server import listen, server_for, url_of

    with listen(args.host, args.port) as listener:
        source = Demo() if args.demo else coordinator_of(args, patient=False)
        coordinator = source.coordinator if isinstance(source, Demo) else source
        app, url = create_app(source, [args.host, *args.allow_host]), url_of(listener)
        if args.json:
            say_json({"url": url, "coordinator": coordinator.address})
        else:
            what = "the demo" if args.demo else f"{coordinator.address} on chain {coordinator.chain.id}"
            say(f"Serving {what} at {url}")
        sys.stdout.flush()
        if args.demo:
            note("Its money is made up, and all of it is forgotten when you stop it with Ctrl-C.")
        if not ip_address(listener.getsockname()[0]).is_loopback:
            note(
                "Other machines can reach this. Put HTTPS in front of it: whoever can alter a page can alter a payment."
            )
        # Otherwise every full collection walks all that was imported, and stalls a request.
        gc.freeze()
        # Ctrl-C is how a server is meant to end.
        with contextlib.suppress(KeyboardInterrupt):
            server_for(app).run([listener])
    return 0


def _check_options(args: Namespace) -> None:
    if args.demo and (args.rpc is not None or args.coordinator is not None):
        raise InputError("--demo has a chain of its own, so it takes neither --rpc nor --coordinator")
    whole(args.port, "--port", 65_535)
    for name in args.allow_host:
        if not re.fullmatch(r"[A-Za-z0-9_.-]+", name):
            raise InputError(f"--allow-host takes a name alone, such as fund.example.org, not {name!r:.60}")
