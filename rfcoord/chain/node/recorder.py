"""Which record belongs to an action, and what an interrupted run's record means for the next run."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path

from eth_account.signers.local import LocalAccount

from rfcoord.chain.errors import ChainError, Reverted, Superseded, TooMuchGas
from rfcoord.chain.node import records
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.records import Record
from rfcoord.chain.node.transactions import PATIENCE, Sending, has_left, new_record
from rfcoord.core.errors import InputError

_log = logging.getLogger("rfcoord")


class Recorder:
    """The record of one action of one sender, named by its `intent`.

    An action that must be done only `once` stops at a record that can't be read. It also stops where none can be
    saved, if `repeats()` says that it may have been done before.
    """

    def __init__(self, chain: Chain, sender: str, intent: str, *, once: bool, repeats: Callable[[], bool]) -> None:
        self._chain, self._sender, self._intent, self._once, self._repeats = chain, sender, intent, once, repeats

    @cached_property
    def _path(self) -> Path | None:
        """A chain in memory ends with the program, so nothing on it can be followed later."""
        return None if self._chain._ephemeral else records.path_of(self._chain.id, self._sender, self._intent)

    @cached_property
    def unfinished(self) -> Record | None:
        """The record whose transactions have yet to be seen to their end."""
        try:
            return records.load(self._path) if self._path else None
        except InputError:
            if self._once:
                raise
            return None

    def record_for(self, nonce: int) -> Record:
        """An interrupted run's transaction may be on its way unseen, so its nonce is the only one to sign with."""
        record, fresh = self.unfinished, new_record(self._chain, self._sender, nonce)
        if record is None or (nonce < record.nonce and fresh.timestamp > record.timestamp):
            return fresh  # a node that is not behind, and lacks the nonces before it, is on a chain that was reset
        if nonce != record.nonce:
            raise ChainError(
                f"an earlier run sent transaction {record.signed[-1].hash}, and the node does not show it yet; try "
                f"again shortly, or if this is a development chain that was reset, delete {self._path}"
            )
        return record

    def keep(self, record: Record) -> None:
        try:
            if self._path:
                records.save(self._path, record)
        except InputError as error:
            advice = "set RFCOORD_RECORDS to a folder that can be written"
            if self._repeats():
                raise InputError(
                    f"{error}. With no record, this can't be told from a rerun of what is already done; {advice}"
                ) from None
            _log.warning(f"Warning: {error}. If this is interrupted, a rerun can't follow it; {advice}.")
        self.unfinished = record

    def close(self) -> None:
        """From now on, the same intent is a new action."""
        self.unfinished = None
        if self._path:
            records.discard(self._path)


def follow_all(chain: Chain, account: LocalAccount, *, max_fee: int | None = None, patience: float = PATIENCE) -> None:
    """See every transaction that interrupted runs sent with this key mined or dead, so that none holds up the next."""
    found = []
    for path in [] if chain._ephemeral else records.paths_of(chain.id, account.address):
        with suppress(InputError):
            found += [(record, path)] if (record := records.load(path)) else []
    for record, path in sorted(found, key=lambda pair: pair[0].nonce):
        if chain.nonce(account.address) <= record.nonce and has_left(chain, record):
            with suppress(Superseded, Reverted, TooMuchGas):
                Sending(chain, account, record, partial(_save_if_possible, path), max_fee, patience).follow()
        # A commitment, an opening or a deployment stays recorded until its own rerun has reported it.
        if not any(each.result for each in record.signed):
            records.discard(path)


def _save_if_possible(path: Path, record: Record) -> None:
    with suppress(InputError):
        records.save(path, record)
