"""Keeps a private key or a URL's key out of error messages, wherever on the command line it was put.

Errors quote the value that was wrong, and people paste errors into bug reports.
"""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from rfcoord.core.errors import InputError

SECRET_FLAGS = frozenset(
    {"--private-key", "--private-keys", "--password", "--unsafe-password", "--mnemonic", "--mnemonic-passphrase"}
)
"""Flags after which cast takes a secret, so that someone will try them here."""

# A key that lost a few digits in the copying is still worth stealing. Six digits stay, to tell a round's id by.
_KEY = re.compile("[0-9a-fA-F]{6}([0-9a-fA-F]{44,})")
_URL = re.compile(
    r"(?:(?P<scheme>\w+://)|^|=)(?:(?P<login>[^/\s]*)@)?(?P<host>[^/?#@\s]+(?=[/?#]|$))(?P<rest>\S*)(?:\s|$)"
)
_HOST = re.compile(r".+(\.[A-Za-z]{2,}|:\d+)")
# Messages cut long values short, so any stretch of this many characters of a secret is hidden.
_STRETCH = 8


def concealed(message: str, words: Sequence[str]) -> str:
    """`message`, with "…" in place of whatever it repeats of a secret among the command line's `words`."""
    hidden: set[int] = set()
    for secret in _secrets([*words, os.environ.get("ETH_RPC_URL", "")]):
        length = min(_STRETCH, len(secret))
        stretches = {secret[start : start + length].lower() for start in range(len(secret) - length + 1)}
        for start in range(len(message)):
            if message[start : start + length].lower() in stretches:
                hidden.update(range(start, start + length))
    runs = groupby(enumerate(message), key=lambda placed: placed[0] in hidden)
    return "".join("…" if secret else "".join(char for _, char in run) for secret, run in runs)


def refuse_key_among(words: Sequence[str], key: str) -> None:
    """Refuse a command line that holds `key`, in hex. As a title, a key would be published on the chain."""
    digits = key.strip().lower().removeprefix("0x")
    if len(digits) == 64 and any(digits in word.lower() for word in words):
        raise InputError("your private key is among the arguments, where it never belongs; nothing was sent")


def _secrets(words: Sequence[str]) -> Iterator[str]:
    for before, word in pairwise(["", *words]):
        flag, _, value = word.partition("=")
        if secret := word if before in SECRET_FLAGS else value if flag in SECRET_FLAGS else "":
            # A very short one would blot out the words around it, and so be told by the gaps.
            yield from [secret] if len(secret) >= 4 else []
        elif not os.path.lexists(word):  # a file may be named after a hash
            yield from _KEY.findall(word)
            yield from _url_keys(value if word.startswith("--") else word)


def _url_keys(word: str) -> Iterator[str]:
    """The password, and each piece of the path and the query that may be a provider's key."""
    url = _URL.search(word.strip())
    if url is None or not (url["scheme"] or _HOST.fullmatch(url["host"])) or os.path.lexists(url["host"]):
        return
    if url["login"]:
        yield from (piece for piece in url["login"].split(":") if len(piece) >= 4)
    path, _, query = url["rest"].partition("?")
    yield from (piece for piece in re.split("[/#]", path) if len(piece) >= _STRETCH)
    yield from (value for pair in query.split("&") if len(value := pair.split("=", 1)[-1]) >= 4)
