"""The options of `rfcoord host`, and the settings that they make of those that a server already has."""

import os
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from getpass import getpass
from pathlib import Path
from typing import Any

from rfcoord.cli.endpoints import add_node_option, node_url
from rfcoord.cli.privacy import refuse_key_among
from rfcoord.cli.render.output import note, read_line
from rfcoord.core.errors import InputError
from rfcoord.files.text import read_bytes
from rfcoord.hosting.caddy import parse_domain
from rfcoord.hosting.config import Config, parse_setting, read_config
from rfcoord.hosting.layout import Layout

_ASK = "-"
_REPLACES = "; repeatable, and replaces those of earlier runs"
_MAX_UPLOAD = 2**25
SHOWN_FILES = ("image", "updates", "names")
# The key of the settings that each of these flags replaces.
_PLAIN_FLAGS = {
    "--coordinator": "coordinator",
    "--min-deposit": "min_deposit",
    "--budget": "budget",
    "--wallet-factory": "wallet_factories",
    "--port": "port",
    "--caddy": "caddy",
}


def add_setting_options(parser: ArgumentParser) -> None:
    parser.add_argument("domain", metavar="DOMAIN", nargs="?", help="the site's name, such as fund.example.org")
    many: dict[str, Any] = {"action": "append", "default": None}

    add = parser.add_argument_group("the rounds (each option is repeatable, and adds to earlier runs)").add_argument
    add("--creator", metavar="ADDR", **many, help="host every round that this address has opened or opens later")
    add("--round", metavar="ID", **many, help="host this round")
    add("--except", dest="retired", metavar="ID", **many, help="retire this round")

    group = parser.add_argument_group("the chain (for a URL, pass - and you are asked for it)")
    add_node_option(group, help="the node (default: as before, or ETH_RPC_URL, or ask)")
    add = group.add_argument
    add("--fallback-rpc-url", metavar="URL", **many, help="a node to use while the first fails" + _REPLACES)
    add("--coordinator", metavar="ADDR", help="the coordinator (default: RFCOORD_COORDINATOR, or the shared one)")

    add = parser.add_argument_group("the keeper").add_argument
    add("--notify", metavar="URL", **many, help="an Apprise URL for its messages, or -" + _REPLACES)
    add("--min-deposit", metavar="N", help='the least deposit that is worth relaying, such as "5 USDC" (1 unit)')
    add("--budget", metavar="ETH", help="the most to spend, over all runs (default: the balance)")
    add("--wallet-factory", dest="wallet_factories", metavar="ADDR", **many, help="as in `keep`" + _REPLACES)

    add = parser.add_argument_group("the site (files are copied to /etc/rfcoord)").add_argument
    add("--image", metavar="FILE", help="the campaign's picture")
    add("--updates", metavar="FILE", help="your news, in Markdown")
    add("--names", metavar="FILE", help="a sheet of sponsors' addresses and names")
    add("--port", metavar="P", type=int, help="where the server listens, on loopback (default: 8000)")
    add("--no-caddy", dest="caddy", action="store_false", default=None, help="leave HTTPS to a proxy of your own")
    add("--caddy", action="store_true", default=None, help="undo --no-caddy")


def settings_from(args: Namespace, layout: Layout) -> tuple[Config, dict[Path, bytes]]:
    """The settings with the flags' changes, and the new content of files that they name. Nothing is written."""
    refuse_key_among(args.words, os.environ.get("RFCOORD_PRIVATE_KEY", ""))
    config = _with_own_paths(read_config(layout.config) if layout.config.exists() else Config(), layout)
    if args.domain is None and config.public_url is None:
        raise InputError("name the site, as in: sudo rfcoord host fund.example.org --creator ADDR")
    changed: dict[str, Any] = {"public_url": f"https://{parse_domain(args.domain)}/"} if args.domain else {}
    for flag, key in _PLAIN_FLAGS.items():
        if (value := getattr(args, key)) is not None:
            changed[key] = parse_setting(key, value, flag)
    if not (args.coordinator or config.coordinator) and (address := os.environ.get("RFCOORD_COORDINATOR")):
        changed["coordinator"] = parse_setting("coordinator", address, "RFCOORD_COORDINATOR")
    changed |= _rounds(args, config)

    uploads = {}
    for key in SHOWN_FILES:
        if (source := getattr(args, key)) is not None:
            changed[key] = layout.settings / f"{key}{_suffix(source)}"
            uploads[changed[key]] = read_bytes(source, _MAX_UPLOAD)

    # Questions come last, so that nobody types a secret only to hear of a mistake above.
    changed |= _nodes(args, config)
    if args.notify:
        urls = [_secret(args, url, "--notify", "The URL to notify") for url in args.notify]
        changed["notify_file"] = layout.notify_file
        uploads[layout.notify_file] = "".join(f"{url}\n" for url in urls).encode()
    return replace(config, **changed), uploads


