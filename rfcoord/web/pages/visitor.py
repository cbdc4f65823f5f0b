"""One address's part in a round: its commitments, and what it has handed to the relay."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rfcoord.chain import Commitment, RoundState, SignedCommitment
from rfcoord.chain.frontend import are_used, balance_of, decode, to_hex
from rfcoord.core.errors import InputError
from rfcoord.core.reactions import Promises, Reaction
from rfcoord.keeper.intake import Offer
from rfcoord.keeper.queue import Entry, Kind, Status
from rfcoord.web.cache import CachedRound
from rfcoord.web.figures import Figures

_SHOWN = 25
_LATELY = 15 * 60


@dataclass(frozen=True, slots=True)
class Handed:
    """A signed commitment in the queue. Its `reaction` is None in a sealed round."""

    entry: Entry
    reaction: Reaction | Promises | None

    @property
    def dropped(self) -> bool:
        return self.entry.status is Status.DROPPED


@dataclass(frozen=True, slots=True)
class Signed:
    """What a player has handed to the relay, and the chain does not show: commitments, and `reveals` by seal."""

    unmade: Sequence[Handed]
    reveals: Mapping[str, Entry]

    @property
    def waiting(self) -> int:
        return sum(not each.dropped for each in self.unmade)


@dataclass(frozen=True, slots=True)
class Visitor:
    """`balance` is in units, and `owed` in the asset's smallest parts."""

    address: str
    commitments: Sequence[Commitment]
    signed: Signed
    balance: int
    owed: int


def visitor(cached: CachedRound, figures: Figures, address: str) -> Visitor:
    state = figures.state
    own = state.commitments_of(address)
    owed = sum(each.owed for each in own) + (state.owed if state.terms.beneficiary == address else 0)
    try:
        balance = cached.remembered(
            address, "balance", (own, owed), lambda: balance_of(cached.round.chain, state.terms.asset, address)
        )
    except InputError:  # a token that has stopped answering must not hide the round
        balance = 0
    return Visitor(address, own, signed_by(cached, state, address), balance // state.terms.unit, owed)


def signed_by(cached: CachedRound, state: RoundState, player: str) -> Signed:
    """The queue can be ahead of `state` or behind it, so an entry counts as made only once `state` shows it."""
    entries = cached.intake.queue.of_player(state.id, player) if cached.intake else []
    own = state.commitments_of(player)
    unsure = [each for each in entries if each.kind is Kind.COMMITMENT and not _is_mined_by(each, state.block)]
    documents = [SignedCommitment.from_json(each.document) for each in unsure[-_SHOWN:]]
    # An authorization that was cancelled is used too, but leaves no commitment.
    used = [False] * len(documents)
    if own and documents:
        used = cached.remembered(
            player, "used", (own, documents), lambda: are_used(cached.round, documents, state.block)
        )
    unmade = [
        Handed(entry, None if state.terms.sealed else decode(state.terms, signed.content))
        for entry, signed, is_used in zip(unsure[-_SHOWN:], documents, used, strict=True)
        if not (is_used and any(each.deposit == entry.deposit for each in own))
    ]
    # A reveal's entry is named after its seal.
    seals = {to_hex(each.content) for each in own if each.reaction is None}
    return Signed(unmade, {each.id: each for each in entries if each.kind is Kind.REVEAL and each.id in seals})


def is_kept(offer: Offer | None) -> bool:
    """Whether a keeper has lately been at work on the round."""
    return offer is not None and (offer.keeper_seen_at or 0) > time.time() - _LATELY


def _is_mined_by(entry: Entry, block: int) -> bool:
    return entry.status is Status.MINED and entry.block <= block
