"""What a round's id is a hash of. contracts/ICoordinator.sol defines both formulas, under `open` and `openCampaign`."""

from typing import Any, NamedTuple

from eth_abi.abi import encode
from eth_utils.crypto import keccak

from rfcoord.chain.contract.abi import TERMS_TYPE, calldata, to_hex

MAX_TITLE_BYTES = 120
MAX_DESCRIPTION_BYTES = 4096

NO_STORY = bytes(32)
"""The story hash of a round that plain `open` made. No title and description hash to it, not even empty ones."""


class Origin(NamedTuple):
    """The contract's `Origin`, as `originOf` returns it. `goal` is in units."""

    creator: str
    salt: bytes
    roster_hash: bytes
    goal: int = 0
    story_hash: bytes = NO_STORY


def story_hash(title: bytes, description: bytes) -> bytes:
    """The hash that binds a campaign's title and description to its id."""
    return keccak(keccak(title) + keccak(description))


def round_id(chain_id: int, coordinator: str, terms: tuple[Any, ...], origin: Origin) -> str:
    """The id of a round of either version. `terms` are the fields of the contract's `Terms`."""
    types = ["uint256", "address", "address", TERMS_TYPE, "bytes32", "bytes32"]
    preimage = encode(types, [chain_id, coordinator, origin.creator, terms, origin.roster_hash, origin.salt])
    # A plain round has no goal, so a node that claims one for it must not arrive at its id.
    if origin.goal or origin.story_hash != NO_STORY:
        preimage += encode(["uint256", "bytes32"], [origin.goal, origin.story_hash])
    return to_hex(keccak(preimage))


def opening(
    creator: str,
    terms: tuple[Any, ...],
    roster: bytes,
    salt: bytes,
    goal: int = 0,
    title: bytes = b"",
    description: bytes = b"",
) -> tuple[bytes, Origin]:
    """The calldata with which `creator` opens a round, and the origin that the round will have.

    `roster` is packed, and `goal` is in units. With no goal and no story the call is `open`, which version 1 has too.
    """
    plain = Origin(creator, salt, keccak(roster))
    if not (goal or title or description):
        return calldata("open", terms, roster, salt), plain
    data = calldata("openCampaign", terms, roster, salt, goal, title, description)
    return data, plain._replace(goal=goal, story_hash=story_hash(title, description))
