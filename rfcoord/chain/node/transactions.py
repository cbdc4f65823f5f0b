"""Signing a call, and seeing that one transaction mined."""

import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from eth_account.signers.local import LocalAccount

from rfcoord.chain.contract.abi import checksummed, to_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.errors import ChainError, Refused, Superseded, TooMuchGas, Unreachable
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.quotes import MAX_TRANSACTION_GAS, call_request, fee_paid, offered_fees, quote

_PATIENCE = 600
"""Seconds to wait for a transaction to be mined."""

# After a lost reply the node refuses the repeat, since it has the first.
_REPEAT = re.compile("already|known transaction|nonce too low")


@dataclass(frozen=True, slots=True)
class Receipt:
    """A transaction that was mined and succeeded. `fee` is what its gas cost, in wei."""

    transaction: str
    block: int
    gas: int
    fee: int
    _created: str | None = field(repr=False)
    _logs: Sequence[Mapping[str, Any]] = field(repr=False, compare=False)


@dataclass(frozen=True, slots=True)
class _Signed:
    sender: str
    call: Call
    nonce: int
    raw: str
    digest: str

    @property
    def in_doubt(self) -> str:
        return (
            f"Transaction {self.digest} (nonce {self.nonce}) may still go through, or have done so: "
            "look at the round before you try again"
        )


def send(chain: Chain, account: LocalAccount, call: Call) -> Receipt:
    """Sign the call once, and see that one transaction mined. Whatever is lost, it is never signed again."""
    quoted = quote(chain, account.address, call)
    signed = _sign(chain, account, call, quoted.gas, chain._nonce(account.address, "pending"), quoted.fees)
    try:
        _broadcast(chain, signed)
        receipt = _await(chain, signed)
    except KeyboardInterrupt:
        raise KeyboardInterrupt(signed.in_doubt) from None
    return _checked(chain, signed, receipt)


def send_all(chain: Chain, sends: Sequence[tuple[LocalAccount, Call]]) -> list[Receipt]:
    """On a development node, send a call with its `gas` from each of many distinct keys, in batches."""
    chain._require_development()
    node = chain._node
    # Full blocks raise the base fee while the batch waits.
    fees = {name: fee if "Priority" in name else 8 * fee for name, fee in offered_fees(chain).items()}
    nonces = node.request_all("eth_getTransactionCount", [(key.address, "pending") for key, _ in sends])
    signed = [
        _sign(chain, account, call, call.gas or MAX_TRANSACTION_GAS, int(nonce, 16), fees)
        for (account, call), nonce in zip(sends, nonces, strict=True)
    ]
    # anvil copies its whole state for each block, so a block for each transaction would take quadratic time.
    automatic = node.request("hardhat_getAutomine")
    node.request("evm_setAutomine", False)
    try:
        node.request_all("eth_sendRawTransaction", [(each.raw,) for each in signed], tolerate=_REPEAT)
        node.request("evm_mine")
    finally:
        node.request("evm_setAutomine", automatic)
    receipts: dict[str, Any] = {}
    give_up = time.monotonic() + _PATIENCE
    while waiting := [each.digest for each in signed if not receipts.get(each.digest)]:
        if time.monotonic() > give_up:
            raise ChainError(f"the node did not mine {len(waiting):,} transactions in {_PATIENCE // 60} minutes")
        if receipts:
            node.request("evm_mine")
        found = node.request_all("eth_getTransactionReceipt", [(digest,) for digest in waiting])
        receipts.update(zip(waiting, found, strict=True))
    return [_checked(chain, each, receipts[each.digest]) for each in signed]


def _sign(chain: Chain, account: LocalAccount, call: Call, gas: int, nonce: int, fees: Mapping[str, int]) -> _Signed:
    fields: Any = {"chainId": chain.id, "nonce": nonce, "gas": gas, "value": call.value, "data": call.data, **fees}
    if call.to:
        fields["to"] = call.to
    signed = account.sign_transaction(fields)
    return _Signed(account.address, call, nonce, to_hex(bytes(signed.raw_transaction)), to_hex(bytes(signed.hash)))


def _broadcast(chain: Chain, signed: _Signed) -> None:
    """Only a refusal of the very first try shows that the transaction was not sent."""
    try:
        chain._node.request("eth_sendRawTransaction", signed.raw)
    except ChainError as error:
        reason = error.reason if isinstance(error, Refused) else ""
        if _REPEAT.search(reason):
            return
        if error._repeated or isinstance(error, Unreachable):
            raise ChainError(f"{error}. {signed.in_doubt}") from None
        if "replacement" in reason:
            raise Superseded(f"{signed.sender} has another transaction waiting, so this one was not sent") from None
        raise


def _await(chain: Chain, signed: _Signed) -> Mapping[str, Any]:
    give_up, pause, overtaken = time.monotonic() + _PATIENCE, 0.005, 0
    try:
        while overtaken <= 4:
            if receipt := chain._node.request("eth_getTransactionReceipt", signed.digest):
                return dict(receipt)
            # The nonce can show before the receipt does, so one sighting proves nothing.
            overtaken += pause > 0.1 and chain._nonce(signed.sender, "latest") > signed.nonce
            if time.monotonic() > give_up:
                raise ChainError(f"nothing was mined in {_PATIENCE // 60} minutes")
            time.sleep(pause)
            pause = min(2 * pause, 2)
    except ChainError as error:
        raise ChainError(f"{error}. {signed.in_doubt}") from None
    raise Superseded(f"another transaction from {signed.sender} seems to have taken its place. {signed.in_doubt}")


def _checked(chain: Chain, signed: _Signed, receipt: Mapping[str, Any]) -> Receipt:
    block, gas = int(receipt["blockNumber"], 16), int(receipt["gasUsed"], 16)
    chain._last_mined = max(chain._last_mined, block)
    if int(receipt["status"], 16) != 1:
        # A receipt has no reason in it. Trying the call again finds out what changed since it was estimated.
        chain._node.request("eth_call", call_request(signed.sender, signed.call), "latest")
        raise TooMuchGas(f"transaction {signed.digest} ran out of gas, and moved no money")
    created = receipt.get("contractAddress")
    return Receipt(signed.digest, block, gas, fee_paid(receipt), created and checksummed(created), receipt["logs"])
