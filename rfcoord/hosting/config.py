"""A campaign's settings, in one TOML file. docs/how-to/host.md describes the format.

The file holds the node's URL, and a secret may be pasted under any key, so no error here repeats a value.
"""

import json
import os
import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from rfcoord.chain.frontend import parse_address
from rfcoord.core.errors import InputError, located
from rfcoord.core.limits import whole
from rfcoord.core.scenario import suggestion
from rfcoord.files.text import read_text, why_not_toml

VERSION = 1
_MAX_BYTES = 2**20


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Config:
    """Each field is a key of the file, and `_KEYS` says what it means. Paths are absolute."""

    public_url: str | None = None
    port: int = 8000
    caddy: bool = True
    rpc_url: str | None = None
    fallback_rpc_urls: tuple[str, ...] = ()
    coordinator: str | None = None
    rounds: tuple[str, ...] = ()
    creators: tuple[str, ...] = ()
    except_rounds: tuple[str, ...] = ()
    min_deposit: str | None = None
    budget: str | None = None
    wallet_factories: tuple[str, ...] = ()
    image: Path | None = None
    updates: Path | None = None
    names: Path | None = None
    queue: Path | None = None
    keystore: Path | None = None
    password_file: Path | None = None
    notify_file: Path | None = None

    @property
    def node_urls(self) -> list[str]:
        return [url for url in (self.rpc_url, *self.fallback_rpc_urls) if url]

    def notify_urls(self) -> list[str]:
        """The lines of `notify_file`. They stand apart from the settings, so that the server can't read them."""
        if self.notify_file is None:
            return []
        lines = (line.strip() for line in read_text(self.notify_file, _MAX_BYTES).split("\n"))
        return [line for line in lines if line and not line.startswith("#")]


def read_config(path: str | Path) -> Config:
    """The settings in a file. An `InputError` names the file, the key and the cause."""
    text = read_text(path, _MAX_BYTES)
    folder = Path(path).absolute().parent
    with located(path):
        try:
            document = tomllib.loads(text, parse_float=str)
        except (ValueError, RecursionError) as error:
            raise InputError(f"this is not TOML: {error}{why_not_toml(text, error)}") from None
        _check_version(document.pop("version", None))
        settings = {key: parse_setting(key, value) for key, value in document.items()}
    for key, value in settings.items():
        if isinstance(value, Path):
            settings[key] = Path(os.path.normpath(folder / value))
    return Config(**settings)


def parse_setting(key: str, value: object, what: str | None = None) -> Any:
    """The value of `key` as `Config` holds it. An error calls it `what`, or else by its key."""
    if key in ("notify", "notify_urls"):
        raise InputError(f"unknown key {key!r}; the server reads this file, so put those URLs in the notify_file")
    if key not in _KEYS:
        raise InputError(f"unknown key {key!r:.60}; {suggestion(key, _KEYS)}")
    return _KEYS[key].parse(value, what or key)


def config_text(config: Config, folder: Path) -> str:
    """The file that `read_config` reads back as `config`, if it is saved in `folder`."""
    lines = [
        "# A campaign's settings. After a change, run `sudo rfcoord host`. Paths start from this file's folder.",
        f"version = {VERSION}",
    ]
    for key, (_, meaning) in _KEYS.items():
        value = getattr(config, key)
        if isinstance(value, Path):
            value = os.path.relpath(value, folder)
        # These values are written alike in JSON and TOML, since none holds a control character.
        setting = f'# {key} = ""' if value is None else f"{key} = {json.dumps(value, ensure_ascii=False)}"
        lines += ["", f"# {meaning}", setting]
    return "\n".join([*lines, ""])


def _check_version(version: object) -> None:
    if version is None:
        raise InputError(f"the key 'version' is missing; begin the file with the line: version = {VERSION}")
    if _whole(version, "version", 2**32) > VERSION:
        raise InputError(f"these settings have version {version}, which needs a later rfcoord")


