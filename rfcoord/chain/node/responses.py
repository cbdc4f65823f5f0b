"""Blocks and receipts, from the JSON that a node gives for them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rfcoord.chain.contract.abi import checksummed
from rfcoord.chain.errors import Refused


@dataclass(frozen=True, slots=True)
class Block:
    """What rfcoord needs of a block. A chain without EIP-1559 has no base fee.

    On Arbitrum, `l1_number` is the parent chain's block number, which is what a contract sees in this block.
    """

    number: int
    hash: str
    timestamp: int
    gas_limit: int
    base_fee: int | None
    l1_number: int | None = None


@dataclass(frozen=True, slots=True)
class Mined:
    """A transaction in a block, whether or not it `succeeded`.

    `fee` is all that it cost its sender besides its value, in wei. `created` is the contract that it made, if any.
    """

    transaction: str
    block: int
    succeeded: bool
    gas: int
    fee: int
    created: str | None
    logs: Sequence[Mapping[str, Any]] = field(repr=False, compare=False)


def block_from(block: Any) -> Block:
    try:
        number, timestamp, gas_limit = (int(block[key], 16) for key in ("number", "timestamp", "gasLimit"))
        base_fee, l1_number = _optional(block, "baseFeePerGas"), _optional(block, "l1BlockNumber")
        return Block(number, block["hash"], timestamp, gas_limit, base_fee, l1_number)
    except (LookupError, TypeError, ValueError):
        raise Refused("its answer is not a block") from None


def mined_from(digest: str, receipt: Any) -> Mined | None:
    """None until the receipt is whole. A node may give one early, with null fields or with zeros for its block."""
    try:
        block, status, gas = (int(receipt[key], 16) for key in ("blockNumber", "status", "gasUsed"))
        created = receipt.get("contractAddress") and checksummed(receipt["contractAddress"])
        if block == 0 or _optional(receipt, "blockHash") == 0:
            return None
        return Mined(digest, block, status == 1, gas, fee_paid(receipt), created or None, list(receipt["logs"]))
    except (LookupError, TypeError, ValueError):
        return None


def fee_paid(receipt: Mapping[str, Any]) -> int:
    """What a mined transaction cost its sender, in wei: its gas, and the OP Stack's data and operator fees."""
    keys = ("gasUsed", "effectiveGasPrice", "l1Fee", "operatorFeeScalar", "operatorFeeConstant")
    gas, price, data_fee, scalar, constant = (_optional(receipt, key) or 0 for key in keys)
    # The Jovian fork rescaled the operator's fee, and added this field.
    scaled = gas * scalar * 100 if "daFootprintGasScalar" in receipt else gas * scalar // 10**6
    return gas * price + data_fee + scaled + constant


def _optional(answer: Mapping[str, Any], key: str) -> int | None:
    value = answer.get(key)
    return value if value is None or isinstance(value, int) else int(value, 16)
