"""The record of sent transactions: what an unfinished action has signed, kept on disk until the action ends.

A record is saved before each broadcast. So whatever stops a program, its next run knows every transaction that may
be on the chain, and can follow it in place of sending another.
"""

import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from eth_utils.crypto import keccak

from rfcoord.chain.contract.abi import from_hex, to_hex
from rfcoord.chain.contract.call import Call
from rfcoord.core.errors import InputError, located
from rfcoord.core.limits import whole
from rfcoord.files.text import read_text, write_bytes

VERSION = 1
_FORMAT = "rfcoord record"
_MAX_BYTES = 2**26


@dataclass(frozen=True, slots=True, kw_only=True)
class Signed:
    """One transaction that was signed, with all that signs it again. `data_fee` is a rollup's charge, in wei.

    `result` is what its action needs to recognise its effect, such as the id of the round that it opens.
    """

    hash: str
    call: Call
    gas: int
    fees: dict[str, int]
    data_fee: int = 0
    result: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Record:
    """The transactions that `sender` signed with one `nonce`, oldest first, of which only one can ever be mined.

    `block` and `timestamp` are of the chain's latest block before the first was signed.
    """

    sender: str
    nonce: int
    block: int
    timestamp: int
    signed: tuple[Signed, ...] = ()


def folder() -> Path:
    """Where records are kept: `RFCOORD_RECORDS`, or `~/.rfcoord/records`."""
    return Path(os.path.expanduser(os.environ.get("RFCOORD_RECORDS") or "~/.rfcoord/records"))  # noqa: PTH111


def path_of(chain_id: int, sender: str, intent: str) -> Path:
    """An action's file is named after its `intent`, which is the same whenever the same thing is asked for."""
    return folder() / f"{chain_id}-{sender}-{keccak(text=intent)[:16].hex()}.json"


def paths_of(chain_id: int, sender: str) -> list[Path]:
    return sorted(folder().glob(f"{chain_id}-{sender}-*.json"))


def save(path: Path, record: Record) -> None:
    document = {"format": _FORMAT, "version": VERSION, **asdict(record)}
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent}: can't be made: {error.strerror}") from None
    write_bytes(path, json.dumps(document, indent=1, default=to_hex).encode(), private=True)


def load(path: Path) -> Record | None:
    if not os.path.isfile(path):  # noqa: PTH113 (`Path.is_file` raises where the folder can't be entered)
        return None
    text = read_text(path, _MAX_BYTES)
    with located(path):
        try:
            return _record(json.loads(text))
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise InputError(
                "this record of an unfinished action is damaged; see from `rfcoord status` or `rfcoord rounds` "
                "whether the action went through, and then delete the file"
            ) from None


def discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _record(document: dict[str, Any]) -> Record:
    if document["format"] != _FORMAT or not document["signed"]:
        raise ValueError
    if (version := whole(document["version"], "the record's version", 2**32, least=1)) > VERSION:
        raise InputError(f"the record has version {version}, which needs a later rfcoord")
    return Record(
        sender=document["sender"],
        nonce=int(document["nonce"]),
        block=int(document["block"]),
        timestamp=int(document["timestamp"]),
        signed=tuple(
            Signed(**{**each, "call": Call(**{**each["call"], "data": from_hex(each["call"]["data"])})})
            for each in document["signed"]
        ),
    )
