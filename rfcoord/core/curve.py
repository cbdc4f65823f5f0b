"""F(S): what the players of a `total` or `average` round invest if the grand total is S."""

from bisect import bisect_right
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Curve:
    """A non-decreasing function in pieces. Piece k runs from `triggers[k]` up to the next; the first trigger is 0.

    In a round without large matches, F is `totals[k]` on piece k, and `matchers` is empty. Otherwise `matchers[k]`
    large matches are below their caps there, and each adds `(S + offset) // period`. The last piece is always flat.
    """

    triggers: tuple[int, ...]
    totals: tuple[int, ...]
    matchers: tuple[int, ...] = ()
    period: int = 1
    offset: int = 0

    def __call__(self, total: int) -> int:
        """What is invested, in units, if the grand total is `total`."""
        piece = bisect_right(self.triggers, total) - 1
        if not self.matchers:
            return self.totals[piece]
        return self.totals[piece] + self.matchers[piece] * ((total + self.offset) // self.period)

    def corners(self, end: int, most: int) -> list[int]:
        """The totals from 0 to `end` at which to draw F as a staircase.

        These are the totals at which F may rise, or `most` even strides if it rises more often than that.
        """
        pieces = bisect_right(self.triggers, end)
        sloped = max((self.triggers[k + 1] for k, count in enumerate(self.matchers[:pieces]) if count), default=0)
        rises = range(self.period - self.offset, min(sloped, end + 1), self.period)
        if pieces + len(rises) > most:
            return sorted({end * stride // most for stride in range(most + 1)})
        return sorted({*self.triggers[:pieces], *rises})
