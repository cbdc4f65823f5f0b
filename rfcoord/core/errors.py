"""The exceptions that rfcoord raises on purpose. Each has a stable code, and its text is a sentence for a person."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class RfcoordError(Exception):
    """Something could not be done. Every error that rfcoord raises on purpose is one of these.

    Branch on the class or on `code`, and never on the sentence, whose wording may change. `values` holds what the
    sentence was made from.
    """

    code = "failed"
    _sentence = ""

    def __init__(self, *sentence: object, **values: Any) -> None:
        super().__init__(*(sentence or [self._sentence.format(**values)]))
        self.values = values


class InputError(RfcoordError, ValueError):
    """A value, file or option is wrong, and nothing was done with it."""

    code = "bad_input"


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` (a file, a player, a row) in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        placed = InputError(f"{place}: {error}", **error.values)
        placed.code = error.code
        raise placed from None
