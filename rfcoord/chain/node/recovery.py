"""Clearing a key's way: what earlier runs sent with it is seen mined or dead, so that none holds up the next."""

from contextlib import suppress

from rfcoord.chain.errors import Reverted, Superseded, TooMuchGas
from rfcoord.chain.formats import records
from rfcoord.chain.node.accounts import Account, address_of
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.transactions import Sender


def follow_all(chain: Chain, account: Account, *, max_fee: int, cancel_fee: int, patience: float) -> bool:
    """Follow each transaction that is on record and waits, and say whether any did. The limits are `Sender`'s.

    Raises `InDoubt` while one still waits, and `Cancelled` once one is cancelled.
    """
    paths = [] if chain.node.in_process else records.paths_of(chain.id, address_of(account))
    found = [(record, sender) for path in paths if (record := (sender := Sender(chain, account, path)).unfinished)]
    has_waited = False
    for record, sender in sorted(found, key=lambda pair: pair[0].nonce):
        sender.max_fee, sender.cancel_fee, sender.patience = max_fee, cancel_fee, patience
        if chain.nonce(record.sender) <= record.nonce and sender.is_under_way():
            has_waited = True
            with suppress(Superseded, Reverted, TooMuchGas):
                sender.follow()
        # A commitment, an opening or a deployment stays recorded until its own rerun has reported it.
        if not any(each.result for each in record.signed):
            sender.close()
    return has_waited


def cancel_unrecorded(chain: Chain, account: Account, nonce: int, *, cancel_fee: int, patience: float) -> None:
    """Free a nonce that a transaction holds which is not on record. Raises as `follow_all` does."""
    path = None if chain.node.in_process else records.path_of(chain.id, address_of(account), "cancel")
    sender = Sender(chain, account, path)
    sender.cancel_fee, sender.patience = cancel_fee, patience
    with suppress(Superseded):  # it was mined after all
        sender.cancel(nonce)
