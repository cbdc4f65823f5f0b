"""Warning of a commitment that may be a second by mistake. A transaction and a signature know nothing of each other.

Each commitment that is given to a key or a wallet to sign is recorded, without its signature, as a signed commitment's
file in `signatures/ROUND/PLAYER/` under the folder of records. `rfcoord revoke` takes such a file.
"""

import logging
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from weakref import WeakKeyDictionary

from rfcoord.chain.actions.simulation import are_used
from rfcoord.chain.formats import records
from rfcoord.chain.formats import signed as signed_files
from rfcoord.chain.formats.signed import SignedCommitment, escrow_of
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.rounds.reader import Reader
from rfcoord.core.errors import InputError

_log = logging.getLogger("rfcoord")
# A chain in this process ends with the program, and so do its records.
_in_memory = WeakKeyDictionary[Chain, dict[str, SignedCommitment]]()


def record(reader: Reader, commitment: SignedCommitment) -> None:
    if reader.chain.node.in_process:
        _in_memory.setdefault(reader.chain, {})[commitment.id] = commitment
        return
    path = _path_of(commitment)
    try:
        with suppress(OSError):  # saving says why
            records.folder().mkdir(mode=0o700, parents=True, exist_ok=True)
            path.parent.mkdir(parents=True, exist_ok=True)
        signed_files.save_unsigned(path, commitment)
    except InputError as error:
        _log.warning(f"Warning: {error}. Nothing will remind you that this is signed, so do not commit it again.")


def outstanding(reader: Reader, player: str) -> list[SignedCommitment]:
    """What the player has signed here for this round, and is neither counted nor revoked."""
    known = [
        each for each in _in_memory.get(reader.chain, {}).values() if (each.round, each.player) == (reader.id, player)
    ]
    for path in _recorded(reader.id, player):
        try:
            known.append(signed_files.load_unsigned(path))
        except InputError as error:
            _log.warning(f"Warning: {error}. It is the record of a signature that may be outstanding in this round.")
    # A record stays once it is used, since a reorg can undo that.
    return [each for each, is_used in zip(known, are_used(reader, known), strict=True) if not is_used]


def warn_of_signatures(reader: Reader, player: str, besides: str = "") -> None:
    """Warn of each of the player's outstanding signatures, but that whose id is `besides`."""
    for each in outstanding(reader, player):
        if each.id != besides:
            terms = reader.stored_terms
            how = "" if reader.chain.node.in_process else f": `rfcoord revoke {_path_of(each)}`"
            _log.warning(
                f"Warning: {player} has a signed commitment of {terms.asset.format(escrow_of(each, terms))} "
                "outstanding in this round. Whoever holds it can submit it until the deadline, and then both are paid. "
                f"To pay once, relay that one instead, or revoke it first{how}."
            )


def repeated(reader: Reader, batch: Sequence[SignedCommitment]) -> list[SignedCommitment]:
    """Those that would give their signers a second commitment equal to one in the round, or earlier in the batch."""
    state, found = reader.state(logs=False), []

    def likeness(player: str, deposit: int, content: bytes) -> tuple[str, int | bytes]:
        return player, deposit if state.terms.sealed else content  # no two seals are equal

    seen = {likeness(each.player, each.deposit, each.content) for each in state.commitments}
    for each in {each.id: each for each in batch}.values():
        if (key := likeness(each.player, each.deposit, each.content)) in seen:
            found.append(each)
        seen.add(key)
    return [each for each, is_used in zip(found, are_used(reader, found, state.block), strict=True) if not is_used]


def warn_of_repeats(reader: Reader, batch: Sequence[SignedCommitment]) -> bool:
    """Warn of each that is `repeated`, and say whether any was."""
    for each in (found := repeated(reader, batch)):
        _log.warning(
            f"Warning: {each.player} already has the same commitment in this round, or ahead of this one. "
            "Relaying this adds a second, with a deposit of its own."
        )
    return bool(found)


def _folder(round: str, player: str) -> Path:
    return records.folder() / "signatures" / round / player


def _path_of(commitment: SignedCommitment) -> Path:
    return _folder(commitment.round, commitment.player) / f"{commitment.id[2:18]}.json"


def _recorded(round: str, player: str) -> list[Path]:
    with suppress(OSError):
        return sorted(_folder(round, player).glob("*.json"))
    return []
