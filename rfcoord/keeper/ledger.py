"""What a keeper remembers of a round from one run to the next.

It is kept apart from the queue, so that the process that faces the internet can't reset the keeper's budget.
"""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from enum import StrEnum
from pathlib import Path

from rfcoord.chain import Chain
from rfcoord.chain.frontend import Amount
from rfcoord.core.errors import InputError, located
from rfcoord.core.limits import whole
from rfcoord.files.stored import stored_document
from rfcoord.files.text import read_text, write_bytes
from rfcoord.keeper import events

VERSION = 1
_FORMAT = "rfcoord keeper's ledger"
_MAX_BYTES = 2**16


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
        document = stored_document(text, _FORMAT, VERSION, "keeper's ledger")
        present = (name for name in _NUMBERS if document.get(name) is not None or name == "spent")
        numbers = {name: whole(document.get(name), f"the ledger's {name}", 2**256) for name in present}
        try:
            work, parts = document.get("work"), document.get("spent_on", {}).items()
            spent_on = {Work(name): whole(wei, name, 2**256) for name, wei in parts}
            return Ledger(work=Work(work) if work else None, spent_on=spent_on, **numbers)
        except (ValueError, AttributeError):
            raise InputError("the ledger's record of what its gas went on is damaged") from None


def save(path: Path, ledger: Ledger) -> None:
    """Write the ledger, and its copy."""
    data = json.dumps({"format": _FORMAT, "version": VERSION, **asdict(ledger)}, indent=2).encode()
    for each in (path, _copy_of(path)):
        write_bytes(each, data)


class Ledgers(dict[str, Ledger]):
    """The ledgers in `folder` of the key at `address`, by round. No fault in their files stops the keeper.

    If the key has a `budget`, then it is told when the ledgers may be gone.
    """

    def __init__(self, chain: Chain, address: str, folder: Path, emit: events.Emit, *, has_budget: bool) -> None:
        super().__init__()
        self._chain, self._address, self._folder, self._emit = chain, address, folder, emit
        self._has_budget = has_budget
        self._unsaved: set[str] = set()

    def open(self, rounds: Iterable[str]) -> None:
        """Read the ledgers of these rounds, which a keeper with the same key may have written meanwhile."""
        for round in rounds:
            if round in self._unsaved:
                self.save(round)
            else:
                self._read(round)

    def save(self, round: str) -> None:
        """A full disk must not make a round void, so a ledger that can't be saved is kept in memory."""
        try:
            with suppress(OSError):  # the write says so
                self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            save(self._path(round), self[round])
            self._unsaved.discard(round)
        except InputError as error:
            self._unsaved.add(round)
            forgets = InputError(f"{error}; if the keeper stops, it will forget what it has spent")
            self._emit(events.Problem(None, "ledger", forgets))

    def _read(self, round: str) -> None:
        path, fault = self._path(round), None
        try:
            if ledger := load(path):
                self[round] = ledger
                if not _copy_of(path).exists():  # the release before made none
                    self.save(round)
                return
        except (InputError, OSError) as error:
            fault = error if isinstance(error, InputError) else InputError(f"{path}: can't be read: {error.strerror}")
            with suppress(OSError):
                path.replace(path.with_suffix(".damaged"))
        copies = [self[round]] if round in self else []
        with suppress(InputError, OSError):
            copies += filter(None, [load(_copy_of(path))])
        is_reset = not copies and (fault or self._may_be_gone())
        self[round] = ledger = max(copies, key=lambda each: each.spent, default=Ledger())
        if is_reset:
            self._emit(events.BudgetReset(round, path, fault))
        elif copies:
            self._emit(events.LedgerRestored(round, path, fault, Amount(self._chain.coin, ledger.spent)))
        self.save(round)

    def _may_be_gone(self) -> bool:
        """With the whole folder lost, only the chain still shows that the key has spent anything."""
        if not self._has_budget or self or rounds_in(self._folder, self._address):
            return False
        return self._chain.nonce(self._address) > 0

    def _path(self, round: str) -> Path:
        return self._folder / f"keeper-{self._address}-{round}.json"


def rounds_in(folder: Path, address: str) -> list[str]:
    """The ids of the rounds that the key at `address` has kept, as the ledgers in `folder` show."""
    return sorted({path.stem.rpartition("-")[2] for path in folder.glob(f"keeper-{address}-0x*")})


def _copy_of(path: Path) -> Path:
    return path.with_suffix(".copy")
