"""A roster as the contract takes it: packed at open, and proved by Merkle path at commit."""

from collections.abc import Sequence
from functools import lru_cache

from eth_utils.crypto import keccak

from rfcoord.chain.contract.abi import checksummed, from_hex


def pack(roster: Sequence[str]) -> bytes:
    return b"".join(map(from_hex, roster))


def unpack(packed: bytes) -> tuple[str, ...]:
    return tuple(checksummed(packed[start : start + 20]) for start in range(0, len(packed), 20))


def proof(roster: tuple[str, ...], seat: int) -> list[bytes]:
    """The siblings on the way from the seat's leaf to the root."""
    levels = enumerate(_levels(roster))
    return [level[sibling] for height, level in levels if (sibling := (seat >> height) ^ 1) < len(level)]


@lru_cache(maxsize=8)
def _levels(roster: tuple[str, ...]) -> list[list[bytes]]:
    levels = [[keccak(seat.to_bytes(2) + from_hex(member)) for seat, member in enumerate(roster)]]
    while len(nodes := levels[-1]) > 1:
        pairs = (sorted(nodes[start : start + 2]) for start in range(0, len(nodes), 2))
        levels.append([keccak(b"".join(pair)) if len(pair) == 2 else pair[0] for pair in pairs])
    return levels
