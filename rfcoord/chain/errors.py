"""What can go wrong on a chain."""

from collections.abc import Mapping
from typing import Any

from rfcoord.core.errors import InputError, RfcoordError


class ChainError(RfcoordError):
    """The node or the contract did not do what was asked."""

    _repeated = False
    """Whether this answered a repeat of a request, whose first try the node may have carried out."""


class Reverted(ChainError):
    """The contract refused. `name` is its custom error, or empty if it gave none, and `values` that error's fields."""

    def __init__(self, sentence: str, name: str = "", values: Mapping[str, Any] | None = None) -> None:
        super().__init__(sentence)
        self.name = name
        self.values = dict(values or {})


class UnknownRound(InputError):
    """The coordinator has no round with this id."""


class Unreachable(ChainError):
    """The node gave no answer, however often it was asked."""


class Refused(ChainError):
    """The node answered with an error of its own. `reason` is its text in lower case."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"the node refused the request: {reason}")
        self.reason = reason.lower()


class NoLog(ChainError):
    """The node does not serve the log of a round's opening, which it may have pruned."""


class TooMuchGas(ChainError):
    """A call needs more gas than the node, the block or the maximum fee allows. A smaller one may not."""


class Superseded(ChainError):
    """Another transaction from the same key took this one's nonce, so this one can never be mined."""
