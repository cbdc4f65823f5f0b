"""A transaction's life: signed, recorded, broadcast, and followed until its nonce is used.

What is followed is the nonce, not a hash. A raised fee, a wallet's speed-up and a second run all sign again with the
same nonce, so at most one of them is mined, and that one is reported.
"""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, NoReturn

from rfcoord.chain.contract.abi import from_hex
from rfcoord.chain.contract.call import Call, call_request
from rfcoord.chain.contract.money import Amount
from rfcoord.chain.errors import ChainError, FeeTooHigh, InDoubt, Refused, Reverted, Superseded, TooMuchGas, Unreachable
from rfcoord.chain.formats import records
from rfcoord.chain.formats.records import Record, Signed
from rfcoord.chain.node import replacing
from rfcoord.chain.node.accounts import Account, Transaction, address_of, broadcast, explain_refusal, prepare
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.fees import Quote
from rfcoord.chain.node.receipts import Receipt
from rfcoord.chain.node.replacing import Cancelled, is_cancellation, is_nonce_held
from rfcoord.chain.node.responses import Mined
from rfcoord.core.errors import InputError

PATIENCE = 600
"""Seconds to wait for a transaction to be mined."""

_OVERDUE = 300
"""A transaction that so many seconds of blocks have passed over is cancelled, if it may be."""
_LONGEST_PAUSE = 12
# Words prove nothing, but these are reason enough to go on looking for a transaction that the node refused.
_REPEAT = re.compile(r"already|\bknown|nonce|duplicate|exists")

_log = logging.getLogger("rfcoord")


class Sent(NamedTuple):
    """A transaction that succeeded, the `result` recorded with it, and whether it was an earlier run's, `resumed`."""

    receipt: Receipt
    result: str
    resumed: bool


