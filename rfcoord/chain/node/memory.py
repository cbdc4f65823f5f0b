"""A node in this process, which answers the JSON-RPC requests of rfcoord and of web3.py.

This is the only module that uses py-evm or eth-tester. py-evm was archived in September 2025 and stops at the Prague
rules, so another EVM will have to take its place here.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count, zip_longest
from threading import RLock
from typing import Any

from eth.exceptions import OutOfGas, PyEVMError, Revert
from eth.vm.spoof import SpoofTransaction
from eth_account import Account
from eth_account.signers.local import LocalAccount
from eth_tester import PyEVMBackend, exceptions  # type: ignore[import-untyped]
from eth_utils.exceptions import ValidationError
from rlp.exceptions import RLPException  # type: ignore[import-untyped]

from rfcoord.chain.contract.abi import ZERO_ADDRESS, checksummed, from_hex, to_hex
from rfcoord.chain.node.sequential import SequentialProvider, as_json_rpc

REFUSALS = (
    PyEVMError,
    RLPException,
    ValidationError,
    exceptions.AccountLocked,
    exceptions.BlockNotFound,
    exceptions.TransactionFailed,
    exceptions.ValidationError,
)
"""What py-evm and eth-tester raise where a node would reply with an error."""

_CALL_GAS = 2**24
_TIP = 10**9
_NAMESPACES = ("eth", "evm", "hardhat", "net", "web3")
_RENAMED = {"coinbase": "miner", "transaction_root": "transactionsRoot", "receipt_root": "receiptsRoot"}
_RENAMED |= {"uncles_hash": "sha3Uncles", "bloom": "logsBloom"}

_Json = dict[str, Any]


class _Error(Exception):
    """The `error` of a JSON-RPC reply."""

    def __init__(self, message: str, code: int = -32000, **more: str) -> None:
        self.json = {"code": code, "message": message, **more}


@dataclass(slots=True)
class _Filter:
    """The logs that are `wanted`, or new blocks if that is None. Those from block `unseen` on are yet to be given."""

    wanted: _Json | None
    unseen: int


class MemoryProvider(SequentialProvider):
    """Mines each transaction at once, in a block of its own. Its methods are named after the requests they answer.

    It keeps each receipt as it is mined, since eth-tester finds one by searching back through every block. So given
    the `backend` of another eth-tester, it knows that chain's state and none of its transactions.
    """

    def __init__(self, backend: Any = None) -> None:
        self._backend = backend or PyEVMBackend()
        self._receipts: dict[str, _Json] = {}
        self._transaction_in: dict[int, str] = {}
        self._filters: dict[str, _Filter] = {}
        self._snapshots: dict[int, tuple[Any, ...]] = {}
        self._ids = count(1)
        self._lock = RLock()

    def reply(self, method: str, params: Sequence[object]) -> _Json:
        answer = getattr(self, f"_{method}", None) if method.partition("_")[0] in _NAMESPACES else None
        if answer is None:
            return {"error": _Error(f"the method {method} does not exist", -32601).json}
        try:
            with self._lock:
                return {"result": answer(*params)}
        except _Error as error:
            return {"error": error.json}
        except REFUSALS as error:
            return {"error": _Error(str(error)).json}
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            return {"error": _Error(f"invalid params: {error}", -32602).json}

    # The node.

    def _web3_clientVersion(self) -> str:
        return "rfcoord/memory"

    def _net_version(self) -> str:
        return str(self._backend.chain.chain_id)

    def _eth_chainId(self) -> str:
        return hex(self._backend.chain.chain_id)

    def _eth_maxPriorityFeePerGas(self) -> str:
        return hex(_TIP)

    def _eth_gasPrice(self) -> str:
        return hex(self._header("pending").base_fee_per_gas + _TIP)

    # Blocks.

    def _number(self, block: str) -> int:
        pending: int = self._backend.chain.header.block_number
        if block in ("latest", "safe", "finalized"):
            return pending - 1
        return pending if block == "pending" else 0 if block == "earliest" else int(block, 16)

    def _header(self, block: str) -> Any:
        chain = self._backend.chain
        return chain.header if block == "pending" else chain.get_canonical_block_header_by_number(self._number(block))

    def _eth_blockNumber(self) -> str:
        return hex(self._number("latest"))

    def _eth_getBlockByNumber(self, block: str, whole: bool) -> _Json | None:
        if block != "pending" and self._number(block) > self._number("latest"):
            return None
        header = self._header(block)
        fields = header.as_dict() | {"hash": header.hash, "bloom": header.bloom.to_bytes(256), "uncles": []}
        fields["number"] = fields.pop("block_number")
        digests = [digest] if (digest := self._transaction_in.get(header.block_number)) else []
        return _json(fields) | {"transactions": [*map(self._eth_getTransactionByHash, digests)] if whole else digests}

    def _eth_getBlockByHash(self, digest: str, whole: bool) -> _Json | None:
        if not self._backend.chain.chaindb.header_exists(from_hex(digest)):
            return None
        number = self._backend.chain.get_block_header_by_hash(from_hex(digest)).block_number
        return self._eth_getBlockByNumber(hex(number), whole)

    # State and calls.

    def _state(self, block: str) -> Any:
        return self._backend.chain.get_vm(self._header(block)).state

    def _eth_getBalance(self, address: str, block: str) -> str:
        return hex(self._state(block).get_balance(from_hex(address)))

    def _eth_getTransactionCount(self, address: str, block: str) -> str:
        return hex(self._state(block).get_nonce(from_hex(address)))

    def _eth_getCode(self, address: str, block: str) -> str:
        return to_hex(self._state(block).get_code(from_hex(address)))

    def _eth_getStorageAt(self, address: str, slot: str, block: str) -> str:
        return to_hex(self._state(block).get_storage(from_hex(address), int(slot, 16)).to_bytes(32))

    def _eth_call(self, call: _Json, block: str = "latest") -> str:
        return to_hex(self._simulate(call, block).output)

    def _eth_estimateGas(self, call: _Json, block: str = "pending") -> str:
        """One run and a margin, for what `payout` holds in reserve: a search would take a dozen runs."""
        used = _CALL_GAS - self._simulate({**call, "gas": hex(_CALL_GAS)}, block).get_gas_remaining()
        return hex(min(_CALL_GAS, used + used // 16 + 40 * len(_data(call)) + 400_000))

    def _simulate(self, call: _Json, block: str) -> Any:
        header = self._header(block)
        vm, sender = self._backend.chain.get_vm(header), from_hex(call.get("from", ZERO_ADDRESS))
        gas = min(_CALL_GAS, int(call.get("gas", hex(_CALL_GAS)), 16))
        # This state is never persisted, so the sender can be lent the gas.
        vm.state.delta_balance(sender, header.base_fee_per_gas * gas)
        transaction = vm.create_unsigned_transaction(
            nonce=vm.state.get_nonce(sender),
            gas_price=header.base_fee_per_gas,
            gas=gas,
            to=from_hex(call.get("to") or ""),
            value=int(call.get("value", "0x0"), 16),
            data=_data(call),
        )
        try:
            computation = vm.state.apply_transaction(SpoofTransaction(transaction, from_=sender))
        except ValidationError as error:
            raise _Error(f"insufficient funds: {error}") from None
        if computation.is_success:
            return computation
        if isinstance(computation.error, OutOfGas):
            raise _Error("out of gas")
        returned = computation.output if isinstance(computation.error, Revert) else b""
        raise _Error("execution reverted", 3, data=to_hex(returned))

    # Transactions.

    def _eth_accounts(self) -> list[str]:
        return [checksummed(address) for address in self._backend.get_accounts()]

    def _unlocked(self, address: str) -> LocalAccount:
        keys = dict(zip(self._backend.get_accounts(), self._backend.account_keys, strict=True))
        if from_hex(address) not in keys:
            raise _Error("unknown account")
        account: LocalAccount = Account.from_key(keys[from_hex(address)])
        return account

    def _eth_signTypedData_v4(self, address: str, data: _Json | str) -> str:
        message = json.loads(data) if isinstance(data, str) else data
        return to_hex(bytes(self._unlocked(address).sign_typed_data(full_message=message).signature))

    _eth_signTypedData = _eth_signTypedData_v4

    def _eth_sendTransaction(self, call: _Json) -> str:
        account = self._unlocked(call["from"]) if "from" in call else self._unlocked(self._eth_accounts()[0])
        fields: Any = {
            "chainId": self._eth_chainId(),
            "nonce": self._eth_getTransactionCount(account.address, "latest"),
        }
        if "gasPrice" not in call:
            tip = min(int(call.get(key, hex(_TIP)), 16) for key in ("maxPriorityFeePerGas", "maxFeePerGas"))
            fields |= {"maxPriorityFeePerGas": tip, "maxFeePerGas": 2 * self._header("pending").base_fee_per_gas + tip}
        fields |= {key: value for key, value in call.items() if key not in ("from", "to", "input")}
        fields |= {"to": from_hex(call.get("to") or ""), "data": _data(call)}
        fields["gas"] = call.get("gas") or self._eth_estimateGas({**call, "from": account.address})
        return self._eth_sendRawTransaction(to_hex(bytes(account.sign_transaction(fields).raw_transaction)))

    def _eth_sendRawTransaction(self, raw: str) -> str:
        digest = self._backend.send_raw_transaction(from_hex(raw))
        self._evm_mine()
        found = self._backend.get_transaction_receipt(digest)
        receipt = _json({**found, "to": found["to"] or None}, without="state_root")
        receipt["logs"] = [_json({**log, "removed": False}, without="type") for log in found["logs"]]
        receipt["logsBloom"] = to_hex(self._header("latest").bloom.to_bytes(256))
        self._receipts[to_hex(digest)], self._transaction_in[found["block_number"]] = receipt, to_hex(digest)
        return to_hex(digest)

    def _eth_getTransactionReceipt(self, digest: str) -> _Json | None:
        return self._receipts.get(digest)

    def _eth_getTransactionByHash(self, digest: str) -> _Json | None:
        if (receipt := self._receipts.get(digest)) is None:
            return None
        (found,) = self._backend.get_block_by_number(int(receipt["blockNumber"], 16), True)["transactions"]
        fields = {**found, "to": found["to"] or None, "input": found["data"]}
        if "access_list" in found:
            fields["access_list"] = [
                {"address": address, "storageKeys": [slot.to_bytes(32) for slot in slots]}
                for address, slots in found["access_list"]
            ]
        if "authorization_list" in found:
            fields["authorization_list"] = [*map(_json, found["authorization_list"])]
        return _json(fields, without="data")

    # Logs and filters.

    def _eth_getLogs(self, wanted: _Json) -> list[_Json]:
        if "blockHash" in wanted:
            first = last = self._backend.chain.get_block_header_by_hash(from_hex(wanted["blockHash"])).block_number
        else:
            first, last = (self._number(wanted.get(end) or "latest") for end in ("fromBlock", "toBlock"))
        digests = (digest for block, digest in self._transaction_in.items() if first <= block <= last)
        return [log for digest in digests for log in self._receipts[digest]["logs"] if _matches(log, wanted)]

    def _eth_newFilter(self, wanted: _Json | None) -> str:
        start = (wanted or {}).get("fromBlock") or "latest"
        unseen = self._number("pending" if start == "latest" else start)
        self._filters[id := hex(next(self._ids))] = _Filter(wanted, unseen)
        return id

    def _eth_newBlockFilter(self) -> str:
        return self._eth_newFilter(None)

    def _filter(self, id: str) -> _Filter:
        if id not in self._filters:
            raise _Error("filter not found")
        return self._filters[id]

    def _eth_getFilterChanges(self, id: str) -> Sequence[object]:
        found, pending = self._filter(id), self._number("pending")
        first, found.unseen = found.unseen, max(found.unseen, pending)
        if found.wanted is None:
            return [to_hex(self._header(hex(number)).hash) for number in range(first, pending)]
        return self._eth_getLogs({**found.wanted, "fromBlock": hex(first)})

    def _eth_getFilterLogs(self, id: str) -> list[_Json]:
        return self._eth_getLogs(self._filter(id).wanted or {})

    def _eth_uninstallFilter(self, id: str) -> bool:
        return self._filters.pop(id, None) is not None

    # What anvil and Hardhat add for tests.

    def _hardhat_setBalance(self, address: str, balance: str) -> None:
        chain, state = self._backend.chain, self._state("pending")
        state.set_balance(from_hex(address), int(balance, 16))
        state.persist()
        chain.header = chain.header.copy(state_root=state.state_root)

    def _evm_setNextBlockTimestamp(self, timestamp: int | str) -> None:
        if _whole(timestamp) <= self._header("latest").timestamp:
            raise _Error(f"the timestamp {_whole(timestamp)} is not after the latest block's")
        self._backend.chain.set_header_timestamp(_whole(timestamp))

    def _evm_increaseTime(self, seconds: int | str) -> int:
        self._evm_setNextBlockTimestamp(self._header("pending").timestamp + _whole(seconds))
        return _whole(seconds)

    def _hardhat_getAutomine(self) -> bool:
        return True

    def _evm_setAutomine(self, _: bool) -> None:
        """Mining at once costs nothing extra here, so it stays on."""

    def _evm_mine(self, timestamp: int | str | None = None) -> str:
        if timestamp is not None:
            self._evm_setNextBlockTimestamp(timestamp)
        self._backend.mine_blocks()
        return "0x0"

    def _evm_snapshot(self) -> str:
        """A copy of the database. eth-tester's own snapshot runs its block again, which a made-up balance fails."""
        stores = [dict(store) for store in self._stores()]
        self._snapshots[id := next(self._ids)] = self._header("pending"), stores
        return hex(id)

    def _evm_revert(self, id: int | str) -> bool:
        """As on anvil, this uses up the snapshot and every later one."""
        if _whole(id) not in self._snapshots:
            return False
        self._backend.chain.header, stores = self._snapshots[_whole(id)]
        self._snapshots = {earlier: each for earlier, each in self._snapshots.items() if earlier < _whole(id)}
        for store, saved in zip(self._stores(), stores, strict=True):
            store.clear()
            store.update(saved)
        for each in self._filters.values():
            each.unseen = min(each.unseen, self._number("pending"))
        return True

    def _stores(self) -> list[dict[Any, Any]]:
        return [self._backend.chain.chaindb.db.wrapped_db.kv_store, self._receipts, self._transaction_in]


def _json(fields: Mapping[str, Any], without: str = "") -> _Json:
    """A record of py-evm's or eth-tester's, under the names that JSON-RPC has for its fields."""
    return {_name(key): as_json_rpc(value) for key, value in fields.items() if key != without}


def _name(key: str) -> str:
    return _RENAMED.get(key) or key[0] + key.title().replace("_", "")[1:]


def _data(call: _Json) -> bytes:
    return from_hex(call.get("data") or call.get("input") or "")


def _whole(number: int | str) -> int:
    return number if isinstance(number, int) else int(number, 0)


def _matches(log: _Json, wanted: _Json) -> bool:
    """The address and each topic may be asked for as one value, as any of a list, or not at all."""
    asked = [wanted.get("address"), *(wanted.get("topics") or ())]
    return all(
        not choices or value in [each.lower() for each in ([choices] if isinstance(choices, str) else choices)]
        for choices, value in zip_longest(asked, [log["address"], *log["topics"]])
    )
