"""A transaction's life: signed, recorded, broadcast, and followed until its nonce is used.

What is followed is the nonce, not a hash. A raised fee, a wallet's speed-up and a second run all sign again with the
same nonce, so at most one of them is mined, and that one is reported.
"""

import logging
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NoReturn

from eth_account.signers.local import LocalAccount

from rfcoord.chain.contract.abi import from_hex, to_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.errors import ChainError, Refused, Reverted, Superseded, TooMuchGas, Unreachable
from rfcoord.chain.node import quotes
from rfcoord.chain.node.chain import Chain, Mined
from rfcoord.chain.node.receipts import Receipt
from rfcoord.chain.node.records import Record, Signed

PATIENCE = 600
"""Seconds to wait for a transaction to be mined."""

# In seconds: how long a node may take to show what it has; how often the wait is reported; and how long a fee that
# covers the base fee is given before a higher tip is tried.
_LAG = 30
_REPORT = 15
_OUTBID = 60
_SCANNED_BLOCKS = 256
# Words prove nothing, but these are reason enough to go on looking for a transaction that the node refused.
_REPEAT = re.compile("already|known|nonce|duplicate|exists")

_log = logging.getLogger("rfcoord")


class InDoubt(ChainError):
    """A transaction was sent, and it is not yet known what became of it."""


def send(chain: Chain, account: LocalAccount, call: Call) -> Receipt:
    """Sign one call and see it mined, keeping no record on disk."""
    quote, nonce = quotes.quote(chain, account.address, call), chain.nonce(account.address, pending=True)
    return Sending(chain, account, new_record(chain, account.address, nonce)).send(call, quote)


def new_record(chain: Chain, sender: str, nonce: int) -> Record:
    head = chain.head()
    return Record(sender=sender, nonce=nonce, block=head.number, timestamp=head.timestamp)


def sign(
    chain: Chain, account: LocalAccount, call: Call, nonce: int, gas: int, fees: dict[str, int]
) -> tuple[str, str]:
    """The transaction's hash, and its bytes in hex."""
    fields: Any = {"chainId": chain.id, "nonce": nonce, "gas": gas, "value": call.value, "data": call.data, **fees}
    if call.to:
        fields["to"] = call.to
    signed = account.sign_transaction(fields)
    return to_hex(bytes(signed.hash)), to_hex(bytes(signed.raw_transaction))


def has_left(chain: Chain, record: Record) -> bool:
    """Whether the record's nonce is taken, by a transaction that is mined or waiting."""
    if chain.nonce(record.sender, pending=True) > record.nonce:
        return True
    return any(_is_known(chain, each) or chain.receipt(each.hash) for each in record.signed)


