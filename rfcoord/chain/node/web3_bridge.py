"""web3.py, both ways: rfcoord's requests through a program's `Web3`, and a `Web3`'s through rfcoord's node."""

import json
from collections.abc import Sequence
from typing import Any

import requests
from web3 import AsyncWeb3, EthereumTesterProvider, Web3
from web3._utils.threads import Timeout
from web3.exceptions import ProviderConnectionError, Web3Exception, Web3RPCError
from web3.providers import JSONBaseProvider
from web3.types import RPCEndpoint, RPCResponse

from rfcoord.chain.errors import ChainError, TimedOut, Unreachable
from rfcoord.chain.node.node import Node
from rfcoord.chain.node.sequential import SequentialProvider, as_json_rpc
from rfcoord.core.errors import InputError

_REWINDING = ("evm_revert", "anvil_reset", "hardhat_reset", "anvil_rollback", "anvil_reorg")


class Web3Provider(SequentialProvider):
    """A program's `Web3`. No request is batched, since a middleware that wraps single requests would miss a batch."""

    def __init__(self, w3: Web3) -> None:
        self._w3 = w3

    @property
    def in_process(self) -> bool:
        """Whether the chain ends with the program."""
        return isinstance(self._w3.provider, _NodeProvider) and self._w3.provider.node.in_process

    def reply(self, method: str, params: Sequence[object]) -> dict[str, Any]:
        # The text of an error of `requests` has the URL, and so the node's key.
        try:
            reply = dict(self._through_middleware(method, params))
        except (requests.Timeout, TimeoutError, Timeout):
            raise TimedOut(cause="the request timed out") from None
        except requests.HTTPError as error:
            status = error.response.status_code if error.response is not None else 500
            if status >= 500:
                raise Unreachable(cause=f"HTTP {status}") from None
            return {"error": {"code": status, "message": f"HTTP {status}"}}
        except (requests.RequestException, ConnectionError, FileNotFoundError, ProviderConnectionError) as error:
            raise Unreachable(cause=type(error).__name__) from None
        except json.JSONDecodeError:
            raise Unreachable(cause="its reply is not JSON-RPC") from None
        except Web3RPCError as error:  # from a request that a middleware made for itself
            return dict(error.rpc_response or {"error": error.message})
        except Web3Exception as error:
            raise ChainError(f"web3.py refused {method}: {error}") from error
        return reply if reply.get("error") else {"result": as_json_rpc(reply.get("result"))}

    def _through_middleware(self, method: str, params: Sequence[Any]) -> Any:
        if method == "eth_getLogs":  # the middleware for ENS would take one address for a list of one-letter names
            params = [{**params[0], "address": [params[0]["address"]]}]
        send = self._w3.provider.request_func(self._w3, self._w3.middleware_onion)
        return send(RPCEndpoint(method), list(params))


def provider_of(w3: object) -> Web3Provider:
    """Raises `InputError` for anything but a synchronous `Web3`."""
    if isinstance(w3, AsyncWeb3):
        raise InputError(
            "rfcoord is synchronous, so it can't use an AsyncWeb3; give it a Web3 on the same node, "
            "and call it with asyncio.to_thread"
        )
    if not isinstance(w3, Web3):
        raise InputError(f"from_web3 takes a Web3, not a {type(w3).__name__}; for a URL, use Chain.connect")
    if isinstance(w3.provider, EthereumTesterProvider):
        from rfcoord.chain.node.tester import TesterProvider

        return TesterProvider(w3, w3.provider.ethereum_tester)
    return Web3Provider(w3)


class _NodeProvider(JSONBaseProvider):
    """web3.py's provider for a `node` of rfcoord's. Nothing is tried again, since its requests may have no nonce."""

    def __init__(self, node: Node) -> None:
        super().__init__()
        self.node = node

    def make_request(self, method: RPCEndpoint, params: Any) -> RPCResponse:
        request = json.loads(self.encode_rpc_request(method, params))
        try:
            reply: Any = self.node.provider.reply(method, request["params"])
        except Unreachable as error:
            raise ConnectionError(str(error)) from None
        if method in _REWINDING:
            self.node.forget()
        response: RPCResponse = reply | {"jsonrpc": "2.0", "id": request["id"]}
        return response

    def make_batch_request(self, requests: list[tuple[RPCEndpoint, Any]]) -> list[RPCResponse]:
        return [self.make_request(method, params) for method, params in requests]


def web3_of(node: Node) -> Web3:
    return Web3(_NodeProvider(node))
