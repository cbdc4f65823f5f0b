"""Deposits that browsers have asked wallets for, and that have not appeared in their rounds.

A smart wallet keeps a transaction in a queue that no node can see, so this is all that can warn its owner's other
browser. Anyone can report an attempt for any account, which is why one leads only to a warning.
"""

from collections import OrderedDict
from threading import Lock

_REMEMBERED = 20_000
_BROWSERS = 4


class Attempts:
    """The latest attempts, in memory. Each lapses once its player has more commitments than it had `known`."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._started: OrderedDict[tuple[str, str], dict[str, int]] = OrderedDict()

    def start(self, round: str, player: str, browser: str, known: int) -> None:
        with self._lock:
            others = self._started.pop((round, player), {})
            self._started[round, player] = dict([*others.items(), (browser, known)][-_BROWSERS:])
            if len(self._started) > _REMEMBERED:
                self._started.popitem(last=False)

    def end(self, round: str, player: str, browser: str) -> None:
        with self._lock:
            self._started.get((round, player), {}).pop(browser, None)

    def elsewhere(self, round: str, player: str, browser: str, known: int) -> int:
        """How many other browsers have an attempt standing, for a player who now has `known` commitments."""
        with self._lock:
            started = self._started.get((round, player), {})
            return sum(other != browser and before >= known for other, before in started.items())
