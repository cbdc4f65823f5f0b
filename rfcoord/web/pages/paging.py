"""Long lists, a page at a time."""

from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True, slots=True)
class Paging:
    """Page `number` of a list, newest first. It holds the items from `start` to `end`, and was `asked` for or not."""

    number: int
    last: int
    start: int
    end: int
    asked: bool

    @classmethod
    def of(cls, wanted: int | None, count: int, size: int) -> Self:
        last = max(1, -(-count // size))
        number = min(wanted or 1, last)
        end = count - (number - 1) * size
        return cls(number, last, max(0, end - size), end, asked=wanted is not None)
