"""What can go wrong on a chain. The first line of each docstring is its code's entry in the reference."""

import re
from collections.abc import Mapping
from typing import Any

from rfcoord.core.errors import InputError, RfcoordError


class ChainError(RfcoordError):
    """The node or the contract did not do what was asked."""

    code = "chain_error"


class Reverted(ChainError):
    """The contract or the token refused.

    `name` is the contract's custom error, or empty if it gave none, and `values` that error's fields. A named error's
    `code` is its name in snake case, such as `wrong_phase`.
    """

    code = "reverted"

    def __init__(self, sentence: str, name: str = "", values: Mapping[str, Any] | None = None) -> None:
        super().__init__(sentence, **(values or {}))
        self.name, self.code = name, snake_case(name) or self.code


class UnknownRound(InputError):
    """The coordinator has no round with this id."""

    code = "unknown_round"


# The node.


class Unreachable(ChainError):
    """The node gave no answer, however often it was asked."""

    code = "node_unreachable"
    _sentence = "the node does not answer ({cause}); check its URL, and that it is running"


class TimedOut(Unreachable):
    """The node took too long over a request."""

    code = "node_timed_out"


class QuotaSpent(Unreachable):
    """The node's provider answers no more requests on this plan, as a free plan does until the next day."""

    code = "quota_spent"
    _sentence = "the node's quota of requests is spent ({cause}); wait until it is renewed, or use another node"


class Refused(ChainError):
    """The node answered with an error of its own.

    `reason` is its text in lower case, and `rpc_code` its JSON-RPC code. If it was `repeated`, an earlier try of the
    same request may have been carried out.
    """

    code = "node_refused"
    _sentence = "the node refused the request: {cause}"

    def __init__(self, cause: str, rpc_code: int | None = None) -> None:
        super().__init__(cause=cause)
        self.reason, self.rpc_code, self.repeated = cause.lower(), rpc_code, False

    @property
    def final(self) -> bool:
        """Whether the code says that asking again can't help: no such method, or pruned history (EIP-4444)."""
        return self.rpc_code in (-32601, -32004, 4444)


class NodeBehind(ChainError):
    """The node lacks a block that has been seen."""

    code = "node_behind"
    _sentence = "the node is behind block {block:,}, which has been seen; try again"


class NoLog(ChainError):
    """The node does not serve logs that are needed, which it may have pruned. That says nothing against the round."""

    code = "no_log"

    def __init__(self, what: str, cause: str = "") -> None:
        super().__init__(f"{what} ({cause})" if cause else what, cause=cause)


class ScanNeeded(NoLog):
    """The node has the logs, but finding them takes more requests than are made unasked."""

    code = "scan_needed"


class FalseTerms(ChainError):
    """The terms that the node gives for a round do not hash to the round's id."""

    code = "false_terms"
    _sentence = "the terms that the node gives for this round do not hash to its id"


# A transaction.


class TooMuchGas(ChainError):
    """A call needs more gas than the node or the block allows. A smaller one may not."""

    code = "too_much_gas"


class FeeTooHigh(TooMuchGas):
    """At the node's prices, a call could cost more than the maximum fee."""

    code = "fee_too_high"
    _sentence = "at the node's prices this could cost {cost} in {fees}, above the maximum fee of {most}"


class InsufficientFunds(ChainError):
    """An account holds less than it needs."""

    code = "insufficient_funds"
    _sentence = "{address} has too little money: {has}, where this needs {needs}"


class InsufficientGasMoney(InsufficientFunds):
    """An account holds too little of the chain's coin to pay for a call and its gas."""

    code = "insufficient_gas_money"
    _sentence = "{address} has too little money: {has}, where this needs at least {needs} with its gas"


class NotUnlocked(InputError):
    """An address was given in place of a key, and the node does not sign for that address."""

    code = "not_unlocked"
    _sentence = "the node does not sign for {address} ({cause}); unlock that account there, or pass its key instead"


class Superseded(ChainError):
    """Another transaction from the same key took this one's nonce, so this one can never be mined."""

    code = "superseded"


class InDoubt(ChainError):
    """A transaction was sent, and it is not yet known what became of it. Doing the same again follows it."""

    code = "in_doubt"


# A commitment, or the coordinator that it would go to.


class TransactionWaiting(ChainError):
    """The player has a transaction waiting to be mined, which may be a commitment."""

    code = "transaction_waiting"
    _sentence = (
        "{address} has a transaction waiting to be mined, which may be a commitment to this round; "
        "wait for it, so that you do not deposit twice"
    )


class CommitmentsChanged(ChainError):
    """The player has committed since this commitment was reviewed."""

    code = "commitments_changed"
    _sentence = "your commitments to this round have changed since you reviewed this one, so it was not sent"


class NoSignatures(InputError):
    """The round's asset can't be paid by signature, or not now."""

    code = "no_signatures"


class NeedsVersion2(InputError):
    """The coordinator is version 1, which lacks the feature."""

    code = "needs_version_2"
    _sentence = (
        "this coordinator is version 1, whose rounds can't {wish}; {otherwise}, "
        "or open a new round on a version 2 coordinator, which `rfcoord deploy` makes"
    )


class NotGenuine(ChainError):
    """The address does not hold a released coordinator, made by that release's constructor."""

    code = "not_genuine"


def snake_case(name: str) -> str:
    """One of the contract's names as Python spells it."""
    return re.sub("(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name).lower()


def cause_of(error: RfcoordError) -> str:
    """What the node said, for a sentence that has already named the node."""
    return str(error.values["cause"] if isinstance(error, NoLog | Refused) else error)
