"""What a chain charges for a transaction."""

from collections.abc import Mapping
from dataclasses import dataclass
from weakref import WeakSet

from eth_utils.crypto import keccak

from rfcoord.chain.contract.abi import foreign_calldata
from rfcoord.chain.contract.call import Call
from rfcoord.chain.errors import Reverted
from rfcoord.chain.node.chain import Chain

MAX_TRANSACTION_GAS = 2**24
"""EIP-7825's cap. Glamsterdam's state gas and Arbitrum's data gas come on top of it."""

# The OP Stack's GasPriceOracle, and bytes that are as many, and as hard to compress, as a transaction's other fields.
_ORACLE = "0x420000000000000000000000000000000000000F"
_OTHER_FIELDS = keccak(b"\0") + keccak(b"\1")
_without_oracle: WeakSet[Chain] = WeakSet()


@dataclass(frozen=True, slots=True)
class Quote:
    """A call's gas limit, the `fees` to offer for each unit of gas, and the `most` that it can cost, in wei.

    `data_fee` is the part of `most` that the chain charges on top of gas, as the OP Stack does.
    """

    gas: int
    fees: Mapping[str, int]
    most: int
    data_fee: int = 0


def offered_fees(chain: Chain) -> dict[str, int]:
    """A transaction's fields that say what it offers for each unit of gas, in wei."""
    base_fee = chain.head().base_fee
    if base_fee is None:
        return {"gasPrice": int(chain.node.request("eth_gasPrice"), 16)}
    suggested = chain.node.optional("eth_maxPriorityFeePerGas")
    tip = int(suggested, 16) if suggested else max(0, int(chain.node.request("eth_gasPrice"), 16) - base_fee)
    return {"maxFeePerGas": 2 * base_fee + tip, "maxPriorityFeePerGas": tip}


def current_price(fees: Mapping[str, int]) -> int:
    """What a unit of gas costs with these `offered_fees` while the base fee stays as it is, in wei."""
    return sum(fees.values()) // len(fees)  # the tip, and twice the base fee with the tip, or else the one price


def data_fee(chain: Chain, call: Call, gas: int) -> int:
    """What an OP Stack chain charges on top of `gas`, in wei: its operator's fee, and the fee for posting the data.

    The second follows Ethereum's prices and no transaction can cap it, so a quarter is added for a rise.
    """
    if chain in _without_oracle:
        return 0
    posting = _ask_oracle(chain, "getL1Fee", "bytes", _OTHER_FIELDS + call.data)
    if posting is None:
        _without_oracle.add(chain)
        return 0
    return posting + posting // 4 + (_ask_oracle(chain, "getOperatorFee", "uint256", gas) or 0)


def _ask_oracle(chain: Chain, function: str, kind: str, argument: object) -> int | None:
    try:
        reply = chain.call(_ORACLE, foreign_calldata(function, [kind], argument))
    except Reverted:
        return None
    return int.from_bytes(reply) if len(reply) == 32 else None
