"""One address's part in a round: its commitments, and what it has handed to the relay."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rfcoord.chain import Commitment, RoundState, SignedCommitment
from rfcoord.chain.frontend import Cause, CauseCode, PledgeState, Standing, balance_of, decode, standings, to_hex
from rfcoord.core.errors import InputError
from rfcoord.core.reactions import Promises, Reaction
from rfcoord.keeper.queue import Entry, Kind, QueueError
from rfcoord.web.cache import CachedRound
from rfcoord.web.figures import Figures

_SHOWN = 25
_SIGNATURE_REFUSED = (CauseCode.WALLET_REFUSES, CauseCode.DELEGATE_REFUSES, CauseCode.WALLET_NOT_DEPLOYED)
_NO_SEAT = (CauseCode.NOT_ON_ROSTER, CauseCode.ALREADY_COMMITTED)


@dataclass(frozen=True, slots=True)
class Handed:
    """A signed commitment in the queue. Its `reaction` is None in a sealed round.

    It `is_usable` while whoever holds its signature could still make it, even if the relay has dropped it.
    """

    commitment: SignedCommitment
    reaction: Reaction | Promises | None
    state: PledgeState
    cause: Cause | None
    is_usable: bool

    @property
    def code(self) -> CauseCode | None:
        return self.cause.code if self.cause else None

    @property
    def is_signature_refused(self) -> bool:
        return self.code in _SIGNATURE_REFUSED

    @property
    def is_on_its_way(self) -> bool:
        """Whether the relay is set to make it, with no more from its player than the money."""
        return self.state.outstanding and not self.is_signature_refused and self.code is not CauseCode.REVOKING


@dataclass(frozen=True, slots=True)
class Signed:
    """What a player has handed to the relay, and the chain does not show: commitments, and `reveals` by seal.

    If the queue `is_unread`, as when its file is damaged, there may be more.
    """

    unmade: Sequence[Handed]
    reveals: Mapping[str, Entry]
    is_unread: bool = False

    @property
    def waiting(self) -> int:
        return sum(each.is_on_its_way for each in self.unmade)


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
    try:
        entries = cached.intake.queue.of_player(state.id, player) if cached.intake else []
    except QueueError:
        return Signed([], {}, is_unread=True)
    own = state.commitments_of(player)
    signed = [each for each in entries if each.kind is Kind.COMMITMENT]
    unsure = [each for each in signed if each.state is not PledgeState.COUNTED or each.block > state.block][-_SHOWN:]
    # Those that are counted come first and take their commitments, so that a revoked twin is not taken for one.
    asked = [*[each for each in signed if each not in unsure][-_SHOWN:], *unsure] if unsure else []

    def on_chain() -> list[Standing]:
        return standings(cached.round, [SignedCommitment.from_json(each.document) for each in asked], state)

    key = state.phase, own, [each.id for each in asked]
    found = cached.remembered(player, "standings", key, on_chain)[-len(unsure) :] if unsure else []
    handed = [_handed(state, entry, standing) for entry, standing in zip(unsure, found, strict=True)]
    unmade = [each for each in handed if each.state is not PledgeState.COUNTED]
    # A reveal's entry is named after its seal.
    seals = {to_hex(each.content) for each in own if each.reaction is None}
    return Signed(unmade, {each.id: each for each in entries if each.kind is Kind.REVEAL and each.id in seals})


def _handed(state: RoundState, entry: Entry, standing: Standing) -> Handed:
    """The token's nonce decides. While that is unused, the queue says why."""
    signed, is_unused = standing.commitment, standing.state is PledgeState.SIGNED
    cause = entry.cause if is_unused or entry.state is PledgeState.REVOKED else standing.cause
    found = cause.state if cause else PledgeState.WAITING if is_unused else standing.state
    is_usable = is_unused and found is not PledgeState.REVOKED and not (cause and cause.code in _NO_SEAT)
    return Handed(signed, None if state.terms.sealed else decode(state.terms, signed.content), found, cause, is_usable)
