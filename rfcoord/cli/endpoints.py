"""Which node a command talks to: a URL, or a name for one from Foundry's `[rpc_endpoints]`, as in cast."""

import os
import re
import tomllib
from argparse import ArgumentParser, _ArgumentGroup
from pathlib import Path

from rfcoord.core.errors import InputError
from rfcoord.files.text import read_text, why_not_toml

_LARGEST_CONFIG = 2**20


def add_node_option(parser: ArgumentParser | _ArgumentGroup, help: str = "the node (default: ETH_RPC_URL)") -> None:
    """Add `--rpc-url` under all its names. Its value is `args.rpc`."""
    parser.add_argument("--rpc-url", "--rpc", "-r", dest="rpc", metavar="URL", help=help)


def node_url(given: str) -> str:
    """The URL that `given` names in the nearest foundry.toml, or else in ~/.foundry/foundry.toml; or `given` itself."""
    if not re.fullmatch(r"[\w-]+", given):
        return given
    nearest = [path for folder in (Path.cwd(), *Path.cwd().parents) if (path := folder / "foundry.toml").is_file()]
    for path in [*nearest[:1], Path.home() / ".foundry" / "foundry.toml"]:
        if path.is_file() and (url := _endpoint(path, given)) is not None:
            return _filled_in(url, path)
    return given


def _endpoint(path: Path, name: str) -> str | None:
    text = read_text(path, _LARGEST_CONFIG)
    try:
        endpoints = tomllib.loads(text).get("rpc_endpoints")
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not TOML: {error}{why_not_toml(text, error)}") from None
    if not isinstance(endpoints, dict) or name not in endpoints:
        return None
    entry = endpoints[name]
    url = entry.get("endpoint", entry.get("url")) if isinstance(entry, dict) else entry
    if not isinstance(url, str):
        raise InputError(f"{path}: rpc_endpoints.{name} must be a URL, or a table with the key `endpoint`")
    return url


def _filled_in(url: str, path: Path) -> str:
    def value(variable: re.Match[str]) -> str:
        # The file may have come with someone else's repository.
        if variable[1] in ("RFCOORD_PRIVATE_KEY", "RFCOORD_PASSWORD"):
            raise InputError(f"{path}: this endpoint would put {variable[1]} in a URL; nothing was sent")
        if variable[1] not in os.environ:
            raise InputError(f"{path}: this endpoint needs the variable {variable[1]}; export it, as no .env is read")
        return os.environ[variable[1]]

    return re.sub(r"\$\{(\w+)\}", value, url)
