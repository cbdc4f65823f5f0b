"""Which key a command signs with, and the password that opens it. The flags and the ETH_ variables are cast's."""

import os
import sys
from argparse import Namespace, _ArgumentGroup
from collections.abc import Iterator
from getpass import getpass
from pathlib import Path

from eth_account.signers.local import LocalAccount

from rfcoord.chain.frontend import key_from_keystore, key_from_text
from rfcoord.cli.privacy import refuse_key_among
from rfcoord.cli.render.output import note, printable, read_line
from rfcoord.core.errors import InputError
from rfcoord.files.text import decode, read_bytes

_LARGEST_PASSWORD_FILE = 2**16


def add_key_options(group: _ArgumentGroup) -> None:
    add = group.add_argument
    add("--keystore", metavar="FILE", help="an encrypted key (default: RFCOORD_PRIVATE_KEY's key, or ETH_KEYSTORE)")
    add("--account", metavar="NAME", help="a keystore in ~/.foundry/keystores (default: ETH_KEYSTORE_ACCOUNT)")
    add("--password-file", metavar="FILE", help="its password (default: RFCOORD_PASSWORD, ETH_PASSWORD's file, or ask)")


def account_of(args: Namespace) -> LocalAccount:
    """The key that the flags name, or else the one that the variables name. Raises `InputError` if none opens."""
    keystore = _keystore(args.keystore, args.account, "--keystore and --account")
    text = os.environ.get("RFCOORD_PRIVATE_KEY")
    if keystore is None and not text:
        named = (os.environ.get(variable) or None for variable in ("ETH_KEYSTORE", "ETH_KEYSTORE_ACCOUNT"))
        keystore = _keystore(next(named), next(named), "ETH_KEYSTORE and ETH_KEYSTORE_ACCOUNT")
    if keystore is not None:
        account = key_from_keystore(keystore, _passwords(keystore, args.password_file))
    elif text:
        account = key_from_text(text, "RFCOORD_PRIVATE_KEY")
    else:
        raise InputError("no key was given; pass --account, pass --keystore, or set RFCOORD_PRIVATE_KEY")
    refuse_key_among(args.words, bytes(account.key).hex())
    return account


def _keystore(path: str | None, name: str | None, sources: str) -> str | None:
    if name is None:
        return path
    if path is not None:
        raise InputError(f"{sources} each name a key; give only one of them")
    folder = Path.home() / ".foundry" / "keystores"
    if not os.path.isfile(folder / name):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        known = sorted(file.name for file in folder.glob("[!.]*"))
        advice = f"it has {', '.join(known[:20])}" if known else "`cast wallet import NAME --interactive` makes one"
        raise InputError(f"{folder} has no account of that name; {advice}")
    return str(folder / name)


def _passwords(keystore: str, file: str | None) -> Iterator[bytes]:
    """The passwords to try, in order. Each is read, or asked for, only once those before it have failed."""
    if file is not None:
        yield from _readings(file)
    elif (password := os.environ.get("RFCOORD_PASSWORD")) is not None:
        yield os.fsencode(password)
    else:
        # ETH_PASSWORD is often set once for cast, and this may be another keystore.
        readings = _from_eth_password()
        yield from readings
        if (typed := _typed(f"Password for {keystore}: ")) is not None:
            yield typed.encode(errors="surrogateescape")
        elif not readings:
            advice = "type it, pass --password-file, or set RFCOORD_PASSWORD"
            raise InputError(f"{keystore}: no password was given; {advice}")


def _from_eth_password() -> list[bytes]:
    if not (file := os.environ.get("ETH_PASSWORD")):
        return []
    try:
        return _readings(file)
    except InputError:  # its text has the variable's value, which may be the password itself
        note("Warning: ETH_PASSWORD names no file that can be read. As in cast, it is the path of a password file.")
        return []


def _readings(file: str) -> list[bytes]:
    """A password file as cast reads it, which is whole less its trailing white space, and then its first line."""
    data = read_bytes(file, _LARGEST_PASSWORD_FILE)
    text = decode(data, file)
    as_cast = data.decode(errors="surrogateescape").rstrip().encode(errors="surrogateescape")
    return list(dict.fromkeys([as_cast, text.rstrip().encode(), text.split("\n")[0].encode()]))


def _typed(prompt: str) -> str | None:
    if sys.stdin is None or not sys.stdin.isatty():
        return read_line()
    try:
        return getpass(printable(prompt))
    except EOFError:
        return None
