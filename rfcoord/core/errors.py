"""The exceptions that rfcoord raises on purpose. Each one's text is a sentence fit to show a person."""

from collections.abc import Iterator
from contextlib import contextmanager


class RfcoordError(Exception):
    """The base of every error that rfcoord raises on purpose."""


class InputError(RfcoordError, ValueError):
    """A value, file or option is wrong, and nothing was done with it."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` (a file, a player, a row) in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
