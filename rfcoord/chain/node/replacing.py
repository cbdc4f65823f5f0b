"""What can take a waiting transaction's nonce: the same at a higher fee, or a cancellation. And finding what did."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from rfcoord.chain.contract.call import Call, call_request
from rfcoord.chain.errors import ChainError, Refused
from rfcoord.chain.formats.records import Record, Signed
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.fees import data_fee, offered_fees


class Cancelled(ChainError):
    """A transaction was not being mined, so an empty one took its nonce, and it can hold up no other."""

    code = "cancelled"
    _sentence = "a transaction was not being mined at a fee that could be afforded, so {transaction} cancelled it"


def is_nonce_held(error: Exception) -> bool:
    """Whether the node refused a transaction since another with its nonce waits, which it may show in no other way."""
    return isinstance(error, Refused) and "replacement" in error.reason


def is_cancellation(call: Call, sender: str) -> bool:
    return call.does_the_same(Call(sender, b""))


def raised(chain: Chain, sender: str, latest: Signed, base_fee: int, most: int) -> Signed | None:
    """The transaction at today's fees, if that is a rise that nodes accept and it costs `most` wei or less."""
    wanted = offered_fees(chain)
    if wanted.keys() != latest.fees.keys() or all(wanted[name] <= fee for name, fee in latest.fees.items()):
        return None
    least = _outbidding(latest)
    price = min(_highest_price(chain, sender, latest, most), max(*wanted.values(), *least.values()))
    if price < max(base_fee, *least.values()):
        return None
    return replace(latest, fees={name: min(price, max(wanted[name], least[name])) for name in least})


def cancellations(chain: Chain, record: Record, most: int) -> Iterator[Signed]:
    """Empty transactions to outbid the record's, for `most` wei or less. Each offers twice as much as the last.

    More than the first is needed only against a transaction that is not on record, whose fees are not known.
    """
    call = Call(record.sender, b"", description="Cancel a transaction that is not being mined")
    gas = int(chain.node.request("eth_estimateGas", call_request(record.sender, call)), 16)
    empty = Signed(hash="", call=call, gas=gas, fees={}, data_fee=data_fee(chain, call, gas))
    least = _outbidding(record.signed[-1]) if record.signed else {}
    highest = _highest_price(chain, record.sender, empty, most)
    if highest < max((chain.head().base_fee or 0) + 1, *least.values(), 0):
        return
    fees, last = {name: max(fee, least.get(name, 0)) for name, fee in offered_fees(chain).items()}, None
    while (fees := {name: min(highest, fee) for name, fee in fees.items()}) != last:
        yield replace(empty, fees=fees)
        fees, last = {name: 2 * fee + 1 for name, fee in fees.items()}, fees


def _outbidding(signed: Signed) -> dict[str, int]:
    """Nodes take a replacement only if each fee rises by a tenth or an eighth."""
    return {name: fee + fee // 8 + 1 for name, fee in signed.fees.items()}


def _highest_price(chain: Chain, sender: str, signed: Signed, most: int) -> int:
    allowed = min(chain.max_fee, most, chain.balance(sender) - signed.call.value)
    return (allowed - signed.data_fee) // signed.gas


def user_of_nonce(chain: Chain, record: Record, last: int) -> dict[str, Any] | None:
    """The mined transaction with the record's sender and nonce, up to block `last`, if the node can still show it."""
    first, ask = record.block, partial(chain.node.request, insist=False)
    # Without old state there is no bisecting, but a replacement is mined soon after what it replaces.
    with suppress(Refused):
        while first < last:
            middle = (first + last) // 2
            used = int(ask("eth_getTransactionCount", record.sender, hex(middle)), 16) > record.nonce
            first, last = (first, middle) if used else (middle + 1, last)
    with suppress(Refused):
        for number in range(first, min(last, first + chain.node.recent_blocks) + 1):
            block = ask("eth_getBlockByNumber", hex(number), True) or {}
            for each in block.get("transactions", ()):
                if each["from"].lower() == record.sender.lower() and int(each.get("nonce", "-1"), 16) == record.nonce:
                    return dict(each)
    return None
