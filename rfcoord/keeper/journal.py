"""Two views of a keeper's events: its log, and the summary of a run."""

import logging
import time
from collections import Counter
from dataclasses import dataclass, field

from rfcoord.chain import Receipt
from rfcoord.core.words import counted
from rfcoord.keeper import events
from rfcoord.keeper.events import Event, Problem, Recovered

_REPEAT = 3600
"""Seconds before a problem that has lasted is mentioned again."""

_log = logging.getLogger("rfcoord")


@dataclass
class Journal:
    """`counts` has how many things were relayed, revealed, dropped, settled and paid.

    `undone` has a sentence, by round and topic, for each thing that was due at the keeper's last look and not done.
    """

    counts: Counter[str] = field(default_factory=Counter)
    receipts: list[Receipt] = field(default_factory=list)
    undone: dict[tuple[str | None, str], str] = field(default_factory=dict)
    _quiet_until: dict[tuple[str | None, str], float] = field(default_factory=dict)

    def take(self, event: Event) -> None:
        if isinstance(event, Problem):
            key, now = (event.round, event.topic), time.monotonic()
            if event.undone:
                self.undone[key] = _line(event)
            if now >= self._quiet_until.get(key, now):
                self._quiet_until[key] = now + _REPEAT
                _log.warning(f"Warning: {_line(event)}")
        elif isinstance(event, Recovered):
            self.undone.pop((event.round, event.topic), None)
            if self._quiet_until.pop((event.round, event.topic), None) and event.topic == "do anything":
                _log.info("The keeper is at work again.")
        else:
            self.counts.update(_counts(event))
            self.receipts += [event.receipt] if isinstance(event, events.Sent) else []
            _log.info(_line(event))


def _counts(event: Event) -> dict[str, int]:
    match event:
        case events.Relayed(count=count):
            return {"relayed": count}
        case events.Paid(funded=funded, refunds=refunds):
            return {"paid": bool(funded.parts) + refunds}
        case events.Settled(total=total):
            return {"settled": total is not None}
    return {"revealed": isinstance(event, events.Revealed), "dropped": isinstance(event, events.Dropped)}


def _line(event: Event) -> str:
    where = f" in {event.receipt.transaction} ({event.receipt.gas:,} gas)" if isinstance(event, events.Sent) else ""
    return f"{f'{event.round[:10]}: ' if event.round else ''}{_sentence(event)}{where}."


def _sentence(event: Event) -> str:
    match event:
        case events.Relayed(count=count):
            return f"relayed {counted(count, 'commitment')}"
        case events.Revealed(index=index):
            return f"revealed commitment {index:,}"
        case events.Settled(total=None):
            return "did part of the settling"
        case events.Settled(total=total, goal_met=goal_met):
            return f"settled at {total}" if goal_met else "settled short of its goal"
        case events.Paid(funded=funded, refunds=refunds, void=void):
            paid = [f"{funded} to the beneficiary"] if funded.parts else []
            paid += [counted(refunds, "refund")] if refunds else []
            return f"paid {' and '.join(paid) or 'nobody'}{' of the void round' if void else ''}"
        case events.Dropped(entry=entry, cause=cause):
            return f"dropped the {entry.kind} of {entry.player}: {cause}"
        case events.FoundMined(kind=kind, count=count):
            return f"found {counted(count, kind)} mined already"
        case events.Reorganised(block=block, count=count):
            return f"The chain has lost block {block:,}, so {count:,} of the queue's entries wait again"
        case Problem(topic=topic, error=error, undone=undone):
            return f"can't {topic}: {error}" if undone else str(error)
    return "sent a transaction"
