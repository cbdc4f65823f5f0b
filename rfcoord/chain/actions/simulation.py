"""What the coordinator would make of signed commitments, found by running them on the node. Nothing is sent."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from rfcoord.chain.actions.quotes import is_too_large
from rfcoord.chain.contract import roster
from rfcoord.chain.contract.abi import calldata, foreign_calldata, from_hex, returned
from rfcoord.chain.contract.reverts import reverted
from rfcoord.chain.errors import NodeBehind, Refused, Reverted, TooMuchGas
from rfcoord.chain.formats.signed import SignedCommitment, escrow_of
from rfcoord.chain.rounds.reader import Reader
from rfcoord.chain.rounds.state import Commitment, Phase

CANCELLED = "its signer cancelled it"
EXPIRED = "it expired when the round stopped taking commitments"


class Verdict(NamedTuple):
    """Why a signed commitment would be skipped, or a `cause` of None if it would be made.

    A `final` cause can't pass. If the authorization was used, `made` has the index of each commitment that it may be.
    """

    cause: str | None = None
    final: bool = False
    made: tuple[int, ...] = ()


def batch_data(reader: Reader, batch: Sequence[SignedCommitment]) -> bytes:
    """The data that submits the commitments. One whose signer is off the roster gets a proof that fails."""
    members, entries = reader.terms.roster, []
    for each in batch:
        seat = bisect_left(members, each.player.lower(), key=str.lower)
        proof = roster.proof(members, seat) if members[seat : seat + 1] == (each.player,) else []
        entries.append((each.player, each.deposit, seat, each.salt, each.content, proof, each.signature))
    return calldata("commitSigned", from_hex(reader.id), entries, 0)


def simulate(reader: Reader, batch: Sequence[SignedCommitment], block: int) -> list[Verdict]:
    """What would become of each, if they were submitted in this order after the block with this number."""
    return explained(reader, batch, _causes(reader, batch, block), block)


def explained(reader: Reader, batch: Sequence[SignedCommitment], causes: Sequence[bytes], block: int) -> list[Verdict]:
    """The contract's `causes` in words. It can't tell a commitment that is made from one that is cancelled."""
    failed = [each for each, cause in zip(batch, causes, strict=True) if cause]
    if not failed:
        return [Verdict()] * len(batch)
    terms = reader.stored_terms
    used = dict(zip(failed, are_used(reader, failed, block), strict=True))
    held = balances(reader, [each.player for each in failed], block)
    owned = _by_player(reader, block) if any(used.values()) else {}

    def explain(signed: SignedCommitment, cause: bytes) -> Verdict:
        if used[signed]:
            made = tuple(each.index for each in owned.get(signed.player, ()) if _may_be(each, signed, terms.sealed))
            return Verdict("it is already in the round" if made else CANCELLED, True, made)
        refusal, escrow = reverted(cause), escrow_of(signed, terms)
        if refusal.name == "WrongPhase":
            return Verdict(EXPIRED, reader.summary(block).phase is not Phase.COMMIT)
        if refusal.name == "AuthorizationRefused" and held[signed.player] < escrow:
            has, needs = map(terms.asset.format, (held[signed.player], escrow))
            return Verdict(f"its signer has too little money: {has}, where it needs {needs}")
        return Verdict(str(refusal))

    return [explain(each, cause) if cause else Verdict() for each, cause in zip(batch, causes, strict=True)]


def are_used(reader: Reader, batch: Sequence[SignedCommitment], block: int | None = None) -> list[bool]:
    """Whether the token has marked each authorization as used, which it also does when one is cancelled."""
    asked = [foreign_calldata("authorizationState", ["address", "bytes32"], each.player, each.nonce) for each in batch]
    return [bool(number) for number in _ask_token(reader, asked, block)]


def balances(reader: Reader, holders: Sequence[str], block: int) -> dict[str, int]:
    """What each holds of the round's token, in its smallest parts."""
    asked = [foreign_calldata("balanceOf", ["address"], holder) for holder in holders]
    return dict(zip(holders, _ask_token(reader, asked, block), strict=True))


def _ask_token(reader: Reader, questions: Sequence[bytes], block: int | None) -> list[int]:
    token = str(reader.stored_terms.asset.token)
    replies = reader.chain.call_all([(token, data) for data in questions], block) if questions else []
    return [int.from_bytes((reply or b"")[:32]) for reply in replies]


def _causes(reader: Reader, batch: Sequence[SignedCommitment], block: int) -> list[bytes]:
    """In halves, for as long as the batch is more than the node will run."""
    try:
        return list(returned("commitSigned", reader.chain.call(reader.coordinator, batch_data(reader, batch), block)))
    except (TooMuchGas, Refused, Reverted) as error:
        if len(batch) == 1 or (isinstance(error, Reverted) and not is_too_large(error)):
            raise
    half = len(batch) // 2
    return _causes(reader, batch[:half], block) + _causes(reader, batch[half:], block)


def _by_player(reader: Reader, block: int) -> dict[str, list[Commitment]]:
    state, owned = reader.state(logs=False), defaultdict(list)
    if state.block < block:  # a commitment that it lacks would pass for a cancelled one
        raise NodeBehind(block=block)
    for each in state.commitments:
        owned[each.player].append(each)
    return owned


def _may_be(commitment: Commitment, signed: SignedCommitment, sealed: bool) -> bool:
    revealed = sealed and commitment.reaction is not None  # its seal is gone
    return commitment.deposit == signed.deposit and (revealed or commitment.content == signed.content)
