"""Two views of a keeper's events: its log, and the summary of a run."""

import logging
from collections import Counter

from rfcoord.chain import Receipt
from rfcoord.chain.frontend import Clock
from rfcoord.keeper import events
from rfcoord.keeper.events import Event, Idle, Problem, Topic
from rfcoord.keeper.sentences import line

_REPEAT = 3600
"""Seconds before a problem that has lasted is mentioned again."""

_log = logging.getLogger("rfcoord")


class Journal:
    """`counts` has how many things were relayed, revealed, dropped, settled and paid, and how many are now delayed.

    `undone` has a sentence, by round and topic, for each thing that was due at the keeper's last look and not done.
    """

    def __init__(self, clock: Clock) -> None:
        self.counts = Counter[str]()
        self.receipts: list[Receipt] = []
        self.undone: dict[Topic, str] = {}
        self._clock = clock
        self._mentioned: dict[Topic, tuple[float, int]] = {}

    @property
    def transactions(self) -> list[str]:
        return [each.transaction for each in self.receipts]

    @property
    def gas(self) -> int:
        return sum(each.gas for each in self.receipts)

    @property
    def fee(self) -> int:
        """In wei."""
        return sum(each.fee for each in self.receipts)

    def take(self, event: Event) -> None:
        match event:
            case Problem():
                self._mention(event)
            case Idle():
                self._end_problems(event)
                self.counts["delayed"] = event.delayed
            case events.Seen():
                pass
            case events.BatchesShortened() | events.LedgerRestored() | events.BudgetReset():
                _log.warning(f"Warning: {line(event)}")
            case _:
                self.counts.update(_counts(event))
                self.receipts += [event.receipt] if isinstance(event, events.Sent) else []
                _log.info(line(event))

    def _mention(self, problem: Problem) -> None:
        if problem.undone:
            self.undone[problem.key] = line(problem)
        now = self._clock.monotonic()
        at, level = self._mentioned.get(problem.key, (now, -1))
        if now >= at + _REPEAT or problem.level > level:
            self._mentioned[problem.key] = now, problem.level
            _log.warning(f"Warning: {line(problem)}")

    def _end_problems(self, idle: Idle) -> None:
        self.undone = {key: text for key, text in self.undone.items() if not idle.ends(key)}
        ended = {topic for round, topic in filter(idle.ends, self._mentioned)}
        self._mentioned = {key: when for key, when in self._mentioned.items() if not idle.ends(key)}
        if ended & {events.NODE, events.EVERYTHING}:
            _log.info("The keeper is at work again.")


def _counts(event: Event) -> dict[str, int]:
    match event:
        case events.Relayed(count=count):
            return {"relayed": count}
        case events.Paid(funded=funded, refunds=refunds):
            return {"paid": bool(funded.parts) + refunds}
        case events.Settled(total=total):
            return {"settled": total is not None}
    return {"revealed": isinstance(event, events.Revealed), "dropped": isinstance(event, events.Dropped)}
