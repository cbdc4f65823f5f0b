"""A node in this process: eth-tester on py-evm, answering the JSON-RPC requests that rfcoord makes."""

from collections.abc import Mapping, Sequence
from threading import RLock
from typing import Any

from eth.exceptions import Revert
from eth.vm.spoof import SpoofTransaction
from eth_tester import PyEVMBackend  # type: ignore[import-untyped]
from eth_utils.exceptions import ValidationError

from rfcoord.chain.contract.abi import ZERO_ADDRESS, from_hex, to_hex
from rfcoord.chain.contract.reverts import reverted
from rfcoord.chain.errors import ChainError, Refused, TooMuchGas
from rfcoord.chain.node.provider import Tolerated, is_tolerated

_CALL_GAS = 2**24


class MemoryProvider:
    """Mines each transaction at once. Its methods are named after the requests that they answer.

    It keeps each receipt as it is mined, since eth-tester finds one by searching back through every block.
    """

    def __init__(self) -> None:
        self._backend: Any = PyEVMBackend()
        self._receipts: dict[str, dict[str, Any]] = {}
        self._lock = RLock()

    def request(self, method: str, *params: object, insist: bool = True) -> Any:
        answer = getattr(self, f"_{method}", None) if method.startswith(("eth_", "evm_", "hardhat_")) else None
        if answer is None:
            raise Refused(f"the method {method} does not exist", -32601)
        with self._lock:
            return answer(*params)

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

    def _header(self, block: str) -> Any:
        chain = self._backend.chain
        if block == "pending":
            return chain.header
        if block == "latest":
            return chain.get_canonical_head()
        return chain.get_canonical_block_header_by_number(int(block, 16))

    def _state(self, block: str) -> Any:
        return self._backend.chain.get_vm(self._header(block)).state

    def _eth_chainId(self) -> str:
        return hex(self._backend.chain.chain_id)

    def _eth_maxPriorityFeePerGas(self) -> str:
        return hex(10**9)

    def _eth_getBlockByNumber(self, block: str, _: bool) -> dict[str, str] | None:
        if block.startswith("0x") and int(block, 16) >= self._header("pending").block_number:
            return None
        header = self._header(block)
        return {
            "number": hex(header.block_number),
            "hash": to_hex(header.hash),
            "timestamp": hex(header.timestamp),
            "gasLimit": hex(header.gas_limit),
            "baseFeePerGas": hex(header.base_fee_per_gas),
        }

    def _eth_getBalance(self, address: str, block: str) -> str:
        return hex(self._state(block).get_balance(from_hex(address)))

    def _eth_getTransactionCount(self, address: str, block: str) -> str:
        return hex(self._state(block).get_nonce(from_hex(address)))

    def _eth_getCode(self, address: str, block: str) -> str:
        return to_hex(self._state(block).get_code(from_hex(address)))

    def _eth_getStorageAt(self, address: str, slot: str, block: str) -> str:
        return hex(self._state(block).get_storage(from_hex(address), int(slot, 16)))

    def _eth_call(self, call: Mapping[str, str], block: str) -> str:
        return to_hex(self._simulate(call, block).output)

    def _eth_estimateGas(self, call: Mapping[str, str], block: str = "pending") -> str:
        """One run and a margin, for what `payout` holds in reserve: a search would take a dozen runs."""
        used = _CALL_GAS - self._simulate(call, block).get_gas_remaining()
        return hex(min(_CALL_GAS, used + used // 16 + 40 * len(call["data"]) // 2 + 400_000))

    def _simulate(self, call: Mapping[str, str], block: str) -> Any:
        vm = self._backend.chain.get_vm(self._header(block))
        sender, value = from_hex(call.get("from", ZERO_ADDRESS)), int(call.get("value", "0x0"), 16)
        price = self._header(block).base_fee_per_gas
        # This state is never persisted, so the sender can be lent the gas.
        vm.state.delta_balance(sender, price * _CALL_GAS)
        transaction = vm.create_unsigned_transaction(
            nonce=vm.state.get_nonce(sender),
            gas_price=price,
            gas=_CALL_GAS,
            to=from_hex(call.get("to") or ""),
            value=value,
            data=from_hex(call["data"]),
        )
        try:
            computation = vm.state.apply_transaction(SpoofTransaction(transaction, from_=sender))
        except ValidationError as error:
            raise Refused(f"insufficient funds: {error}") from None
        if computation.is_success:
            return computation
        if isinstance(computation.error, Revert):
            raise reverted(computation.output)
        raise TooMuchGas("the call needs more gas than a transaction may have")

    def _eth_sendRawTransaction(self, raw: str) -> str:
        try:
            digest = self._backend.send_raw_transaction(from_hex(raw))
        except ValidationError as error:
            raise Refused(str(error)) from None
        self._evm_mine()
        receipt = self._backend.get_transaction_receipt(digest)
        self._receipts[to_hex(digest)] = {
            "transactionHash": to_hex(digest),
            "blockNumber": hex(receipt["block_number"]),
            "status": hex(receipt["status"]),
            "gasUsed": hex(receipt["gas_used"]),
            "effectiveGasPrice": hex(receipt["effective_gas_price"]),
            "contractAddress": receipt["contract_address"] and to_hex(receipt["contract_address"]),
            "logs": [
                {
                    "address": to_hex(log["address"]),
                    "topics": [*map(to_hex, log["topics"])],
                    "data": to_hex(log["data"]),
                    "blockNumber": hex(receipt["block_number"]),
                    "logIndex": hex(index),
                    "transactionHash": to_hex(digest),
                }
                for index, log in enumerate(receipt["logs"])
            ],
        }
        return to_hex(digest)

    def _eth_getTransactionReceipt(self, digest: str) -> dict[str, Any] | None:
        return self._receipts.get(digest)

    def _eth_getLogs(self, wanted: Mapping[str, Any]) -> list[dict[str, Any]]:
        blocks = range(int(wanted["fromBlock"], 16), int(wanted["toBlock"], 16) + 1)
        return [
            log
            for receipt in self._receipts.values()
            if int(receipt["blockNumber"], 16) in blocks
            for log in receipt["logs"]
            if log["address"] == wanted["address"].lower()
            and all(topic in (None, found) for topic, found in zip(wanted["topics"], log["topics"], strict=False))
        ]

    def _hardhat_setBalance(self, address: str, balance: str) -> None:
        chain, state = self._backend.chain, self._state("pending")
        state.set_balance(from_hex(address), int(balance, 16))
        state.persist()
        chain.header = chain.header.copy(state_root=state.state_root)

    def _evm_setNextBlockTimestamp(self, timestamp: int) -> None:
        self._backend.chain.header = self._backend.chain.header.copy(timestamp=timestamp)

    def _hardhat_getAutomine(self) -> bool:
        return True

    def _evm_setAutomine(self, _: bool) -> None:
        """Mining at once costs nothing extra here, so it stays on."""

    def _evm_mine(self) -> None:
        self._backend.mine_blocks()
