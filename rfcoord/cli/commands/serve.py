"""`rfcoord serve`: the donors' web page."""

import contextlib
import gc
import re
import signal
import sys
from argparse import ArgumentParser, Namespace
from ipaddress import ip_address
from typing import TYPE_CHECKING

from rfcoord.cli.config_option import fill_from_config
from rfcoord.cli.connection import coordinator_of
from rfcoord.cli.endpoints import add_node_option
from rfcoord.cli.relay_options import (
    add_campaign_options,
    add_relay_options,
    intake_from,
    selection_from,
    trusted_proxies,
)
from rfcoord.cli.render.output import note, say, say_json
from rfcoord.core.errors import InputError
from rfcoord.core.limits import whole
from rfcoord.extras import require

if TYPE_CHECKING:
    from starlette.types import ASGIApp

    from rfcoord.chain import Coordinator

_NAME = "[A-Za-z0-9_.-]+"
_PLAIN = re.ASCII | re.IGNORECASE


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--demo", action="store_true", help="use a chain in memory, with rounds under way and accounts to play as")
    add_campaign_options(parser)
    add_node_option(parser)
    add("--coordinator", metavar="ADDR", help="the coordinator (default: RFCOORD_COORDINATOR, or the shared one)")
    add("--round", metavar="ID", action="append", default=[], help="show only this round; may be repeated")
    add("--creator", metavar="ADDR", action="append", default=[], help="show only this address's; may be repeated")
    add = parser.add_argument_group("the site").add_argument
    add("--port", metavar="P", type=int, default=8000, help="the port, or 0 for a free one (default: 8000)")
    add("--host", metavar="ADDR", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1)")
    add("--public-url", metavar="URL", help="where visitors find it behind a proxy, such as https://example.org/fund")
    add("--allow-host", metavar="NAME", action="append", default=[], help="a name that visitors use; may be repeated")
    add = parser.add_argument_group(
        "what this site adds to the rounds; each file is read again when it changes"
    ).add_argument
    add(
        "--image",
        metavar="FILE",
        help="the campaign's picture, for the page and a link's preview: JPEG, PNG, WebP or GIF",
    )
    add("--updates", metavar="FILE", help="the organiser's news, in Markdown")
    add("--names", metavar="FILE", help="a sheet of addresses and names, for sponsors who want to be seen")
    add_relay_options(parser)


def run(args: Namespace) -> int:
    fill_from_config(args)
    _check_options(args)
    public_url = None if args.public_url is None else _public_url(args.public_url)
    require("web")
    from rfcoord.web.server import listen, server_for, url_of

    with listen(args.host, args.port) as listener, contextlib.ExitStack() as running:
        coordinator, app = _site(args, public_url, running)
        url = url_of(listener)
        if args.json:
            say_json({"url": url, "coordinator": coordinator.address})
        else:
            what = "the demo" if args.demo else f"{coordinator.address} on chain {coordinator.chain.id}"
            say(f"Serving {what} at {url}" + (f", for visitors at {public_url}" if public_url else ""))
        sys.stdout.flush()
        if args.demo:
            signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it removes its folder then too
            note("Its money is made up, and all of it is forgotten when you stop it with Ctrl-C.")
        if not ip_address(listener.getsockname()[0]).is_loopback:
            note(
                "Other machines can reach this. Put HTTPS in front of it: whoever can alter a page can alter a payment."
            )
        # Otherwise every full collection walks all that was imported, and stalls a request.
        gc.freeze()
        # Ctrl-C is how a server is meant to end.
        with contextlib.suppress(KeyboardInterrupt):
            server_for(app, trusted_proxies(args)).run([listener])
    return 0


def _site(args: Namespace, public_url: str | None, running: contextlib.ExitStack) -> tuple["Coordinator", "ASGIApp"]:
    from rfcoord.web.app import create_app
    from rfcoord.web.demo.world import Demo
    from rfcoord.web.host import Host

    hosts = [args.host, *args.allow_host]
    if args.demo:
        demo = running.enter_context(Demo())
        return demo.coordinator, create_app(demo, hosts, public_url=public_url)
    host = Host(args.image, args.updates, args.names)
    coordinator = coordinator_of(args, patient=False)
    intake = intake_from(args, coordinator)
    selection = intake.selection if intake else selection_from(args, coordinator, args.round)
    home = coordinator.round(args.round[0]).id if len(args.round) == 1 and not args.creator else None
    app = create_app(
        coordinator,
        hosts,
        public_url=public_url,
        selection=selection,
        home=home,
        intake=intake,
        rate=args.rate,
        host=host,
    )
    return coordinator, app


def _check_options(args: Namespace) -> None:
    if args.demo and (args.rpc is not None or args.coordinator is not None or args.fallbacks):
        raise InputError("--demo has a chain of its own, so it takes no node and no --coordinator")
    if args.demo and (args.round or args.creator or args.queue):
        raise InputError("--demo has its own rounds and keeper, so it takes none of --round, --creator and --queue")
    if args.demo and (args.image or args.updates or args.names):
        raise InputError("--demo has its own story, so it takes none of --image, --updates and --names")
    if (args.image or args.updates) and not (args.round or args.creator):
        raise InputError(
            "--image and --updates need --round or --creator, or anyone's round would show them as its own"
        )
    whole(args.port, "--port", 65_535)
    for name in args.allow_host:
        if not re.fullmatch(_NAME, name):
            raise InputError(f"--allow-host takes a name alone, such as fund.example.org, not {name!r:.60}")


def _public_url(text: str) -> str:
    """The address as a browser writes it, ending in a slash."""
    found = re.fullmatch(
        rf"(https?://(?:{_NAME}|\[[0-9a-f:]+\]))(:[0-9]{{1,5}})?((?:/[\w.~%-]+)*)/?", text.strip(), _PLAIN
    )
    if found is None:
        raise InputError(
            "--public-url takes the site's whole address in ASCII, such as https://example.org/fund, with no query"
        )
    if found[3] in ("/api", "/rounds"):
        raise InputError(f"--public-url can't end in {found[3]}, which the site uses itself; choose another sub-path")
    site, port = found[1].lower(), found[2] or ""
    return f"{site}{'' if port == (':443' if site.startswith('https:') else ':80') else port}{found[3]}/"
