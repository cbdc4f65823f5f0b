"""The keeper's numbers: when a batch is worth sending, what a round will yet cost, and what a stranger may ask for."""

import math
from collections.abc import Iterable

from rfcoord.chain import Phase, RoundState
from rfcoord.core.scenario import Basis

QUEUE_SIZE = 20_000
"""How many commitments may wait, unless the operator says otherwise."""
RATE = 60
"""How many submissions one client may make in a minute, unless the operator says otherwise."""
WAIT = 30
"""Seconds that an entry waits for others to share its transaction, unless the operator says otherwise."""
EVERY = 180
"""Seconds between a keeper's looks at the chain while nothing is due, unless the operator says otherwise."""
PROBE_EVERY, EVERY_IF_PROBING = 30, 900
"""On a development node: seconds between single requests that show a moved clock, and between looks if none does."""
CONFIRMED = 900
"""Seconds after which a block is taken to be safe from a reorg, so that what it showed is not read again."""
PATIENCE = 120
"""Seconds to wait for a transaction to be mined, before looking at everything afresh."""
PRESENT, PRESENT_ONCE = 300, 600
"""Seconds for which a keeper's heartbeat holds: that of one which keeps running, and of one run again and again."""
BATCH, BATCH_GAS = 40, 6_000_000
"""The most commitments in one transaction, and the highest gas limit: all that their signers can make it waste.

Only the longest promises of a `named` round need more gas than that, and each of those goes alone.
"""
BATCH_LONG_BYTES = 3072
"""The most bytes of long reactions in one batch, unless one alone has more. Storing them comes before the payment."""
HURRY = 3600
"""Within this many seconds of the end of a phase, nothing waits."""
CUTOFF = 600
"""Within this many seconds of the end of a phase, the server takes nothing more."""
TRIES, TRY_PAUSE = 3, 5
"""The first tries of what fails, since a node may lag, and the seconds before the second. Each later pause doubles."""
LONGEST_PAUSE = 3600
"""Seconds between the tries of what has long been failing."""
RECENT = 3600
"""A keeper that has not been seen for this many seconds is taken to be gone."""
FAILURE_PAUSE = 120
"""Seconds before work is tried again whose transaction was mined and failed, or that met an unexpected fault."""
MAX_WAITING = 10
"""One signer's waiting commitments: moving their money once could spoil them all."""
MAX_WASTED = 3
"""How many of a signer's commitments may be paid for and then skipped, before the relay takes no more of theirs."""
PAYOUT_PAUSES = (0, 3600, 86_400, 7 * 86_400)
"""The least seconds after each paid pass in which a payment failed. After the last, it is its owner's to withdraw."""
LAST_CHANCE = 6 * 3600
"""Within this many seconds of a round going void, settling is tried even if the funds may not see it through."""

# Upper estimates of gas, which the tests hold against receipts.
_SETTLE_GAS = 500_000
_TALLY_GAS = 90_000
_SETTLE_EACH_GAS = 5_000
_SETTLE_BYTE_GAS = 800
_PAYOUT_GAS = 600_000
_PAYOUT_EACH_GAS = 60_000
_REVEAL_GAS = 150_000
_RELAY_GAS = 600_000
_RELAY_EACH_GAS = 100_000
_RELAY_BYTE_GAS = 800
_LONG_REACTION = 256
_PAUSE_FOR_EACH = 200
"""With many entries delayed, the longest pause is so many seconds for each, which bounds a day's requests."""


def is_due(*, count: int, waited: float, wait: float, left: float) -> bool:
    """Whether to send `count` entries now. The oldest has `waited` seconds, and their phase has `left` to run."""
    return count >= BATCH or waited >= wait or left <= HURRY + wait


def pause_after(tries: int, longest: float = LONGEST_PAUSE) -> float:
    """Seconds to wait after so many tries in a row have failed."""
    return min(longest, TRY_PAUSE * 2.0 ** min(tries - 1, 32))


def retry_at(now: float, *, tries: int, delayed: int, left: float) -> int:
    """When to try again an entry that has failed so many `tries`, as one of `delayed`, with `left` seconds to run."""
    pause = pause_after(tries, max(LONGEST_PAUSE, delayed * _PAUSE_FOR_EACH))
    shared = math.ceil(now / pause + 0.5) * pause  # entries with the same pause are tried together
    return math.ceil(min(shared, now + max(2 * TRY_PAUSE, left * 3 / 4)))


def fits_batch(contents: Iterable[bytes]) -> bool:
    """Whether commitments with these contents keep to `BATCH_LONG_BYTES`."""
    long = [len(each) for each in contents if len(each) > _LONG_REACTION]
    return len(long) <= 1 or sum(long) <= BATCH_LONG_BYTES


def least_deposit(min_deposit: int, content: bytes) -> int:
    """Storing a long reaction takes the gas of several short ones, so it needs the deposits of several."""
    return min_deposit * (1 + max(0, len(content) - 1) // _LONG_REACTION)


def relaying_gas(contents: Iterable[bytes]) -> int:
    """About the gas limit of a batch of commitments with these contents."""
    return _RELAY_GAS + sum(_RELAY_EACH_GAS + _RELAY_BYTE_GAS * len(content) for content in contents)


def room(gas: int, *, sealed: bool) -> int:
    """How many usual commitments so much `gas` would relay, settle and pay out."""
    usual = [bytes(32 if sealed else 12)]
    return max(0, gas - _RELAY_GAS) // (relaying_gas(usual) - _RELAY_GAS + upkeep_gas(usual, sealed=sealed))


def is_over(state: RoundState) -> bool:
    """Whether at most payments are left. A round that closed empty has no money to move, so it is never settled."""
    return state.phase.final or (state.phase is not Phase.COMMIT and not state.commitments)


def settling_gas(state: RoundState) -> int:
    """The most gas that settling should yet take."""
    if is_over(state):
        return 0
    terms = state.terms
    tally = _TALLY_GAS * min(terms.seats, 32) if terms.basis is Basis.AVERAGE else 0
    return _SETTLE_GAS + tally + settling_each(each.content for each in state.commitments)


def finishing_gas(state: RoundState, *, reveals: bool) -> int:
    """The most gas that paying out should yet take, and with `reveals` carrying the secrets of what is still sealed."""
    if is_over(state):
        owed = sum(bool(each.owed) for each in state.commitments)
        return _PAYOUT_GAS + _PAYOUT_EACH_GAS * owed if owed or state.owed else 0
    gas = _PAYOUT_GAS + _PAYOUT_EACH_GAS * len(state.commitments)
    if reveals and state.phase is not Phase.SETTLE:
        gas += _REVEAL_GAS * sum(each.reaction is None for each in state.commitments)
    return gas


def upkeep_gas(contents: Iterable[bytes], *, sealed: bool) -> int:
    """What commitments with these contents add to `settling_gas` and `finishing_gas`."""
    listed = list(contents)
    return settling_each(listed) + len(listed) * (_PAYOUT_EACH_GAS + (_REVEAL_GAS if sealed else 0))


def settling_each(contents: Iterable[bytes]) -> int:
    """What commitments with these contents add to `settling_gas`."""
    return sum(_SETTLE_EACH_GAS + _SETTLE_BYTE_GAS * len(content) for content in contents)
