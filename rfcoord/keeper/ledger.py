"""What a keeper remembers of a round from one run to the next.

It is kept apart from the queue, so that the process that faces the internet can't reset the keeper's budget.
"""

import json
import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from enum import StrEnum
from pathlib import Path
from typing import Any

from rfcoord.chain import Chain
from rfcoord.chain.frontend import Amount
from rfcoord.core.errors import InputError, located
from rfcoord.core.limits import whole
from rfcoord.files.stored import stored_document
from rfcoord.files.text import read_text, write_bytes
from rfcoord.keeper import events

VERSION = 1
_FORMAT, _COPIES_FORMAT = "rfcoord keeper's ledger", "rfcoord copies of a keeper's ledgers"
_MAX_BYTES = 2**24


class Work(StrEnum):
    """What gas is spent on."""

    RELAYING = "relaying"
    DEPLOYING = "deploying wallets"
    REVOKING = "revoking"
    REVEALING = "revealing"
    SETTLING = "settling"
    PAYING = "paying out"
    FAILING = "transactions that failed or were cancelled"


@dataclass(slots=True, kw_only=True)
class Ledger:
    """`spent` is the wei that one key has paid for one round, in transactions up to `block`, and `spent_on` what for.

    While a transaction is on its way, `work` is what it does, `balance` is what the key held before it, so that its
    cost shows even after a crash, and `reserve` is what no rise in its fee may touch.
    `payouts` counts the passes in which a payment failed, the last of which ended at `paid_at` with `unpaid` owed.
    `wary` is 1 once signers have made a whole batch run out of gas, so that later batches are short.
    """

    spent: int = 0
    block: int = 0
    balance: int | None = None
    reserve: int = 0
    payouts: int = 0
    paid_at: int = 0
    unpaid: int = 0
    wary: int = 0
    work: Work | None = None
    spent_on: dict[Work, int] = field(default_factory=dict)


_NUMBERS = [each.name for each in fields(Ledger) if each.name not in ("work", "spent_on")]


def load(path: Path) -> Ledger | None:
    """None if there is no such file."""
    if not path.is_file():
        return None
    text = read_text(path, _MAX_BYTES)
    with located(path):
        return _ledger(stored_document(text, _FORMAT, VERSION, "keeper's ledger"))


def save(path: Path, ledger: Ledger) -> None:
    _write(path, _FORMAT, asdict(ledger))


class Ledgers(dict[str, Ledger]):
    """The ledgers in `folder` of the key at `address`, by round. No fault in their files stops the keeper.

    One more file has copies of them all, and so shows which there should be. If the key has a `budget`, then it is
    told when a ledger may be gone.
    """

    def __init__(self, chain: Chain, address: str, folder: Path, emit: events.Emit, *, has_budget: bool) -> None:
        super().__init__()
        self._chain, self._address, self._folder, self._emit = chain, address, folder, emit
        self._has_budget = has_budget
        self._copies_path = folder / f"ledgers-{chain.id}-{address}.copy"
        self._unsaved: set[str] = set()

    def open(self, rounds: Collection[str]) -> None:
        """Read the ledgers of these rounds, which a keeper with the same key may have written meanwhile."""
        copies = self._copies()
        if self._has_budget and not self and not copies:
            # With no copies, only the chain still shows that the key has spent anything.
            missing = next((each for each in rounds if not os.path.exists(self._path(each))), None)  # noqa: PTH110
            if missing and self._chain.nonce(self._address):
                self._emit(events.BudgetReset(missing, self._path(missing), None))
        for round in rounds:
            if round in self._unsaved or not self._read(round, copies.get(round)):
                self.save(round)

    def save(self, round: str) -> None:
        """A full disk must not make a round void, so a ledger that can't be saved is kept in memory."""
        try:
            with suppress(OSError):  # the write says so
                self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            save(self._path(round), self[round])
            copies = (self._copies() or self._all_in_folder()) | {round: self[round]}
            _write(self._copies_path, _COPIES_FORMAT, {"rounds": {id: asdict(each) for id, each in copies.items()}})
            self._unsaved.discard(round)
        except InputError as error:
            self._unsaved.add(round)
            forgets = InputError(f"{error}; if the keeper stops, it will forget what it has spent")
            self._emit(events.Problem(None, "ledger", forgets))

    def _read(self, round: str, copy: Ledger | None) -> bool:
        """Take the round's ledger from its file, or else from the best copy. True if neither file needs writing."""
        path, fault = self._path(round), None
        try:
            if ledger := load(path):
                self[round] = ledger
                return ledger == copy
        except (InputError, OSError) as error:
            fault = error if isinstance(error, InputError) else InputError(f"{path}: can't be read: {error.strerror}")
            with suppress(OSError):
                path.replace(path.with_suffix(".damaged"))
        copies = [each for each in (self.get(round), copy) if each]
        self[round] = ledger = max(copies, key=lambda each: each.spent, default=Ledger())
        if copies:
            self._emit(events.LedgerRestored(round, path, fault, Amount(self._chain.coin, ledger.spent)))
        elif fault:
            self._emit(events.BudgetReset(round, path, fault))
        return False

    def _copies(self) -> dict[str, Ledger]:
        """None at all if their file is missing or damaged."""
        with suppress(InputError, LookupError, AttributeError):
            document = stored_document(read_text(self._copies_path, _MAX_BYTES), _COPIES_FORMAT, VERSION, "copy")
            return {round: _ledger(each) for round, each in document["rounds"].items()}
        return {}

    def _all_in_folder(self) -> dict[str, Ledger]:
        found = dict(self)
        for round in rounds_in(self._folder, self._address):
            with suppress(InputError, OSError):
                if ledger := load(self._path(round)):
                    found[round] = ledger
        return found

    def _path(self, round: str) -> Path:
        return self._folder / f"keeper-{self._address}-{round}.json"


def rounds_in(folder: Path, address: str) -> list[str]:
    """The ids of the rounds that the key at `address` has kept, as the ledgers in `folder` show."""
    return sorted({path.stem.rpartition("-")[2] for path in folder.glob(f"keeper-{address}-0x*")})


def _ledger(document: Mapping[str, Any]) -> Ledger:
    present = (name for name in _NUMBERS if document.get(name) is not None or name == "spent")
    numbers = {name: whole(document.get(name), f"the ledger's {name}", 2**256) for name in present}
    try:
        work, parts = document.get("work"), document.get("spent_on", {}).items()
        spent_on = {Work(name): whole(wei, name, 2**256) for name, wei in parts}
        return Ledger(work=Work(work) if work else None, spent_on=spent_on, **numbers)
    except (ValueError, AttributeError):
        raise InputError("the ledger's record of what its gas went on is damaged") from None


def _write(path: Path, format: str, content: Mapping[str, object]) -> None:
    write_bytes(path, json.dumps({"format": format, "version": VERSION, **content}, indent=2).encode())
