"""web3.py's `EthereumTesterProvider`, made to answer as a development node does."""

from collections.abc import Sequence
from typing import Any

from web3 import Web3
from web3.exceptions import ContractLogicError

from rfcoord.chain.node.memory import REFUSALS, MemoryProvider
from rfcoord.chain.node.web3_bridge import Web3Provider

_LACKING = ("hardhat_getAutomine", "evm_setAutomine", "evm_setNextBlockTimestamp", "eth_signTypedData_v4")


class TesterProvider(Web3Provider):
    """Requests go through the program's `Web3`. What its `tester` can't do is done directly on the tester's EVM."""

    def __init__(self, w3: Web3, tester: Any) -> None:
        super().__init__(w3)
        self._direct = MemoryProvider(tester.backend)

    @property
    def in_process(self) -> bool:
        return True

    def _through_middleware(self, method: str, params: Sequence[object]) -> Any:
        if method in _LACKING:
            return self._direct.reply(method, params)
        if method == "hardhat_setBalance":
            self._direct.request(method, *params)
            # Reverting to a snapshot runs its block again, so the made-up balance gets a block that no snapshot has.
            method, params = "evm_mine", ()
        try:
            return super()._through_middleware(method, _as_it_takes(method, params))
        except (*REFUSALS, ContractLogicError, UnicodeDecodeError) as error:
            # It gives a revert only as text, from which some errors' data is lost. And it refuses a call whose sender
            # could not pay for a whole block's gas. Running the call again gives what a node would have said.
            if method in ("eth_call", "eth_estimateGas"):
                return self._direct.reply(method, params)
            if not isinstance(error, REFUSALS):
                raise
            return {"error": {"code": -32000, "message": str(error)}}


def _as_it_takes(method: str, params: Sequence[Any]) -> Sequence[object]:
    if method == "eth_call":
        return [{key: value for key, value in params[0].items() if value is not None}, *params[1:]]
    if method == "eth_estimateGas":  # it always estimates in the next block, and refuses that block's name
        return params[:1]
    if method == "eth_getStorageAt" and params[2].startswith("0x"):
        return [*params[:2], int(params[2], 16)]
    return params
