"""Several nodes of one chain, of which the first that works is used.

Any of them may get a request that another has already carried out. That is safe, as it is with one node that lost a
reply: a transaction has a nonce, and so is mined once.
"""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from rfcoord.chain.errors import ChainError, QuotaSpent, Refused, Unreachable
from rfcoord.chain.node.provider import RemoteProvider, Tolerated
from rfcoord.chain.node.responses import block_from
from rfcoord.chain.node.retries import RetryPolicy
from rfcoord.core.errors import InputError, located

_Value = TypeVar("_Value")
_log = logging.getLogger("rfcoord")

_STALLED_SECONDS = 300
"""A node whose latest block is older may have stopped following the chain."""


@dataclass(slots=True)
class _Choice:
    name: str
    provider: RemoteProvider
    chain_id: int | None = None
    failed_at: float | None = None


class FallbackProvider:
    """The nodes at `urls`, best first. One that fails is asked last, until the policy's `rest` is over."""

    def __init__(self, urls: Sequence[str], timeout: float, retries: RetryPolicy) -> None:
        # With another node at hand, none is worth waiting for. The policy's pauses come when all have failed.
        quick = replace(retries, pauses=retries.pauses[:1], longest_retry_after=1)
        self._retries, self._clock = retries, retries.clock
        self._choices: list[_Choice] = []
        for number, url in enumerate(urls):
            with located(name := f"fallback node {number}" if number else "the first node"):
                self._choices.append(_Choice(name, RemoteProvider(url, timeout, quick)))
        self._chain_id: int | None = None

    def request(self, method: str, *params: object, insist: bool = True) -> Any:
        def ask(provider: RemoteProvider) -> Any:
            return provider.request(method, *params, insist=insist)

        choice, result = self._ask(ask, insist)
        if (method, params) == ("eth_getBlockByNumber", ("latest", False)) and result:
            return self._newest(choice, result, ask)
        return result

    def request_all(
        self, method: str, each: Sequence[Sequence[object]], tolerate: Tolerated = (), *, insist: bool = True
    ) -> list[Any]:
        return self._ask(lambda provider: provider.request_all(method, each, tolerate, insist=insist), insist)[1]

    def reply(self, method: str, params: Sequence[object]) -> dict[str, Any]:
        return self._ask_each(lambda provider: provider.reply(method, params), insist=False)[1]

    def _ask(self, ask: Callable[[RemoteProvider], _Value], insist: bool) -> tuple[_Choice, _Value]:
        for pause in self._retries.pauses if insist else ():
            try:
                return self._ask_each(ask, insist)
            except QuotaSpent:
                raise
            except Unreachable:
                self._clock.sleep(pause)
        return self._ask_each(ask, insist)

    def _ask_each(self, ask: Callable[[RemoteProvider], _Value], insist: bool) -> tuple[_Choice, _Value]:
        if self._chain_id is None:  # so that a node on another chain is told of long before it is needed
            for choice in self._choices:
                with suppress(Refused, Unreachable):
                    self._check_chain(choice)
        failures: list[tuple[_Choice, Refused | Unreachable]] = []
        for choice in sorted(self._choices, key=self._is_resting):
            try:
                self._check_chain(choice)
                result = ask(choice.provider)
            except (Refused, Unreachable) as error:
                failures.append((choice, error))
                if isinstance(error, Refused) and not insist:
                    break
            else:
                for failed, cause in failures:
                    self._set_aside(failed, choice, cause)
                if choice.failed_at is not None:
                    choice.failed_at = None
                    _log.info(f"{choice.name.capitalize()} answers again.")
                return choice, result
        errors = [error for _, error in failures]
        if refusal := next((each for each in errors if isinstance(each, Refused)), None):
            refusal.repeated |= any(isinstance(each, Unreachable) for each in errors)  # a silent node may have done it
            raise refusal
        raise min(errors, key=lambda each: isinstance(each, QuotaSpent))

    def _check_chain(self, choice: _Choice) -> None:
        if choice.chain_id is None:
            choice.chain_id = int(choice.provider.request("eth_chainId"), 16)
            self._chain_id = self._chain_id or choice.chain_id
            if choice.chain_id != self._chain_id and choice is not self._choices[0]:
                wrong = f"is on chain {choice.chain_id}, not {self._chain_id}"
                _log.warning(f"Warning: {choice.name} {wrong}, so it will not be used.")
        if choice.chain_id != self._chain_id and choice is self._choices[0]:  # it was silent when the chain was chosen
            raise InputError(
                f"the first node is on chain {choice.chain_id}, and the fallback that stood in for it on chain "
                f"{self._chain_id}; correct the fallback's URL, and start again"
            )
        if choice.chain_id != self._chain_id:
            raise Unreachable(f"no node of chain {self._chain_id} answers")

    def _newest(self, choice: _Choice, head: Any, ask: Callable[[RemoteProvider], Any]) -> Any:
        """A node can go on answering long after it has stopped following the chain."""
        if block_from(head).timestamp < self._clock.time() - _STALLED_SECONDS:
            for other in self._choices:
                if other is not choice and not self._is_resting(other):
                    with suppress(Refused, Unreachable):
                        self._check_chain(other)
                        if block_from(newer := ask(other.provider)).timestamp > block_from(head).timestamp:
                            self._set_aside(choice, other, ChainError("its latest block is old"))
                            return newer
        return head

    def _set_aside(self, failed: _Choice, instead: _Choice, cause: ChainError) -> None:
        if failed.failed_at is None and failed.chain_id in (None, self._chain_id):
            _log.warning(f"Warning: {failed.name} fails, so {instead.name} is used: {cause}.")
        failed.failed_at = self._clock.monotonic()

    def _is_resting(self, choice: _Choice) -> bool:
        return choice.failed_at is not None and self._clock.monotonic() < choice.failed_at + self._retries.rest