@dataclass
class Sending:
    """One nonce of one key, from the first signature to the receipt.

    `keep` is given the record before each broadcast. `max_fee` (wei) lowers the chain's own limit on raised fees.
    `settled` is the transaction that was mined, once one has succeeded or failed. Where there is no such receipt,
    `used_by` is a block in whose state the nonce is used.
    """

    chain: Chain
    account: LocalAccount
    record: Record
    keep: Callable[[Record], object] = lambda _: None
    max_fee: int | None = None
    patience: float = PATIENCE
    settled: Signed | None = None
    used_by: int | None = None
    _displaced: bool = False
    _warned: bool = False

    def send(self, call: Call, quote: quotes.Quote, result: str = "") -> Receipt:
        """Sign the call with the record's nonce, broadcast it, and `follow` it."""
        signed = Signed(hash="", call=call, gas=quote.gas, fees=dict(quote.fees), data_fee=quote.data_fee)
        raw = self._add(replace(signed, result=result))
        try:
            self._say(f"Sending {self._latest.hash}" + (f": {call.description}." if call.description else "."))
            self._broadcast(raw)
        except KeyboardInterrupt:
            raise KeyboardInterrupt(self._doubt) from None
        return self.follow()

    def follow(self) -> Receipt:
        """Wait until one of the record's transactions is mined, or a wallet's replacement that does the same.

        Raises `Reverted` or `TooMuchGas` if it failed, `Superseded` if the nonce went to something else or to a
        transaction that the node can't show, and `InDoubt` if the node stops answering or patience runs out.
        """
        with self._in_doubt():
            self.settled, mined = self._wait()
        return receipt_of(self.chain, self.record.sender, self.settled.call, mined)

    @property
    def _latest(self) -> Signed:
        return self.record.signed[-1]

    @property
    def _doubt(self) -> str:
        return (
            f"Transaction {self._latest.hash} (nonce {self.record.nonce}) may still go through, or have done so: "
            "run the same command again, which follows it and sends nothing twice"
        )

    @contextmanager
    def _in_doubt(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            raise KeyboardInterrupt(self._doubt) from None
        except Superseded:
            raise
        except ChainError as error:
            raise InDoubt(f"{error}. {self._doubt}") from None

    def _say(self, sentence: str) -> None:
        if not self.chain._development:
            _log.info(sentence)

    def _sign(self, signed: Signed) -> tuple[str, str]:
        return sign(self.chain, self.account, signed.call, self.record.nonce, signed.gas, signed.fees)

    def _add(self, signed: Signed) -> str:
        digest, raw = self._sign(signed)
        others = (each for each in self.record.signed if each.hash != digest)
        record = replace(self.record, signed=(*others, replace(signed, hash=digest)))
        self.keep(record)
        self.record = record
        return raw

    def _broadcast(self, raw: str) -> None:
        """Returns once the nonce is taken. A node refuses a transaction that it already has, in words of its own."""
        try:
            self.chain._node.request("eth_sendRawTransaction", raw)
            return
        except ChainError as error:
            refusal = error
        doubtful = refusal._repeated or isinstance(refusal, Unreachable)
        hinted = doubtful or len(self.record.signed) > 1 or _REPEAT.search(str(refusal).lower())
        give_up = time.monotonic() + (_LAG if hinted and not isinstance(refusal, Unreachable) else 0)
        with self._in_doubt():
            while not has_left(self.chain, self.record):
                if time.monotonic() >= give_up:
                    if doubtful:
                        raise refusal
                    break
                time.sleep(0.5)
            else:
                return
        raise refusal

    def _wait(self) -> tuple[Signed, Mined]:
        start = signed_at = time.monotonic()
        report_at, pause, used_at = start + _REPORT / 3, 0.005, None
        while True:
            for signed in reversed(self.record.signed):
                if mined := self.chain.receipt(signed.hash):
                    return signed, mined
            now = time.monotonic()
            # Most receipts come at once on a quick chain, so the slower questions wait their turn.
            if pause > 0.1 and self._is_used():
                used_at = used_at or now
                self._find_replacement(overdue=now > used_at + _LAG)
            elif now > start + self.patience:
                raise ChainError(f"nothing was mined in {now - start:,.0f} seconds")
            elif pause > 0.5:
                used_at, before = None, self._latest
                self._keep_minable(slow=now > signed_at + _OUTBID)
                signed_at = signed_at if self._latest == before else now
            if now > report_at:
                self._say(f"Waiting for {self._latest.hash} to be mined ({now - start:,.0f} s so far).")
                report_at = now + _REPORT
            time.sleep(pause)
            pause = min(2 * pause, 1)

    def _is_used(self) -> bool:
        """Asked of one block: a pool of nodes can show a new nonce while its state is still from before."""
        block = self.chain.head().number
        used = self.chain.nonce(self.record.sender, block=block) > self.record.nonce
        self.used_by = block if used else None
        return used

    def _find_replacement(self, *, overdue: bool) -> None:
        """The nonce is used and no receipt has come. If a wallet sped the transaction up, its hash joins the record."""
        found = _user_of_nonce(self.chain, self.record, self.used_by or 0)
        if found is None or any(found["hash"] == each.hash for each in self.record.signed):
            if overdue:  # a node can show a nonce some time before it shows the receipt
                raise Superseded(f"the node has no receipt for nonce {self.record.nonce} of {self.record.sender}")
            return
        call = Call(found.get("to"), from_hex(found["input"]), int(found["value"], 16))
        same = next((each for each in self.record.signed if each.call.does_the_same(call)), None)
        if same is None:
            raise Superseded(
                f"transaction {self._latest.hash} can never be mined, since {self.record.sender} used its nonce "
                f"for {found['hash']}, which does something else"
            )
        self._say(f"Following {found['hash']}, which replaced it and does the same.")
        self.record = replace(self.record, signed=(replace(same, hash=found["hash"]), *self.record.signed))

    def _keep_minable(self, *, slow: bool) -> None:
        """Raise a fee that has fallen behind, and resend what the node has lost."""
        chain, latest = self.chain, self._latest
        known = _is_known(chain, latest)
        if known:
            self._displaced = False
        elif not self._displaced and chain.nonce(self.record.sender, pending=True) > self.record.nonce:
            self._say(
                "Another transaction with the same nonce is waiting, such as a wallet's speed-up or cancellation."
            )
            self._displaced = True
        if self._displaced:  # a cancellation must not be undone, even if the node drops it
            return
        floor, raised = chain.head().base_fee or 0, None
        behind = max(latest.fees.values()) < floor
        if behind or slow:
            raised = self._raised(floor)
        if behind and raised is None and not self._warned:
            self._warned = True
            _log.warning(
                "Gas now costs more than this transaction offers, and a higher offer would pass the maximum fee or "
                "the account's balance. It will be mined if the price falls."
            )
        if raised:
            raw = self._add(raised)
            self._say(f"Raised the fee to at most {chain.coin.format(_cost(raised))}, as {self._latest.hash}.")
        elif known:
            return
        else:
            raw = self._sign(latest)[1]
        with suppress(Refused, Reverted, TooMuchGas):  # an earlier one may just have been mined
            chain._node.request("eth_sendRawTransaction", raw)

    def _raised(self, base_fee: int) -> Signed | None:
        """The latest transaction at today's fees, if that is a rise that nodes accept and the limits allow."""
        latest, wanted = self._latest, quotes.offered_fees(self.chain)
        if wanted.keys() != latest.fees.keys() or all(wanted[name] <= fee for name, fee in latest.fees.items()):
            return None
        # Nodes take a replacement only if each fee rises by a tenth or an eighth.
        least = {name: fee + fee // 8 + 1 for name, fee in latest.fees.items()}
        purse = self.chain.balance(self.record.sender) - latest.call.value
        allowed = min(self.chain.max_fee, self.max_fee or self.chain.max_fee, purse)
        price = min((allowed - latest.data_fee) // latest.gas, max(*wanted.values(), *least.values()))
        if price < max(base_fee, *least.values()):
            return None
        return replace(latest, fees={name: min(price, max(wanted[name], least[name])) for name in least})


def receipt_of(chain: Chain, sender: str, call: Call, mined: Mined) -> Receipt:
    """Raises if the transaction failed, with its hash, its cost and the cause."""
    if not mined.succeeded:
        _explain_failure(chain, sender, call, mined)
    return Receipt(mined.transaction, mined.block, mined.gas, mined.fee, mined.created, mined.logs, call.to)


def _explain_failure(chain: Chain, sender: str, call: Call, mined: Mined) -> NoReturn:
    spent = (
        f"{mined.transaction} was mined and failed; it cost {chain.coin.format(mined.fee)} in gas, and moved nothing"
    )
    # A receipt has no reason in it. Trying the call again finds out what changed since it was estimated.
    try:
        chain._at(None, lambda tag: chain._node.request("eth_call", quotes.call_request(sender, call), tag))
    except Reverted as error:
        raise Reverted(f"{error}. Transaction {spent}", error.name, error.values) from None
    except ChainError:
        raise TooMuchGas(f"transaction {spent}") from None
    raise TooMuchGas(f"the gas ran out. Transaction {spent}")


def _cost(signed: Signed) -> int:
    return signed.gas * max(signed.fees.values()) + signed.data_fee


def _is_known(chain: Chain, signed: Signed) -> bool:
    try:
        return bool(chain._node.request("eth_getTransactionByHash", signed.hash, insist=False))
    except Refused:
        return False


def _user_of_nonce(chain: Chain, record: Record, last: int) -> dict[str, Any] | None:
    """The mined transaction with the record's sender and nonce, up to block `last`, if the node can still show it."""
    first, ask = record.block, partial(chain._node.request, insist=False)
    # Without old state there is no bisecting, but a replacement is mined soon after what it replaces.
    with suppress(Refused):
        while first < last:
            middle = (first + last) // 2
            used = int(ask("eth_getTransactionCount", record.sender, hex(middle)), 16) > record.nonce
            first, last = (first, middle) if used else (middle + 1, last)
    with suppress(Refused):
        for number in range(first, min(last, first + _SCANNED_BLOCKS) + 1):
            block = ask("eth_getBlockByNumber", hex(number), True) or {}
            for each in block.get("transactions", ()):
                if each["from"].lower() == record.sender.lower() and int(each.get("nonce", "-1"), 16) == record.nonce:
                    return dict(each)
    return None