def _whole(value: object, what: str, most: int) -> int:
    if type(value) is not int:
        raise InputError(f"{what} must be a whole number, with no quotes")
    return whole(value, what, most, least=1)


def _port(value: object, what: str) -> int:
    return _whole(value, what, 65_535)


def _switch(value: object, what: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{what} must be true or false, with no quotes")
    return value


def _text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{what} must be text, in quotes")
    if not (text := value.strip()):
        raise InputError(f"{what} is empty")
    if not text.isprintable():
        raise InputError(f"{what} holds a line break or an invisible character")
    return text


def _amount(value: object, what: str) -> str:
    """Only the chain knows the asset, so the number is checked where it is used."""
    if type(value) is int and value.bit_length() <= 256:
        return str(value)
    # An amount that is copied from a page often has a no-break space.
    return _text(re.sub("[\xa0\u202f]", " ", value) if isinstance(value, str) else value, what)


def _path(value: object, what: str) -> Path:
    return Path(_text(value, what))


def _url(value: object, what: str) -> str:
    if not re.fullmatch(r"(https?|wss?)://\S+", url := _text(value, what), re.IGNORECASE):
        raise InputError(f"{what} must be a whole URL with no spaces, such as https://example.org")
    return url


def _node_url(value: object, what: str) -> str:
    url = _text(value, what)
    return _url(f"http://{url}" if re.fullmatch(r"(localhost|[0-9.]+|\[.*\]):[0-9]+(/.*)?", url) else url, what)


def _address(value: object, what: str) -> str:
    return parse_address(_text(value, what), what)


def _round_id(value: object, what: str) -> str:
    if not re.fullmatch("(0x)?[0-9a-f]{64}", id := _text(value, what).lower()):
        raise InputError(f"{what} must be a round's id, which is 0x and 64 hex digits")
    return "0x" + id.removeprefix("0x")


def _list_of(parse: Callable[[object, str], str]) -> Callable[[object, str], tuple[str, ...]]:
    def parse_list(value: object, what: str) -> tuple[str, ...]:
        entries = value if isinstance(value, list) else [value]
        places = [what] if len(entries) == 1 else [f"entry {number + 1} of {what}" for number in range(len(entries))]
        return tuple(dict.fromkeys(map(parse, entries, places)))

    return parse_list


class _Key(NamedTuple):
    parse: Callable[[object, str], object]
    meaning: str


_KEYS = {
    "public_url": _Key(_url, "Where visitors find the site."),
    "port": _Key(_port, "The port on this machine's loopback at which the server listens."),
    "caddy": _Key(_switch, "Whether `rfcoord host` sets up Caddy. If not, put a proxy of your own in front."),
    "rpc_url": _Key(_node_url, "The node. Its URL is a secret."),
    "fallback_rpc_urls": _Key(_list_of(_node_url), "Nodes to use while the first one fails."),
    "coordinator": _Key(_address, "The contract that holds the rounds. The default is the shared one."),
    "rounds": _Key(_list_of(_round_id), "The rounds to serve and keep."),
    "creators": _Key(_list_of(_address), "Every round that these addresses open is served and kept too."),
    "except_rounds": _Key(_list_of(_round_id), "Rounds of those creators to leave out."),
    "min_deposit": _Key(_amount, 'The least deposit that the keeper relays, such as "5 USDC". The default is 1 unit.'),
    "budget": _Key(_amount, 'The most that the keeper spends in all, such as "0.05 ETH". The default is all it has.'),
    "wallet_factories": _Key(_list_of(_address), "More factories through which a signer's wallet may be deployed."),
    "image": _Key(_path, "The campaign's picture."),
    "updates": _Key(_path, "The organiser's news, in Markdown."),
    "names": _Key(_path, "A sheet of sponsors' addresses and names."),
    "queue": _Key(_path, "Where signed commitments wait for the keeper."),
    "keystore": _Key(_path, "The keeper's key."),
    "password_file": _Key(_path, "The password of that key."),
    "notify_file": _Key(_path, "Where the keeper sends its messages: a file with one Apprise URL on each line."),
}
