"""Counting in a sentence."""


def counted(count: int, noun: str) -> str:
    """Such as "1 player" or "1,200 players"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
