"""Watching a development node, whose user may move its clock at any moment, for as few requests as a real one takes."""

from rfcoord.chain import Chain
from rfcoord.chain.frontend import clock_of, next_block
from rfcoord.core.errors import RfcoordError
from rfcoord.keeper import policy


class Probe:
    """Tells, for one request, whether the chain has changed since the keeper's last look at it."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self._clock = chain, clock_of(chain)
        self._asked_at, self._head = 0.0, ""
        self._at_look = "", 0.0

    @property
    def is_due(self) -> bool:
        return self._clock.monotonic() >= self._asked_at + policy.PROBE_EVERY

    def note_look(self) -> None:
        self._at_look = self._ask()

    def has_news(self) -> bool:
        """Whether the chain's clock has jumped, or new blocks have come and stopped. A steady stream is no news."""
        (looked_head, looked_lead), last_head = self._at_look, self._head
        try:
            head, lead = self._ask()
        except RfcoordError:  # a look will report it
            return True
        return lead > looked_lead + policy.PROBE_EVERY or looked_head != head == last_head

    def _ask(self) -> tuple[str, float]:
        """The latest block's hash, and how far the chain's clock is ahead of the keeper's."""
        self._asked_at = self._clock.monotonic()
        self._head, time = next_block(self._chain)
        return self._head, time - self._clock.monotonic()
