"""A round as it stood at one block."""

from collections import Counter
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property

from rfcoord.chain.contract.money import as_decimal
from rfcoord.chain.contract.terms import Terms
from rfcoord.core.fast import solve
from rfcoord.core.reactions import Promises, Reaction
from rfcoord.core.scenario import Basis, Outcome, Player, Scenario


class Phase(StrEnum):
    """Where a round stands, in the order of the contract's enum. `settled` and `void` are final."""

    COMMIT = "commit"
    REVEAL = "reveal"
    SETTLE = "settle"
    SETTLED = "settled"
    VOID = "void"

    @property
    def number(self) -> int:
        """Its value in the contract's enum."""
        return list(Phase).index(self)

    @property
    def final(self) -> bool:
        """Whether all that is left is to pay."""
        return self in (Phase.SETTLED, Phase.VOID)


@dataclass(frozen=True, slots=True, kw_only=True)
class Commitment:
    """One commitment. Its `reaction` is None while it is sealed.

    `deposit` and `invested` are in units, and `invested` is 0 until the round is settled. `owed` is what the player
    has yet to receive in a settled or void round, in the asset's smallest parts.
    """

    index: int
    player: str
    reaction: Reaction | Promises | None
    deposit: int
    invested: int
    owed: int
    _content: bytes = field(repr=False)

    @property
    def content(self) -> bytes:
        """The reaction as the contract encodes it, or the seal while it is sealed."""
        return self._content


@dataclass(frozen=True, kw_only=True)
class RoundState:
    """A round as block `block` left it, at the time `timestamp`.

    `total` is in units, and 0 until the round is settled. `owed` is what the beneficiary has yet to receive, in the
    asset's smallest parts.
    """

    id: str
    terms: Terms
    phase: Phase
    block: int
    timestamp: int
    commitments: tuple[Commitment, ...]
    total: int
    owed: int

    @property
    def ends_at(self) -> int | None:
        """The first second that is too late for this phase, unless it is final."""
        terms = self.terms
        ends = {Phase.COMMIT: terms.deadline, Phase.REVEAL: terms.reveals_end, Phase.SETTLE: terms.void_at}
        return ends.get(self.phase)

    @property
    def unpaid(self) -> int:
        """All that the round still owes, to the beneficiary and the players, in the asset's smallest parts."""
        return self.owed + sum(commitment.owed for commitment in self.commitments)

    def commitments_of(self, player: str) -> list[Commitment]:
        """The commitments that this checksummed address has made, oldest first."""
        return [commitment for commitment in self.commitments if commitment.player == player]

    @cached_property
    def scenario(self) -> Scenario:
        """The commitments as players, in order, with a sealed one investing 0.

        Each is named by its address, and an address's later ones by `address #2` and so on. In a `named` round, the
        members who have not committed follow, investing 0.
        """
        terms = self.terms
        nothing = Promises() if terms.basis is Basis.NAMED else Reaction()
        seen: Counter[str] = Counter()
        players = []
        for commitment in self.commitments:
            seen[address := commitment.player] += 1
            name = address if seen[address] == 1 else f"{address} #{seen[address]}"
            players.append(Player(name, commitment.reaction or nothing, commitment.deposit))
        if terms.basis is Basis.NAMED:
            players += [Player(member, nothing) for member in terms.roster if member not in seen]
        return Scenario(
            players,
            terms.basis,
            rounding=terms.rounding,
            seats=None if terms.basis is Basis.TOTAL else terms.seats,
            unit=as_decimal(terms.unit, terms.asset.decimals),
            goal=terms.goal,
        )

    @cached_property
    def outcome(self) -> Outcome:
        """The contract's outcome once the round is settled or void. Until then, the outcome if it closed now."""
        if not self.phase.final:
            return solve(self.scenario)
        absent = len(self.scenario.players) - len(self.commitments)
        return Outcome(self.scenario, tuple(each.invested for each in self.commitments) + (0,) * absent)


def phase_at(now: int, terms: Terms, phase: Phase, unrevealed: int) -> Phase:
    """The phase at the time `now`, of a round that a block shows in `phase`. This is the rule of Round.sol."""
    if phase.final:
        return phase
    if now >= terms.void_at:
        return Phase.VOID
    if phase is Phase.COMMIT and now < terms.deadline:
        return phase
    return Phase.REVEAL if unrevealed and now < terms.reveals_end else Phase.SETTLE


def state_at(now: int, state: RoundState, unrevealed: int) -> RoundState:
    """The state as an empty block at the time `now` would show it."""
    if now <= state.timestamp:
        return state
    terms, commitments = state.terms, state.commitments
    phase = phase_at(now, terms, state.phase, unrevealed)
    if phase is Phase.VOID and state.phase is not Phase.VOID:
        commitments = tuple(replace(each, owed=owed_for(each, each.deposit, terms)) for each in commitments)
    return replace(state, phase=phase, timestamp=now, commitments=commitments)


def owed_for(commitment: Commitment, refund: int, terms: Terms) -> int:
    """A `refund` in units and the bond, unless it was lost by not revealing, in the asset's smallest parts."""
    return (refund + (0 if commitment.reaction is None else terms.bond)) * terms.unit
