"""The keeper's key on a server. It is made once, and never replaced."""

import json
import os
import secrets
from pathlib import Path

from eth_account import Account

from rfcoord.chain.frontend import key_from_keystore
from rfcoord.core.errors import InputError
from rfcoord.files.text import read_bytes, write_bytes

_MAX_PASSWORD_BYTES = 2**16


def address_of(keystore: Path, password_file: Path) -> str:
    """The key's address. The key is opened for it, which shows that the keeper can open it too."""
    password = read_bytes(password_file, _MAX_PASSWORD_BYTES)
    return str(key_from_keystore(keystore, [password.rstrip(), password.split(b"\n")[0]]).address)


def make_key(keystore: Path, password_file: Path) -> None:
    """Write a new key, and its password first, both for their owner alone. Whichever is there already stays."""
    _write_once(password_file, secrets.token_hex(32).encode())
    password = read_bytes(password_file, _MAX_PASSWORD_BYTES).rstrip()
    if not password:
        raise InputError(f"{password_file} is empty; delete it")
    # A slow derivation protects a password that can be guessed. This one can't be, and scrypt takes 256 MB.
    sealed = Account.encrypt(Account.create().key, password, kdf="pbkdf2", iterations=10_000)  # type: ignore[arg-type]
    _write_once(keystore, json.dumps(sealed).encode())


def _write_once(path: Path, content: bytes) -> None:
    """Unlike a rename, a link fails if the name is taken, even by another run at this moment."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.new")
    write_bytes(draft, content, private=True)
    try:
        os.link(draft, path)
    except FileExistsError:
        pass
    finally:
        draft.unlink()
