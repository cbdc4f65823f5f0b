"""A round's accounts: each movement of money, with its time and transaction.

The amounts come from the contract's state, so they are whole on any node. Events add when, how and to where.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, Self

from rfcoord.chain.contract.abi import Event, checksummed
from rfcoord.chain.errors import ChainError, NoLog
from rfcoord.chain.rounds.events import payments_made, search
from rfcoord.chain.rounds.history import Progress
from rfcoord.chain.rounds.reader import Reader
from rfcoord.chain.rounds.state import RoundState, state_at

Kind = Literal["pledge", "payment", "refund"]
KINDS: dict[str, Kind] = {"Committed": "pledge", "Funded": "payment", "Refunded": "refund"}
"""The events that move money."""


@dataclass(frozen=True, slots=True)
class Row:
    """An `amount`, in the asset's smallest parts, that came from or went to an `address`.

    Its `owner` is the player of commitment `index`, or for the payment the beneficiary. The two addresses differ if
    the owner withdrew to another. Without the row's event, `address` is the owner's, and there is no `transaction`.
    """

    kind: Kind
    address: str
    amount: int
    owner: str
    index: int | None
    time: int | None = None
    transaction: str | None = None


@dataclass(frozen=True, slots=True)
class Statement:
    """The `rows` of a round in this `state`, oldest first: all, or one `player`'s. `failures` say why any lacks a part.

    Amounts are in the asset's smallest parts. What was pledged is paid, refunded, owed, forfeited or held.
    """

    state: RoundState
    rows: tuple[Row, ...]
    failures: tuple[ChainError, ...]
    player: str | None = None

    def of(self, player: str) -> Self:
        """One address's receipt."""
        return replace(self, rows=tuple(row for row in self.rows if row.owner == player), player=player)

    @property
    def incomplete(self) -> int:
        """How many rows lack their time or their transaction."""
        return sum(row.time is None or row.transaction is None for row in self.rows)

    @property
    def totals(self) -> dict[str, int]:
        """`invested` is what goes to the beneficiary, paid or not. `forfeited` is the bonds of unrevealed seals."""
        state, terms, final = self.state, self.state.terms, self.state.phase.final
        own = state.commitments if self.player is None else state.commitments_of(self.player)
        pledged, paid, refunded = (sum(row.amount for row in self.rows if row.kind == kind) for kind in KINDS.values())
        return {
            "pledged": pledged,
            "invested": sum(each.invested for each in own) * terms.unit,
            "paid": paid,
            "refunded": refunded,
            "owed": sum(each.owed for each in own) + (state.owed if self.player in (None, terms.beneficiary) else 0),
            "forfeited": sum(each.reaction is None for each in own) * terms.bond * terms.unit if final else 0,
            "held": 0 if final else pledged,
        }


def statement(reader: Reader, progress: Progress | None = None, scan: bool = False) -> Statement:
    """The round's accounts now. `History` explains `progress` and `scan`."""
    with suppress(NoLog):
        reader.origin.published()  # for the title
    state, history, failures = search(reader, progress, scan)
    events = [event for event in history.events if event.name in KINDS]
    times = history.times({event.block for event in events if event.block is not None})
    unplaced = {(row.kind, row.index): row for row in _movements(state)}
    placed = [
        _completed(row, event, times)
        for event in events
        if (row := unplaced.pop((KINDS[event.name], event.values.get("index")), None))
    ]
    # Every pledge comes before every payment, and pledges are numbered in order, whichever events are missing.
    rows = sorted(
        [*unplaced.values(), *placed], key=lambda row: (0, row.index or 0) if row.kind == "pledge" else (1, 0)
    )
    sealed = sum(each.reaction is None for each in state.commitments)
    return Statement(state_at(reader.chain.now(), state, sealed), tuple(rows), tuple(failures))


def _movements(state: RoundState) -> Iterator[Row]:
    terms = state.terms
    for each in state.commitments:
        yield Row("pledge", each.player, (each.deposit + terms.bond) * terms.unit, each.player, each.index)
    for index, amount in payments_made(state).items():
        owner = terms.beneficiary if index is None else state.commitments[index].player
        yield Row("payment" if index is None else "refund", owner, amount, owner, index)


def _completed(row: Row, event: Event, times: dict[int, int]) -> Row:
    address = checksummed(event.values.get("to", row.owner))
    return replace(row, address=address, time=times.get(event.block or 0), transaction=event.transaction)
