"""Warning of a commitment that may be a second by mistake. A transaction and a signature know nothing of each other.

Each commitment that is given to a key or a wallet to sign is recorded, without its signature, as a signed commitment's
file in `signatures/ROUND/PLAYER/` under the folder of records. `rfcoord revoke` takes such a file.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from shlex import quote
from weakref import WeakKeyDictionary

from rfcoord.chain.actions.simulation import are_used
from rfcoord.chain.formats import records
from rfcoord.chain.formats import signed as signed_files
from rfcoord.chain.formats.signed import SignedCommitment, escrow_of
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.rounds.reader import Reader
from rfcoord.chain.rounds.state import Commitment
from rfcoord.core.errors import InputError

_WARNINGS = 3
"""So that a program that signs many commitments with one key does not look at them all each time."""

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


def outstanding(reader: Reader, player: str) -> Iterator[SignedCommitment]:
    """What the player has signed here for this round, and is neither counted nor revoked. The rest is forgotten."""
    for each in _recorded(reader, player):
        if not are_used(reader, [each])[0]:
            yield each
        elif reader.chain.node.in_process:
            del _in_memory[reader.chain][each.id]
        else:
            records.discard(_path_of(each))


def warn_of_signatures(reader: Reader, player: str, besides: str = "") -> None:
    """Warn of the player's outstanding signatures, but for that whose id is `besides`."""
    if (terms := reader.terms).roster:  # it takes one commitment from each member
        return
    for each in islice((each for each in outstanding(reader, player) if each.id != besides), _WARNINGS):
        how = "" if reader.chain.node.in_process else f": `rfcoord revoke {quote(str(_path_of(each)))}`"
        _log.warning(
            f"Warning: {player} has a signed commitment of {terms.asset.format(escrow_of(each, terms))} outstanding "
            "in this round. Whoever holds it can submit it until the deadline, and then both are paid. "
            f"To pay once, relay that one instead, or revoke it first{how}."
        )


def warn_of_repeats(reader: Reader, batch: Sequence[SignedCommitment]) -> bool:
    """Warn of each that would give its signer a second commitment like one in the round, or earlier in the batch.

    Says whether there was any.
    """
    state, alike = reader.state(logs=False), []
    if state.terms.roster:
        return False

    def likeness(each: Commitment | SignedCommitment) -> tuple[str, int | bytes]:
        return each.player, each.deposit if state.terms.sealed else each.content  # no two seals are equal

    seen = set(map(likeness, state.commitments))
    for each in {each.id: each for each in batch}.values():
        if likeness(each) in seen:
            alike.append(each)
        seen.add(likeness(each))
    used = are_used(reader, alike, state.block)
    players = dict.fromkeys(each.player for each, is_used in zip(alike, used, strict=True) if not is_used)
    for player in players:
        _log.warning(
            f"Warning: {player} already has the same commitment in this round, or ahead of this one. "
            "Relaying this adds a second, with a deposit of its own."
        )
    return bool(players)


def _folder(round: str, player: str) -> Path:
    return records.folder() / "signatures" / round / player


def _path_of(commitment: SignedCommitment) -> Path:
    return _folder(commitment.round, commitment.player) / f"{commitment.id[2:18]}.json"


def _recorded(reader: Reader, player: str) -> Iterator[SignedCommitment]:
    if reader.chain.node.in_process:
        known = list(_in_memory.get(reader.chain, {}).values())
        yield from (each for each in known if (each.round, each.player) == (reader.id, player))
        return
    with suppress(OSError):
        for path in sorted(_folder(reader.id, player).glob("*.json")):
            try:
                yield signed_files.load_unsigned(path)
            except InputError as error:
                _log.warning(f"Warning: {error}. It records a signature that may be outstanding in this round.")
