"""A commitment that its player signed and anyone may submit, and the file that carries it."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from eth_utils.crypto import keccak

from rfcoord.chain.contract.abi import from_hex, parse_address, to_hex
from rfcoord.chain.contract.terms import Terms
from rfcoord.core.errors import InputError, located
from rfcoord.core.limits import MAX_AMOUNT, whole
from rfcoord.files.stored import stored_document
from rfcoord.files.text import read_text, write_bytes

VERSION = 1
MAX_SIGNATURE_BYTES = 4096
"""Room for a Safe with 63 signers, or for a passkey's proof."""

_FORMAT = "rfcoord signed commitment"
_MAX_CONTENT_BYTES = 10_240  # 256 promises with 1,024 conditions
_MAX_FILE_BYTES = 2**20


@dataclass(frozen=True, slots=True, kw_only=True)
class SignedCommitment:
    """A commitment that anyone may submit for `player`, and that works only on its chain, coordinator and round.

    `deposit` is in units. `content` is the reaction as the contract takes it, or its seal in a sealed round. `salt`
    tells two equal commitments apart. `signature` is the player's ERC-3009 authorization of the payment.
    """

    chain_id: int
    coordinator: str
    round: str
    player: str
    deposit: int
    content: bytes = field(repr=False)
    salt: bytes = field(repr=False)
    signature: bytes = field(repr=False)

    @property
    def nonce(self) -> bytes:
        """The authorization's nonce, which ties the payment to this round, deposit and content.

        Its last 8 bytes are zero, since some tokens read them as a sequence number.
        """
        digest = keccak(from_hex(self.round) + self.deposit.to_bytes(32) + keccak(self.content) + self.salt)
        return digest[:24] + bytes(8)

    @property
    def id(self) -> str:
        """What a relay calls this commitment. Another signature of the same commitment has the same id."""
        return to_hex(keccak(from_hex(self.player) + self.nonce))

    def to_json(self) -> str:
        """The text of a signed commitment's file, which is also what a relay takes."""
        return json.dumps(document_of(self), indent=2) + "\n"

    @classmethod
    def from_json(cls, text: str, signature: bytes | str | None = None) -> Self:
        """The commitment in `text`. A file that was written for a wallet to sign needs that wallet's `signature`.

        Raises `InputError` if the text is not a signed commitment of a version that this release knows.
        """
        document = stored_document(text, _FORMAT, VERSION, "signed commitment")
        if signature is None and (signature := document.get("signature")) is None:
            raise InputError("this commitment is not signed yet: have the player's wallet sign its typed_data")
        return cls(
            chain_id=_number(document, "chain_id", 2**256 - 1),
            coordinator=parse_address(document.get("coordinator"), "the commitment's coordinator"),
            round=to_hex(_word(document, "round")),
            player=parse_address(document.get("player"), "the commitment's player"),
            deposit=_number(document, "deposit", MAX_AMOUNT),
            content=_bytes(document.get("content"), "content", _MAX_CONTENT_BYTES),
            salt=_word(document, "salt"),
            signature=parse_signature(signature),
        )


def document_of(signed: SignedCommitment) -> dict[str, Any]:
    return {
        "format": _FORMAT,
        "version": VERSION,
        "chain_id": signed.chain_id,
        "coordinator": signed.coordinator,
        "round": signed.round,
        "player": signed.player,
        "deposit": signed.deposit,
        "content": to_hex(signed.content),
        "salt": to_hex(signed.salt),
        "signature": to_hex(signed.signature),
    }


def load(path: str | Path, signature: str | None = None) -> SignedCommitment:
    text = read_text(path, _MAX_FILE_BYTES)
    with located(path):
        return SignedCommitment.from_json(text, signature)


def load_unsigned(path: str | Path) -> SignedCommitment:
    """The commitment in a file that may or may not have its signature, and without it."""
    return load(path, "0x")


def save_unsigned(path: Path, commitment: SignedCommitment) -> None:
    write_bytes(path, json.dumps(document_of(commitment) | {"signature": None}, indent=2).encode(), private=True)


def parse_signature(signature: object) -> bytes:
    return _bytes(to_hex(signature) if isinstance(signature, bytes) else signature, "signature", MAX_SIGNATURE_BYTES)


def check_place(signed: SignedCommitment, chain_id: int, coordinator: str, round: str | None = None) -> None:
    """Refuse a commitment that was signed for anywhere else. The token would refuse it too, with no word of why."""
    places = (
        ("chain", signed.chain_id, chain_id),
        ("the coordinator", signed.coordinator, coordinator),
        ("round", signed.round, round or signed.round),
    )
    for what, signed_for, here in places:
        if signed_for != here:
            raise InputError(f"this commitment was signed for {what} {signed_for}, not {here}")


def escrow_of(signed: SignedCommitment, terms: Terms) -> int:
    """What the signature pays: the deposit and any bond, in the token's smallest parts."""
    return (signed.deposit + terms.bond) * terms.unit


def _number(document: Mapping[str, object], key: str, most: int) -> int:
    """JavaScript writes a large number as text, so either will do."""
    value = document.get(key)
    if value is None:
        raise InputError(f"the commitment's {key} is missing")
    if isinstance(value, str) and re.fullmatch("[0-9]{1,78}", value):
        value = int(value)
    return whole(value, f"the commitment's {key}", most)


def _bytes(text: object, key: str, most: int) -> bytes:
    if not isinstance(text, str) or not re.fullmatch("0x[0-9a-fA-F]*", text := text.strip()) or len(text) % 2:
        raise InputError(f"the commitment's {key} must be 0x and an even number of hex digits")
    if len(data := from_hex(text)) > most:
        raise InputError(f"the commitment's {key} has {len(data):,} bytes, above the limit of {most:,}")
    return data


def _word(document: Mapping[str, object], key: str) -> bytes:
    if len(data := _bytes(document.get(key), key, 32)) != 32:
        raise InputError(f"the commitment's {key} has {len(data)} bytes, not 32")
    return data
