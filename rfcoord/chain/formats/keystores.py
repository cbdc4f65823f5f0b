"""Private keys, from text or an encrypted keystore. No message here contains a key or a password."""

import json
import re
from collections.abc import Iterable
from pathlib import Path

from eth_account import Account
from eth_account.signers.local import LocalAccount

from rfcoord.core.errors import InputError
from rfcoord.files.text import read_text

_MAX_KEYSTORE_BYTES = 2**16
_CURVE_ORDER = 0xFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFEBAAEDCE6AF48A03BBFD25E8CD0364141


def key_from_text(text: str, source: str) -> LocalAccount:
    digits = text.strip().removeprefix("0x")
    if not re.fullmatch("[0-9a-fA-F]{64}", digits) or not 0 < int(digits, 16) < _CURVE_ORDER:
        raise InputError(f"{source} is not a private key, which is 64 hex digits")
    account: LocalAccount = Account.from_key(digits)
    return account


def key_from_keystore(path: str | Path, passwords: Iterable[bytes]) -> LocalAccount:
    """The key in a keystore as geth and `cast wallet` write it. `passwords` are drawn once the file is read."""
    if re.fullmatch("(0x)?[0-9a-fA-F]{64}", str(path)) and not Path(path).exists():
        raise InputError("the keystore must be an encrypted file, not a key; a key is never taken from an argument")
    not_one = InputError(f"{path}: this is not an encrypted keystore")
    text = read_text(path, _MAX_KEYSTORE_BYTES)
    try:
        keystore = json.loads(text)
    except (ValueError, RecursionError):
        raise not_one from None
    if not isinstance(keystore, dict) or "crypto" not in map(str.lower, keystore):
        raise not_one
    for password in passwords:
        try:
            key = Account.decrypt(keystore, password)  # type: ignore[arg-type]  # it takes bytes too
            return key_from_text(bytes(key).hex(), str(path))
        except (ValueError, LookupError, TypeError, AttributeError, NotImplementedError) as error:
            if "MAC mismatch" not in str(error):
                raise not_one from None
    raise InputError(f"{path}: wrong password")
