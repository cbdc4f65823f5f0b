"""What a call would cost, and whether its sender can pay."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rfcoord.chain.contract.abi import to_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.contract.money import amount_text
from rfcoord.chain.errors import ChainError, Refused, Reverted, TooMuchGas
from rfcoord.chain.node.chain import Chain

MAX_TRANSACTION_GAS = 2**24  # EIP-7825


@dataclass(frozen=True, slots=True)
class Quote:
    """A call's gas limit, the `fees` to offer for each unit of gas, and the `most` that it can cost, in wei."""

    gas: int
    fees: Mapping[str, int]
    most: int


def quote(chain: Chain, sender: str, call: Call) -> Quote:
    """Refuses a call that would fail, that the sender can't afford, or that could cost more than the maximum fee."""
    fees = offered_fees(chain)
    price, balance = max(fees.values()), chain.balance(sender)
    # Nodes report an empty purse in many ways, one of them as a call that needs too much gas.
    _check_funds(sender, balance, call.value + 21_000 * price)
    gas = estimate(chain, sender, call)
    if gas * price > chain._max_fee and not chain._development:
        fee, most = amount_text(gas * price, 18), amount_text(chain._max_fee, 18)
        raise TooMuchGas(f"at the node's prices this could cost {fee} ETH in gas, above the maximum fee of {most}")
    _check_funds(sender, balance, call.value + gas * price)
    return Quote(gas, fees, gas * price)


def estimate(chain: Chain, sender: str, call: Call) -> int:
    """A gas limit for the call. Raises if it would fail."""
    try:
        try:
            gas = int(chain._node.request("eth_estimateGas", call_request(sender, call), "pending"), 16)
        except Refused:  # not every node knows a pending block
            gas = int(chain._node.request("eth_estimateGas", call_request(sender, call)), 16)
    except Reverted as error:
        # A node may simulate in the last block. The transaction will be in a later one.
        if error.name == "SameBlock" and call.gas:
            return call.gas
        raise
    if gas > MAX_TRANSACTION_GAS:
        raise TooMuchGas(f"the call needs {gas:,} gas, above the {MAX_TRANSACTION_GAS:,} of one transaction")
    least = call.gas if call.gas and call.contested else 0
    return min(max(gas + gas // 8 + 30_000, least), MAX_TRANSACTION_GAS)


def offered_fees(chain: Chain) -> dict[str, int]:
    base_fee = chain._head().base_fee
    if base_fee is None:
        return {"gasPrice": int(chain._node.request("eth_gasPrice"), 16)}
    try:
        tip = int(chain._node.request("eth_maxPriorityFeePerGas"), 16)
    except Refused:
        tip = max(0, int(chain._node.request("eth_gasPrice"), 16) - base_fee)
    return {"maxFeePerGas": 2 * base_fee + tip, "maxPriorityFeePerGas": tip}


def fee_paid(receipt: Mapping[str, Any]) -> int:
    """What a mined transaction cost its sender, in wei."""
    return int(receipt["gasUsed"], 16) * int(receipt.get("effectiveGasPrice") or "0x0", 16)


def call_request(sender: str, call: Call) -> dict[str, str]:
    request = {"from": sender, "data": to_hex(call.data), "value": hex(call.value)}
    return {**request, "to": call.to} if call.to else request


def _check_funds(address: str, balance: int, needed: int) -> None:
    if balance < needed:
        has, needs = amount_text(balance, 18), amount_text(needed, 18)
        raise ChainError(f"{address} has too little money: {has} ETH, where this needs at least {needs} with its gas")
