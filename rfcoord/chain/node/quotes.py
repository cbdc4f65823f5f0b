"""What a call would cost, and whether its sender can pay."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from weakref import WeakSet

from eth_utils.crypto import keccak

from rfcoord.chain.contract import abi
from rfcoord.chain.contract.abi import foreign_calldata, to_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.contract.money import amount_text
from rfcoord.chain.errors import ChainError, Refused, Reverted, TooMuchGas
from rfcoord.chain.node.answers import Block
from rfcoord.chain.node.chain import Chain

MAX_TRANSACTION_GAS = 2**24
"""EIP-7825's cap. Glamsterdam's state gas and Arbitrum's data gas come on top of it."""

# The OP Stack's GasPriceOracle, and bytes that are as many, and as hard to compress, as a transaction's other fields.
_ORACLE = "0x420000000000000000000000000000000000000F"
_OTHER_FIELDS = keccak(b"\0") + keccak(b"\1")
_without_oracle: WeakSet[Chain] = WeakSet()

# An older block can't be the cause of these errors, for a call that the latest block allows.
_NEVER_STALE = ("AlreadyCommitted", "AlreadyRevealed", "NothingOwed", "RoundExists", "BadDeadline", "NotEnoughGas")
# Arbitrum's contracts see a new block number about as often as Ethereum makes a block, and at times less often.
_PARENT_BLOCK_PATIENCE = 5


@dataclass(frozen=True, slots=True)
class Quote:
    """A call's gas limit, the `fees` to offer for each unit of gas, and the `most` that it can cost, in wei.

    `data_fee` is the part of `most` that the chain charges on top of gas, as the OP Stack does.
    """

    gas: int
    fees: Mapping[str, int]
    most: int
    data_fee: int = 0


def quote(chain: Chain, sender: str, call: Call, *, sponsored: bool = False) -> Quote:
    """Refuses a call that would fail, that the sender can't afford, or that could cost more than the maximum fee.

    A `sponsored` sender, such as a contract wallet, needs only the call's value: someone else pays for its gas.
    """
    fees = offered_fees(chain)
    price, balance = max(fees.values()), chain.balance(sender)
    least = 21_000 * price + data_fee(chain, call, 21_000)
    # Nodes report an empty purse in many ways, one of them as a call that needs too much gas.
    _check_funds(chain, sender, balance, call.value, 0 if sponsored else least)
    gas = estimate(chain, sender, call)
    on_top = data_fee(chain, call, gas)
    most = gas * price + on_top
    if most > chain.max_fee and not chain._development:
        cost = f"{chain.coin.format(most)} in gas{' and data fees' if on_top else ''}"
        cap = amount_text(chain.max_fee, 18)
        raise TooMuchGas(f"at the node's prices this could cost {cost}, above the maximum fee of {cap}")
    _check_funds(chain, sender, balance, call.value, 0 if sponsored else most)
    return Quote(gas, fees, most, on_top)


def estimate(chain: Chain, sender: str, call: Call) -> int:
    """A gas limit for the call: the node's estimate and a margin. Raises if the call would fail."""
    head = chain.head()
    try:
        gas = _next_block_estimate(chain, sender, call, head)
    except Reverted as error:
        # An idle node may simulate in its last block for ever. The transaction will be in a later one.
        if error.name == "SameBlock" and call.gas:
            return call.gas
        raise
    if gas > max(head.gas_limit, MAX_TRANSACTION_GAS):
        raise TooMuchGas(f"the call needs {gas:,} gas, above the {head.gas_limit:,} of a whole block")
    # Only an estimate above the cap shows that the chain takes a limit above it.
    most = MAX_TRANSACTION_GAS if gas <= MAX_TRANSACTION_GAS else head.gas_limit
    least = call.gas if call.gas and call.contested else 0
    return max(gas, min(max(gas + gas // 8 + 30_000, least), most, head.gas_limit))


def offered_fees(chain: Chain) -> dict[str, int]:
    """A transaction's fields that say what it offers for each unit of gas, in wei."""
    base_fee = chain.head().base_fee
    if base_fee is None:
        return {"gasPrice": int(chain._node.request("eth_gasPrice"), 16)}
    suggested = chain._optional("eth_maxPriorityFeePerGas")
    tip = int(suggested, 16) if suggested else max(0, int(chain._node.request("eth_gasPrice"), 16) - base_fee)
    return {"maxFeePerGas": 2 * base_fee + tip, "maxPriorityFeePerGas": tip}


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


def call_request(sender: str, call: Call) -> dict[str, str]:
    request = {"from": sender, "data": to_hex(call.data), "value": hex(call.value)}
    return {**request, "to": call.to} if call.to else request


def _next_block_estimate(chain: Chain, sender: str, call: Call, head: Block) -> int:
    """The node's estimate. A revert is believed once the latest block bears it out, or the node can't be behind."""
    request = call_request(sender, call)
    try:
        return _node_estimate(chain, request)
    except Reverted as error:
        failure = error
    slow = failure.name == "SameBlock" and head.l1_number is not None
    for _ in chain._while_behind(_PARENT_BLOCK_PATIENCE if slow else 1):
        if failure.name != "SameBlock" and not _may_be_stale(chain, call, request, failure):
            break
        try:
            return _node_estimate(chain, request)
        except Reverted as error:
            failure = error
    raise failure


def _node_estimate(chain: Chain, request: Mapping[str, str]) -> int:
    if gas := chain._optional("eth_estimateGas", request, "pending"):
        return int(gas, 16)
    try:
        return int(chain._node.request("eth_estimateGas", request), 16)
    except Refused as error:
        # The node's words may be new. If the call does not revert, and the node estimates an empty one, it is too big.
        with suppress(Refused):
            chain._node.request("eth_call", request, "latest", insist=False)
        chain._node.request("eth_estimateGas", {"from": request["from"], "to": abi.ZERO_ADDRESS, "data": "0x"})
        raise TooMuchGas(f"the node will not estimate this call, which may be too large: {error.reason}") from None


def _may_be_stale(chain: Chain, call: Call, request: Mapping[str, str], error: Reverted) -> bool:
    """Whether the estimate may have failed on an older block than the latest. Raises if the call fails there too."""
    if error.name in _NEVER_STALE:
        return False
    head = chain.head().number
    if error.name == "WrongPhase":
        # Phases only move on, and each call that has one names its round first.
        round = abi.returned("roundOf", chain.call(call.to, abi.calldata("roundOf", call.data[4:36]), head))
        return bool(error.values["phase"] < round[1])
    try:
        chain._at(head, lambda tag: chain._node.request("eth_call", request, tag))
    except Reverted as there:
        # On an idle node the last block may be in an earlier phase, or the block of the last commitment.
        if there.name in ("WrongPhase", "SameBlock", "") or str(there) == str(error):
            return False
        raise
    except TooMuchGas:
        return False
    return True


def _ask_oracle(chain: Chain, function: str, kind: str, argument: object) -> int | None:
    try:
        reply = chain.call(_ORACLE, foreign_calldata(function, [kind], argument))
    except Reverted:
        return None
    return int.from_bytes(reply) if len(reply) == 32 else None


def _check_funds(chain: Chain, address: str, balance: int, value: int, fee: int) -> None:
    if balance < value + fee:
        has, needs = chain.coin.format(balance), amount_text(value + fee, 18) + (" with its gas" if fee else "")
        raise ChainError(f"{address} has too little money: {has}, where this needs at least {needs}")
