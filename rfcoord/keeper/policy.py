"""The keeper's numbers: when a batch is worth sending, what a round will yet cost, and what a stranger may ask for."""

from collections.abc import Iterable

from rfcoord.chain import Phase, RoundState, Terms
from rfcoord.chain.frontend import BATCH
from rfcoord.core.scenario import Basis

QUEUE_SIZE = 20_000
"""How many commitments may wait, unless the operator says otherwise."""
RATE = 60
"""How many submissions one client may make in a minute, unless the operator says otherwise."""
WAIT = 30
"""Seconds that an entry waits for others to share its transaction, unless the operator says otherwise."""
EVERY = 10
"""Seconds between a keeper's looks at the chain, unless the operator says otherwise."""
HURRY = 3600
"""Within this many seconds of the end of a phase, nothing waits."""
CUTOFF = 600
"""Within this many seconds of the end of a phase, the server takes nothing more."""
TRIES, TRY_PAUSE = 3, 5
"""How often an entry must fail before it is dropped, and the seconds between those tries."""
RECENT = 3600
"""A keeper that has not been seen for this many seconds is taken to be gone."""
REST = 120
"""Seconds before work is tried again whose transaction was mined and failed."""
MAX_WAITING = 10
"""One signer's waiting commitments: moving their money once could spoil them all."""
MAX_WASTED = 3
"""How many of a signer's commitments may be paid for and then skipped, before the relay takes no more of theirs."""
PAYOUT_PAUSES = (3600, 86_400)
"""Seconds before each further try at payments that failed. After the last, they are their owners' to withdraw."""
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


def is_due(*, count: int, waited: float, wait: float, left: float) -> bool:
    """Whether to send `count` entries now. The oldest has `waited` seconds, and their phase has `left` to run."""
    return count >= BATCH or waited >= wait or left <= HURRY + wait


def least_deposit(min_deposit: int, content: bytes) -> int:
    """Storing a long reaction takes the gas of several short ones, so it needs the deposits of several."""
    return min_deposit * (1 + max(0, len(content) - 1) // _LONG_REACTION)


def relaying_gas(contents: Iterable[bytes]) -> int:
    """About the gas limit of a batch of commitments with these contents."""
    return _RELAY_GAS + sum(_RELAY_EACH_GAS + _RELAY_BYTE_GAS * len(content) for content in contents)


def settling_gas(state: RoundState) -> int:
    """The most gas that settling should yet take."""
    if state.phase.final:
        return 0
    terms = state.terms
    tally = _TALLY_GAS * min(terms.seats, 32) if terms.basis is Basis.AVERAGE else 0
    return _SETTLE_GAS + tally + settling_each(each.content for each in state.commitments)


def finishing_gas(state: RoundState, *, reveals: bool) -> int:
    """The most gas that paying out should yet take, and with `reveals` carrying the secrets of what is still sealed."""
    if state.phase.final:
        owed = sum(bool(each.owed) for each in state.commitments)
        return _PAYOUT_GAS + _PAYOUT_EACH_GAS * owed if owed or state.owed else 0
    gas = _PAYOUT_GAS + _PAYOUT_EACH_GAS * len(state.commitments)
    if reveals and state.phase is not Phase.SETTLE:
        gas += _REVEAL_GAS * sum(each.reaction is None for each in state.commitments)
    return gas


def upkeep_gas(terms: Terms, contents: Iterable[bytes]) -> int:
    """What commitments with these contents add to `settling_gas` and `finishing_gas`."""
    listed = list(contents)
    return settling_each(listed) + len(listed) * (_PAYOUT_EACH_GAS + (_REVEAL_GAS if terms.sealed else 0))


def settling_each(contents: Iterable[bytes]) -> int:
    """What commitments with these contents add to `settling_gas`."""
    return sum(_SETTLE_EACH_GAS + _SETTLE_BYTE_GAS * len(content) for content in contents)
