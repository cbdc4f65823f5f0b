"""What a keeper says that it did, and what it left undone."""

import logging
import time
from collections import Counter
from dataclasses import dataclass, field

from rfcoord.chain import Receipt

_REPEAT = 3600
"""Seconds before a trouble that has lasted is mentioned again."""

_log = logging.getLogger("rfcoord")


@dataclass
class Journal:
    """`counts` has how many things were relayed, revealed, dropped, settled and paid. `fee` is in wei.

    `undone` has a sentence for each thing that was due at the keeper's last look, and that it could not do. Both it
    and the warnings are by round and topic.
    """

    counts: Counter[str] = field(default_factory=Counter)
    transactions: list[str] = field(default_factory=list)
    gas: int = 0
    fee: int = 0
    undone: dict[tuple[str | None, str], str] = field(default_factory=dict)
    _warned: dict[tuple[str | None, str], float] = field(default_factory=dict)

    def mined(self, receipt: Receipt) -> None:
        self.transactions.append(receipt.transaction)
        self.gas += receipt.gas
        self.fee += receipt.fee

    def did(self, round: str | None, sentence: str, **counts: int) -> None:
        self.counts.update(counts)
        _log.info(_line(round, sentence))

    def warn(self, round: str | None, topic: str, sentence: str) -> None:
        """Say it, unless something on this `topic` was said lately."""
        now = time.monotonic()
        if now >= self._warned.get((round, topic), now):
            self._warned[round, topic] = now + _REPEAT
            _log.warning(f"Warning: {_line(round, sentence)}")

    def failed(self, round: str | None, topic: str, sentence: str) -> None:
        self.undone[round, topic] = _line(round, sentence)
        self.warn(round, topic, sentence)

    def recovered(self, round: str | None, topic: str) -> bool:
        """Note that a trouble is over, so that the next is said at once. Gives whether there was one."""
        self.undone.pop((round, topic), None)
        return self._warned.pop((round, topic), None) is not None


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def mined_in(receipt: Receipt) -> str:
    return f"in {receipt.transaction} ({receipt.gas:,} gas)"


def _line(round: str | None, sentence: str) -> str:
    return f"{round[:10]}: {sentence}." if round else f"{sentence}."
