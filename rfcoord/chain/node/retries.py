"""How long to bear with a node: the one policy for every retry and wait, and the clock that it goes by."""

import time
from dataclasses import dataclass, field


class Clock:
    """The computer's own. A test passes in one that it moves itself."""

    def time(self) -> float:
        return time.time()

    def monotonic(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


@dataclass(frozen=True, slots=True)
class RetryPolicy:
    """Every time is in seconds."""

    pauses: tuple[float, ...] = (0.1, 0.2, 0.5, 1, 2, 4, 8, 8, 8)
    """Between the tries of a request whose failure should pass."""
    few: int = 3
    """How many of those pauses a failure gets that may well last, such as a refusal of no known kind."""
    brief_pauses: tuple[float, ...] = (0.1, 0.4)
    """Between the tries of a request that the node may refuse for good, and for which there is another way."""
    longest_retry_after: float = 120
    """A node that asks for a longer pause is reported instead."""
    rest: float = 300
    """How long a node that failed is passed over for a fallback, and a request that it lacks is left unasked."""
    lag: float = 12
    """How long a node may take to have a block that another behind the same address has shown."""
    receipt_lag: float = 30
    """How long a node may take to show a transaction that it has, or its receipt."""
    outbid_after: float = 60
    """How long a fee that covers the base fee is given, before a higher tip is tried."""
    report_every: float = 15
    """How often a wait for a transaction is reported."""
    clock: Clock = field(default_factory=Clock)


PATIENT = RetryPolicy()
QUICK = RetryPolicy(pauses=(0.1, 0.4, 1), longest_retry_after=6, lag=2)
"""For a server, while a person waits."""
IN_PROCESS = RetryPolicy(pauses=(), brief_pauses=(), lag=0)
"""A chain in this process is never behind, and means what it says the first time."""
