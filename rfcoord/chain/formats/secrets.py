"""A sealed commitment's secret, and the file that keeps it until it is revealed."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from eth_abi.abi import encode
from eth_utils.crypto import keccak

from rfcoord.chain.contract.abi import from_hex, parse_address, to_hex
from rfcoord.core.errors import InputError, located
from rfcoord.core.limits import whole
from rfcoord.files.stored import stored_document
from rfcoord.files.text import read_text, write_bytes

VERSION = 1
_FORMAT = "rfcoord secret"
_MAX_BYTES = 2**17


@dataclass(frozen=True, slots=True, kw_only=True)
class Secret:
    """All that a seal is a hash of. `reaction` is encoded as the contract takes it."""

    chain_id: int
    coordinator: str
    round: str
    player: str
    reaction: bytes = field(repr=False)
    salt: bytes = field(repr=False, default_factory=lambda: os.urandom(32))

    @property
    def seal(self) -> bytes:
        """The 32 bytes that stand for the reaction on the chain until it is revealed."""
        types = ["uint256", "address", "bytes32", "address", "bytes32", "bytes32"]
        place = [self.chain_id, self.coordinator, from_hex(self.round), self.player]
        return keccak(encode(types, [*place, keccak(self.reaction), self.salt]))

    def to_json(self) -> str:
        """The text of the secret's file."""
        place = {"chain_id": self.chain_id, "coordinator": self.coordinator, "round": self.round, "player": self.player}
        hidden = {"reaction": to_hex(self.reaction), "salt": to_hex(self.salt)}
        return json.dumps({"format": _FORMAT, "version": VERSION, **place, **hidden}, indent=2) + "\n"

    @classmethod
    def from_json(cls, text: str) -> Self:
        """The secret in a file's text. Raises `InputError` if it is damaged, or of a later version."""
        document = stored_document(text, _FORMAT, VERSION, "sealed commitment's secret")
        return cls(
            chain_id=whole(document.get("chain_id"), "the secret's chain_id", 2**256 - 1),
            coordinator=parse_address(document.get("coordinator"), "the secret's coordinator"),
            round=to_hex(_bytes(document, "round", 32)),
            player=parse_address(document.get("player"), "the secret's player"),
            reaction=_bytes(document, "reaction"),
            salt=_bytes(document, "salt", 32),
        )


def _bytes(document: dict[str, object], key: str, length: int | None = None) -> bytes:
    try:
        data = from_hex(str(document.get(key)))
    except ValueError:
        raise InputError(f"the secret's {key} is missing, or is not hex digits") from None
    if length not in (None, len(data)):
        raise InputError(f"the secret's {key} has {len(data)} bytes, not {length}")
    return data


def folder_of(secrets: str | Path | None) -> Path:
    """Where secrets are kept: `secrets`, or `RFCOORD_SECRETS`, or `~/.rfcoord/secrets`."""
    return Path(secrets or os.environ.get("RFCOORD_SECRETS") or "~/.rfcoord/secrets").expanduser()


def path_of(folder: Path, seal: bytes) -> Path:
    """A secret's file is named after its seal, so no secret can overwrite another."""
    return folder / f"{seal.hex()}.json"


def save(secret: Secret, folder: Path) -> Path:
    """Put the secret on disk, for its owner's eyes only, and see that it reads back."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: the secret can't be saved there, so nothing was sent: {error.strerror}") from None
    path = path_of(folder, secret.seal)
    write_bytes(path, secret.to_json().encode(), private=True)
    if load(path) != secret:
        raise InputError(f"{path}: the secret did not read back as it was written, so nothing was sent")
    return path


def load(path: Path) -> Secret:
    text = read_text(path, _MAX_BYTES)
    with located(path):
        return Secret.from_json(text)
