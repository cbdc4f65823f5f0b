"""Reactions as the bytes that the contract takes. contracts/ICoordinator.sol defines the four encodings."""

from collections.abc import Sequence
from itertools import accumulate
from struct import Struct

from rfcoord.core.errors import InputError
from rfcoord.core.limits import MAX_STEPS
from rfcoord.core.reactions import Promise, Promises, Reaction

_STEP = Struct(">QI")
_MATCH = Struct(">I")
_HEAD = Struct(">IIQI")
_CONDITION = Struct(">BI")

_TABLE_BYTES = 11
_TABLE_READINGS = 21
_TABLE_RISE = 15
_TABLE_AMOUNT = 31
_TABLE_DEPOSIT = 1023
_ONE_SLOT_THRESHOLD = 2**30 - 2


def encode(reaction: Reaction | Promises, deposit: int, roster: Sequence[str] = (), version: int = 2) -> bytes:
    """The cheapest encoding of the reaction, with a `deposit` in units, for a coordinator of this `version`.

    Promises name players by their address on `roster`. Raises `InputError` for a match that version 1 can't hold.
    """
    if isinstance(reaction, Promises):
        return b"".join(_encode_promise(promise, roster) for promise in reaction.promises)
    if version > 1 and reaction.match_cap not in (None, 1):  # a match of 1 is a single step
        return _MATCH.pack(reaction.match_cap)
    if reaction.is_large_match:
        raise InputError(
            f"this coordinator is version 1, which takes a match of up to {MAX_STEPS} units, not {reaction.largest:,}; "
            "match less, or ask the organiser for a round on a version 2 coordinator, which `rfcoord deploy` makes"
        )
    if len(reaction.amounts) > 1 and reaction.thresholds[-1] < _TABLE_READINGS:
        rises = [reaction(reading) - reaction(reading - 1) for reading in range(_TABLE_READINGS)]
        if max(rises) <= _TABLE_RISE and reaction.largest <= _TABLE_AMOUNT and deposit <= _TABLE_DEPOSIT:
            return bytes.fromhex("".join(f"{rise:x}" for rise in rises) + "0")
    return _encode_steps(reaction)


def decode_steps(content: bytes) -> Reaction:
    """The reaction that a table, a match or steps encode."""
    if is_match(content):
        return Reaction.match(*_MATCH.unpack(content))
    if is_table(content):
        return Reaction.from_table(accumulate(int(digit, 16) for digit in content.hex()))
    return Reaction(_STEP.iter_unpack(content))


def decode_promises(content: bytes, roster: Sequence[str]) -> Promises:
    promises, offset = [], 0
    while offset < len(content):
        invest, minimum, total, count = _HEAD.unpack_from(content, offset)
        start, offset = offset + _HEAD.size, offset + _HEAD.size + count * _CONDITION.size
        players = {roster[seat]: amount for seat, amount in _CONDITION.iter_unpack(content[start:offset])}
        promises.append(Promise(invest, total, minimum, players))
    return Promises(promises)


def is_well_formed(content: bytes, decoded: Reaction | Promises, roster: Sequence[str]) -> bool:
    """Whether the contract would take the `content` that was `decoded` so. Decoding alone sorts and drops steps."""
    if isinstance(decoded, Promises):
        return content == encode(decoded, decoded.largest, roster)
    if is_match(content):
        return decoded.largest > 0
    if is_table(content):
        return decoded.largest <= _TABLE_AMOUNT and content.hex().endswith("0")
    return content == _encode_steps(decoded)


def is_table(content: bytes) -> bool:
    return len(content) == _TABLE_BYTES


def is_match(content: bytes) -> bool:
    return len(content) == _MATCH.size


def extra_slots(content: bytes) -> int:
    """How many slots a table, a match or steps take in the contract, beyond the commitment's own."""
    if len(content) < _STEP.size or (len(content) == _STEP.size and _STEP.unpack(content)[0] <= _ONE_SLOT_THRESHOLD):
        return 0
    return -(-len(content) // 32)


def promise_bytes(promise: Promise) -> int:
    return _HEAD.size + len(promise.players) * _CONDITION.size


def _encode_steps(reaction: Reaction) -> bytes:
    return b"".join(_STEP.pack(*step) for step in reaction.steps)


def _encode_promise(promise: Promise, roster: Sequence[str]) -> bytes:
    conditions = sorted((roster.index(name), amount) for name, amount in promise.players)
    head = _HEAD.pack(promise.invest, promise.minimum, promise.total, len(conditions))
    return head + b"".join(_CONDITION.pack(*condition) for condition in conditions)
