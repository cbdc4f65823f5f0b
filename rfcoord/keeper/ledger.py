"""What a keeper remembers of a round from one run to the next.

It is kept apart from the queue, so that the process that faces the internet can't reset the keeper's budget.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from rfcoord.core.errors import located
from rfcoord.core.limits import whole
from rfcoord.files.stored import stored_document
from rfcoord.files.text import read_text, write_bytes

VERSION = 1
_FORMAT = "rfcoord keeper's ledger"
_MAX_BYTES = 2**16


@dataclass(slots=True, kw_only=True)
class Ledger:
    """`spent` is the wei that one key has paid for one round, in transactions up to `block`.

    While a transaction is on its way, `balance` is what the key held before it, so its cost shows even after a crash,
    and `reserve` is what no rise in its fee may touch.
    `payouts` counts the passes over the payments, the last of which ended at `paid_at` with `unpaid` still owed.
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


def load(path: Path) -> Ledger:
    if not path.is_file():
        return Ledger()
    text = read_text(path, _MAX_BYTES)
    with located(path):
        document = stored_document(text, _FORMAT, VERSION, "keeper's ledger")
        present = (name for name in asdict(Ledger()) if document.get(name) is not None)
        return Ledger(**{name: whole(document[name], f"the ledger's {name}", 2**256) for name in present})


def save(path: Path, ledger: Ledger) -> None:
    write_bytes(path, json.dumps({"format": _FORMAT, "version": VERSION, **asdict(ledger)}, indent=2).encode())
