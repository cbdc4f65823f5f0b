"""The shipped contract, and the bytes that go to and from it."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from importlib.resources import files
from typing import Any

from eth_abi.abi import decode, encode
from eth_utils.abi import abi_to_signature, get_abi_input_types, get_abi_output_types
from eth_utils.address import is_checksum_address, is_hex_address, to_checksum_address
from eth_utils.crypto import keccak

from rfcoord.chain.errors import snake_case
from rfcoord.core.errors import InputError

_ARTIFACT = json.loads(files("rfcoord.chain").joinpath("coordinator.json").read_text())
ABI = _ARTIFACT["abi"]
CREATION_CODE = bytes.fromhex(_ARTIFACT["bytecode"][2:])
DEPLOYED_CODE = bytes.fromhex(_ARTIFACT["deployedBytecode"][2:])
ZERO_ADDRESS = "0x" + "00" * 20


def _entries(kind: str) -> dict[bytes, Any]:
    return {keccak(text=abi_to_signature(entry)): entry for entry in ABI if entry["type"] == kind}


ERRORS = {digest[:4]: entry for digest, entry in _entries("error").items()}
_EVENTS = _entries("event")
_FUNCTIONS = {
    entry["name"]: (digest[:4], get_abi_input_types(entry), get_abi_output_types(entry))
    for digest, entry in _entries("function").items()
}
_OPEN = next(entry for entry in ABI if entry.get("name") == "open")
TERMS_TYPE = get_abi_input_types(_OPEN)[0]
TERMS_FIELDS = tuple(snake_case(field["name"]) for field in _OPEN["inputs"][0]["components"])
"""The fields of the contract's `Terms`, in order, under the names that they have in Python."""


@dataclass(frozen=True, slots=True)
class Event:
    """One of the coordinator's logs, with the number of its `block` and the hash of its `transaction`."""

    name: str
    values: dict[str, Any]
    block: int | None = field(default=None, compare=False)
    transaction: str | None = field(default=None, compare=False)


def calldata(function: str, *arguments: object) -> bytes:
    """The data that calls one of the coordinator's functions."""
    selector, inputs, _ = _FUNCTIONS[function]
    return selector + encode(inputs, arguments)


def returned(function: str, data: bytes) -> Any:
    """What one of the coordinator's functions returned."""
    return decode(_FUNCTIONS[function][2], data)[0]


def foreign_calldata(function: str, types: Sequence[str] = (), *arguments: object) -> bytes:
    """The data that calls a function of some other contract."""
    return keccak(text=f"{function}({','.join(types)})")[:4] + encode(types, arguments)


def event(log: Mapping[str, Any]) -> Event:
    """Decode a log that the coordinator emitted."""
    digest, *topics = map(from_hex, log["topics"])
    entry = _EVENTS[digest]
    fields = sorted(zip(entry["inputs"], get_abi_input_types(entry), strict=True), key=lambda f: not f[0]["indexed"])
    types = [kind for _, kind in fields]
    values = (*decode(types[: len(topics)], b"".join(topics)), *decode(types[len(topics) :], from_hex(log["data"])))
    named = {each["name"]: value for (each, _), value in zip(fields, values, strict=True)}
    block = log.get("blockNumber")
    return Event(entry["name"], named, int(block, 16) if isinstance(block, str) else block, log.get("transactionHash"))


def from_hex(text: str) -> bytes:
    return bytes.fromhex(text.removeprefix("0x"))


def to_hex(data: bytes) -> str:
    return "0x" + data.hex()


@lru_cache(maxsize=2**16)
def checksummed(address: str | bytes) -> str:
    """An address that came from the chain, as people see it."""
    return to_checksum_address(address)


def parse_address(text: object, what: str) -> str:
    """An address that a person gave. One in mixed case must pass its EIP-55 checksum, which catches a typo."""
    address = str(text).strip()
    if not address.startswith("0x") or not is_hex_address(address):
        # What was given is not echoed: a private key in the wrong place must not reach a log.
        count = f", but this has {len(address) - 2}" if re.fullmatch("0x[0-9a-fA-F]*", address) else ""
        raise InputError(f"{what} must be an address, which is 0x and 40 hex digits{count}")
    if address[2:] not in (address[2:].lower(), address[2:].upper()) and not is_checksum_address(address):
        raise InputError(f"{what} {address} fails its checksum, so it may be mistyped")
    return checksummed(address)
