"""What the providers share that take one request at a time, and leave retries to whatever lies beneath them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

from rfcoord.chain.contract.abi import to_hex
from rfcoord.chain.errors import ChainError
from rfcoord.chain.node.provider import Tolerated, is_tolerated, response_of


class SequentialProvider(ABC):
    """A `Provider` that is made of `reply` alone."""

    @abstractmethod
    def reply(self, method: str, params: Sequence[object]) -> dict[str, Any]:
        """The JSON-RPC reply to one request, with its `result` or its `error`."""

    def request(self, method: str, *params: object, insist: bool = True) -> Any:
        return response_of(method, self.reply(method, params))

    def request_all(
        self, method: str, each: Sequence[Sequence[object]], tolerate: Tolerated = (), *, insist: bool = True
    ) -> list[Any]:
        results = []
        for params in each:
            try:
                results.append(self.request(method, *params))
            except ChainError as error:
                if not is_tolerated(error, tolerate):
                    raise
                results.append(None)
        return results


def as_json_rpc(value: Any) -> Any:
    """Python's values as a node sends them, with numbers and bytes in hex."""
    if isinstance(value, bytes):
        return to_hex(bytes(value))
    if isinstance(value, int) and not isinstance(value, bool):
        return hex(value)
    if isinstance(value, Mapping):
        return {key: as_json_rpc(each) for key, each in value.items()}
    return [as_json_rpc(each) for each in value] if isinstance(value, list | tuple) else value
