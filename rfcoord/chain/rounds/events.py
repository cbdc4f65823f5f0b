"""All of a round's events, and the state that says which there must be."""

from collections.abc import Callable
from typing import NamedTuple

from rfcoord.chain.contract.abi import Event
from rfcoord.chain.errors import ChainError, NoLog, Refused, Unreachable
from rfcoord.chain.rounds.history import History, Progress
from rfcoord.chain.rounds.reader import Reader
from rfcoord.chain.rounds.state import RoundState, owed_for

_REORGS = 3
"""How often the search starts again because the chain was reorganised under it."""


class Found(NamedTuple):
    """A round's `state` and its `history`, which lacks some events if there are `failures`."""

    state: RoundState
    history: History
    failures: list[ChainError]


def events(reader: Reader, progress: Progress | None = None, scan: bool = False) -> list[Event]:
    """The round's events in order. Raises `NoLog` rather than leave out one that the state says there must be."""
    found = search(reader, progress, scan)
    if found.failures:
        raise found.failures[0]
    return found.history.events


def search(reader: Reader, progress: Progress | None = None, scan: bool = False) -> Found:
    """As many of the round's events as the node has. `History` explains `progress` and `scan`."""
    for _ in range(_REORGS):
        found = _search_once(reader, progress or (lambda *_: None), scan)
        if found.history.stands():
            return found
    raise ChainError("the chain was reorganised while the round's events were being read; try again")


def payments_made(state: RoundState) -> dict[int | None, int]:
    """What the contract has paid for each commitment, in the asset's smallest parts. The beneficiary's is None."""
    if not state.phase.final:
        return {}
    terms = state.terms
    paid: dict[int | None, int] = {None: state.total * terms.unit - state.owed}
    paid |= {each.index: owed_for(each, each.deposit - each.invested, terms) - each.owed for each in state.commitments}
    return {index: amount for index, amount in paid.items() if amount}


def _search_once(reader: Reader, progress: Progress, scan: bool) -> Found:
    head, summary, state = reader.read(logs=False)
    history, failures = History(reader, head, summary, state.terms, progress, scan), list[ChainError]()
    steps: list[Callable[[], None]] = [
        history.find_opening,
        history.find_commitments,
        lambda: history.find_payments(payments_made(state), settling=True),
    ]
    for step in steps:
        try:
            step()
        except (NoLog, Refused, Unreachable) as error:
            failures.append(error)
    return Found(state, history, failures)