class Sender:
    """Signs, records, broadcasts and follows the transactions of one action of one account, one nonce at a time.

    The record is kept at `path`, if there is one. An action that must be done only `once` stops at a record that can't
    be read. `max_fee` (wei) lowers the chain's own limit on fees, and `patience` is in seconds. A transaction that
    can't get mined within that limit is cancelled, if that costs `cancel_fee` wei or less.
    """

    def __init__(self, chain: Chain, account: Account, path: Path | None = None, *, once: bool = False) -> None:
        self._chain, self._account, self._path = chain, account, path
        self._address = address_of(account)
        self._node, self._clock = chain.node, chain.node.clock
        self.max_fee: int | None = None
        self.cancel_fee = 0
        self.patience: float = PATIENCE
        self.failed = False
        """Whether the last transaction was mined and failed, or was cancelled."""
        self.unfinished: Record | None = None
        """The record whose transactions have yet to be seen to their end."""
        try:
            self.unfinished = records.load(path) if path else None
        except InputError:
            if once:
                raise
        self._is_displaced = self._has_warned = False

    def is_under_way(self) -> bool:
        """Whether there is an unfinished record whose nonce is taken, by a transaction that is mined or waiting."""
        if (record := self.unfinished) is None:
            return False
        if self._chain.nonce(record.sender, pending=True) > record.nonce:
            return True
        return any(self._is_known(each) or self._chain.receipt(each.hash) for each in record.signed)

    def send(self, call: Call, quote: Quote, nonce: int, result: str = "", *, may_repeat: bool = False) -> Sent:
        """Sign the call, record it with its `result`, broadcast it, and follow it.

        If the chain shows what could be an earlier run of it, so that it `may_repeat`, it is not sent unrecorded.
        """
        self.failed = self._is_displaced = self._has_warned = False
        if self.max_fee is not None and quote.most > self.max_fee:
            cost, most = (Amount(self._chain.coin, each) for each in (quote.most, self.max_fee))
            raise FeeTooHigh(cost=cost, fees="gas", most=most)
        signed = Signed(hash="", call=call, gas=quote.gas, fees=dict(quote.fees), data_fee=quote.data_fee)
        transaction = self._add(self._record_for(nonce), replace(signed, result=result), may_repeat)
        try:
            name = "a transaction" if isinstance(self._account, str) else transaction.hash
            self._say(f"Sending {name}" + (f": {call.description}." if call.description else "."))
            self._broadcast(transaction)
        except KeyboardInterrupt:
            raise KeyboardInterrupt(self._doubt) from None
        return self.follow()._replace(resumed=False)

    def follow(self) -> Sent:
        """Wait until one of the record's transactions is mined, or a wallet's replacement that does the same.

        Raises `Reverted` or `TooMuchGas` if it failed, and `InDoubt` if the node stops answering or patience runs out.
        Raises `Superseded` if, by the `block` among its values, the nonce went to something else or to a transaction
        that the node can't show. Raises `Cancelled` if it went to this sender's own cancellation.
        """
        with self._in_doubt():
            signed, mined = self._wait()
        self.unfinished, self.failed = None, not mined.succeeded
        if self.failed and self.max_fee is not None:  # a plan may try again, with what is left
            self.max_fee = max(1, self.max_fee - mined.fee)
        if is_cancellation(signed.call, self._address):
            self.failed = True
            raise Cancelled(transaction=mined.transaction)
        return Sent(receipt_of(self._chain, self._address, signed.call, mined), signed.result, resumed=True)

    def cancel(self, nonce: int) -> None:
        """Outbid whatever waits with this nonce, though it is not on record, and see one of the two mined."""
        self.unfinished = self._record_for(nonce)
        if not self._cancel():
            raise ChainError(f"a transaction of {self._address} is not being mined, and cancelling it costs too much")
        self.follow()

    def close(self) -> None:
        """Drop the record: from now on, the same request is a new action."""
        self.unfinished = None
        if self._path:
            records.discard(self._path)

    @property
    def _record(self) -> Record:
        assert self.unfinished is not None
        return self.unfinished

    @property
    def _latest(self) -> Signed:
        return self._record.signed[-1]

    @property
    def _doubt(self) -> str:
        return (
            f"Transaction {self._latest.hash} (nonce {self._record.nonce}) may still go through, or have done so: "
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
            raise InDoubt(f"{error}. {self._doubt}", transaction=self._latest.hash) from None

    def _say(self, sentence: str) -> None:
        if not self._node.is_development:
            _log.info(sentence)

    def _record_for(self, nonce: int) -> Record:
        """An interrupted run's transaction may be on its way unseen, so its nonce is the only one to sign with."""
        record, head = self.unfinished, self._chain.head()
        # A node that is not behind, and lacks the nonces before the record's, is on a chain that was reset.
        if record is None or (nonce < record.nonce and head.timestamp > record.timestamp):
            return Record(sender=self._address, nonce=nonce, block=head.number, timestamp=head.timestamp)
        if nonce != record.nonce:
            raise ChainError(
                f"an earlier run sent transaction {self._latest.hash}, and the node does not show it yet; try "
                f"again shortly, or if this is a development chain that was reset, delete {self._path}"
            )
        return record

    def _add(self, record: Record, signed: Signed, may_repeat: bool = False) -> Transaction:
        """Sign, and save the record with that transaction as its latest."""
        transaction = prepare(self._chain, self._account, signed.call, record.nonce, signed.gas, signed.fees)
        self._save(record, replace(signed, hash=transaction.hash), may_repeat)
        return transaction

    def _save(self, record: Record, latest: Signed, may_repeat: bool = False) -> None:
        record = replace(record, signed=(*(each for each in record.signed if each.hash != latest.hash), latest))
        try:
            if self._path:
                records.save(self._path, record)
        except InputError as error:
            advice = "set RFCOORD_RECORDS to a folder that can be written"
            if may_repeat:
                raise InputError(
                    f"{error}. With no record, this can't be told from a rerun of what is already done; {advice}"
                ) from None
            _log.warning(f"Warning: {error}. If this is interrupted, a rerun can't follow it; {advice}.")
        self.unfinished = record

    def _submit(self, transaction: Transaction) -> None:
        if (digest := broadcast(self._chain, transaction)) != transaction.hash:  # the node has signed it
            self._save(replace(self._record, signed=self._record.signed[:-1]), replace(self._latest, hash=digest))

    def _broadcast(self, transaction: Transaction) -> None:
        """Returns once the nonce is taken. A node refuses a transaction that it already has, in words of its own."""
        try:
            self._submit(transaction)
            return
        except ChainError as error:
            refusal = error
        repeated = isinstance(refusal, Refused) and refusal.repeated
        hinted = isinstance(refusal, Refused) and (
            repeated or self._record.signed[1:] or _REPEAT.search(refusal.reason)
        )
        give_up = self._clock.monotonic() + (self._node.retries.receipt_lag if hinted else 0)
        with self._in_doubt():
            while not (taken := self.is_under_way()) and self._clock.monotonic() < give_up:
                self._clock.sleep(0.5)
            if not taken and (repeated or isinstance(refusal, Unreachable)):
                raise refusal
        if not taken:
            explain_refusal(self._chain, self._account, refusal)
            raise refusal

    def _wait(self) -> tuple[Signed, Mined]:
        retries, start = self._node.retries, self._clock.monotonic()
        signed_at, report_at, pause, used_at = start, start + retries.report_every / 3, 0.005, None
        while True:
            for signed in reversed(self._record.signed):
                if mined := self._chain.receipt(signed.hash):
                    return signed, mined
            now = self._clock.monotonic()
            # Most receipts come at once on a quick chain, so the slower questions wait their turn.
            if pause > 0.1 and (block := self._block_with_nonce_used()) is not None:
                used_at = used_at or now
                self._find_replacement(block, overdue=now > used_at + retries.receipt_lag)
            elif now > start + self.patience:
                raise ChainError(f"nothing was mined in {now - start:,.0f} seconds")
            elif pause > 0.5:
                used_at, before = None, self._latest
                self._keep_minable(slow=now > signed_at + retries.outbid_after, untouched=signed_at == start)
                signed_at = signed_at if self._latest == before else now
            if now > report_at:
                self._say(f"Waiting for {self._latest.hash} to be mined ({now - start:,.0f} s so far).")
                report_at = now + retries.report_every
            self._clock.sleep(pause)
            pause = min(2 * pause, max(1, (now - start) / 10), _LONGEST_PAUSE)  # a long wait must not use up a quota

    def _block_with_nonce_used(self) -> int | None:
        """Asked of one block: a pool of nodes can show a new nonce while its state is still from before."""
        block = self._chain.head().number
        return block if self._chain.nonce(self._record.sender, block=block) > self._record.nonce else None

    def _find_replacement(self, block: int, *, overdue: bool) -> None:
        """The nonce is used and no receipt has come. If a wallet sped the transaction up, its hash joins the record."""
        record = self._record
        found = replacing.user_of_nonce(self._chain, record, block)
        if found is None or any(found["hash"] == each.hash for each in record.signed):
            if overdue:  # a node can show a nonce some time before it shows the receipt
                raise Superseded(f"the node has no receipt for nonce {record.nonce} of {record.sender}", block=block)
            return
        call = Call(found.get("to"), from_hex(found["input"]), int(found["value"], 16))
        same = next((each for each in record.signed if each.call.does_the_same(call)), None)
        if same is None:
            raise Superseded(
                f"transaction {self._latest.hash} can never be mined, since {record.sender} used its nonce "
                f"for {found['hash']}, which does something else",
                block=block,
            )
        self._say(f"Following {found['hash']}, which replaced it and does the same.")
        self.unfinished = replace(record, signed=(replace(same, hash=found["hash"]), *record.signed))

    def _keep_minable(self, *, slow: bool, untouched: bool) -> None:
        """Raise a fee that has fallen behind or else cancel, and resend what the node has lost.

        The latest transaction is `slow` if it has had its time, and `untouched` if this wait has not replaced it.
        """
        chain, latest = self._chain, self._latest
        known = self._is_known(latest)
        if known:
            self._is_displaced = False
        elif not self._is_displaced and chain.nonce(self._record.sender, pending=True) > self._record.nonce:
            self._say(
                "Another transaction with the same nonce is waiting, such as a wallet's speed-up or cancellation."
            )
            self._is_displaced = True
        head, is_cancelled = chain.head(), is_cancellation(latest.call, self._address)
        overdue = (slow or untouched) and head.timestamp > self._record.timestamp + _OVERDUE
        if self._is_displaced:  # a cancellation must not be undone, even if the node drops it
            if overdue:
                self._cancel()
            return
        floor, raised = head.base_fee or 0, None
        behind = max(latest.fees.values()) < floor
        if behind or slow or overdue:
            most = self.cancel_fee if is_cancelled else self.max_fee or chain.max_fee
            raised = replacing.raised(chain, self._address, latest, floor, most)
        if (behind or overdue) and not raised and not (is_cancelled and known) and self._cancel():
            return
        if behind and raised is None and not self._has_warned:
            self._has_warned = True
            _log.warning(
                "Gas now costs more than this transaction offers, and a higher offer would pass the maximum fee or "
                "the account's balance. It will be mined if the price falls."
            )
        if known and not raised:
            return
        transaction = self._add(self._record, raised or latest)
        with suppress(Refused, Reverted, TooMuchGas):  # an earlier one may just have been mined
            self._submit(transaction)
        if raised:
            cost = raised.gas * max(raised.fees.values()) + raised.data_fee
            self._say(f"Raised the fee to at most {chain.coin.format(cost)}, as {self._latest.hash}.")

    def _cancel(self) -> bool:
        """False if `cancel_fee` allows no cancellation that the node takes."""
        for signed in replacing.cancellations(self._chain, self._record, self.cancel_fee) if self.cancel_fee else ():
            try:
                self._submit(self._add(self._record, signed))
            except Refused as error:
                if is_nonce_held(error):
                    continue
            return True  # any other refusal may mean that the nonce has just been used
        return False

    def _is_known(self, signed: Signed) -> bool:
        try:
            return bool(self._node.request("eth_getTransactionByHash", signed.hash, insist=False))
        except Refused:
            return False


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
        chain.node.at(None, lambda tag: chain.node.request("eth_call", call_request(sender, call), tag))
    except Reverted as error:
        raise Reverted(f"{error}. Transaction {spent}", error.name, error.values) from None
    except ChainError:
        raise TooMuchGas(f"transaction {spent}") from None
    raise TooMuchGas(f"the gas ran out. Transaction {spent}")
