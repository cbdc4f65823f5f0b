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


class TimedOut(Unreachable):
    """The node took too long over a request."""


class Refused(ChainError):
    """The node answered with an error of its own. `reason` is its text in lower case, and `code` its JSON-RPC code."""

    def __init__(self, reason: str, code: int | None = None) -> None:
        super().__init__(f"the node refused the request: {reason}")
        self.reason = reason.lower()
        self.code = code

    @property
    def final(self) -> bool:
        """Whether the code says that asking again can't help: no such method, or pruned history (EIP-4444)."""
        return self.code in (-32601, -32004, 4444)


class NoLog(ChainError):
    """The node does not serve logs that are needed, which it may have pruned. That says nothing against the round."""

    def __init__(self, what: str, cause: str = "") -> None:
        super().__init__(f"{what} ({cause})" if cause else what)
        self.cause = cause


class FalseTerms(ChainError):
    """The terms that the node gives for a round do not hash to the round's id."""

    def __init__(self) -> None:
        super().__init__("the terms that the node gives for this round do not hash to its id")


class TooMuchGas(ChainError):
    """A call needs more gas than the node, the block or the maximum fee allows. A smaller one may not."""


class Superseded(ChainError):
    """Another transaction from the same key took this one's nonce, so this one can never be mined."""