def _with_own_paths(config: Config, layout: Layout) -> Config:
    """The units give the services these paths and no others, so no path of anyone's choice goes into a unit."""
    for key in ("queue", "keystore", "password_file", "notify_file"):
        if getattr(config, key) not in (None, path := getattr(layout, key)):
            raise InputError(f"{layout.config}: a hosted campaign has its {key} at {path}; move it, and delete the key")
    for key in SHOWN_FILES:
        if (path := getattr(config, key)) and path.parent != layout.settings:
            raise InputError(
                f"{layout.config}: the server may not be able to read that {key}; delete the key, and pass --{key}"
            )
    return replace(config, queue=layout.queue, keystore=layout.keystore, password_file=layout.password_file)


def _rounds(args: Namespace, config: Config) -> dict[str, tuple[str, ...]]:
    """Only --except takes a round away, since one that is forgotten is never settled."""
    added = parse_setting("rounds", args.round or [], "--round")
    retired = parse_setting("rounds", args.retired or [], "--except")
    if both := set(added) & set(retired):
        raise InputError(f"round {both.pop()} is given to both --round and --except")
    creators = tuple(dict.fromkeys((*config.creators, *parse_setting("creators", args.creator or [], "--creator"))))
    rounds = tuple(id for id in dict.fromkeys((*config.rounds, *added)) if id not in retired)
    if not rounds and not creators:
        advice = "to take the site down, pass --remove" if retired else "pass --creator ADDR or --round ID"
        raise InputError(f"that leaves no round to host; {advice}")
    excepted = tuple(id for id in dict.fromkeys((*config.except_rounds, *retired)) if id not in added)
    return {"rounds": rounds, "creators": creators, "except_rounds": excepted if creators else ()}


def _nodes(args: Namespace, config: Config) -> dict[str, Any]:
    changed = {}
    if args.rpc is not None or config.rpc_url is None:
        preset = os.environ.get("ETH_RPC_URL") if args.rpc is None else None
        url = preset or _secret(args, args.rpc or _ASK, "--rpc-url", "The node's URL")
        changed["rpc_url"] = parse_setting("rpc_url", node_url(url), "the node's URL")
    if args.fallback_rpc_url:
        urls = [_secret(args, url, "--fallback-rpc-url", "The fallback's URL") for url in args.fallback_rpc_url]
        changed["fallback_rpc_urls"] = parse_setting("fallback_rpc_urls", [*map(node_url, urls)], "--fallback-rpc-url")
    return changed


def _secret(args: Namespace, given: str, flag: str, question: str) -> str:
    """The URL that is `given`, or else one that is asked for, and that no error will repeat."""
    if given != _ASK:
        if "SUDO_USER" in os.environ:
            note(f"Warning: sudo logs its arguments. To keep a URL out of that log, pass {flag} - and you are asked.")
        url = given.strip()
    else:
        url = (_typed(f"{question} (it is not shown): ") or "").strip()
        args.words = (*args.words, url)
    if not url:
        raise InputError(f"no URL was given for {flag}; type it when you are asked, or pass it on standard input")
    if not url.isprintable():
        raise InputError(f"the URL for {flag} holds a line break or an invisible character")
    return url


def _typed(prompt: str) -> str | None:
    if sys.stdin is None or not sys.stdin.isatty():
        return read_line()
    try:
        return getpass(prompt)
    except EOFError:
        return None


def _suffix(source: str) -> str:
    """A file's kind may be told by it. Nothing else of the name is kept."""
    suffix = Path(source).suffix.lower()
    return suffix if suffix[1:].isascii() and suffix[1:].isalnum() else ""
