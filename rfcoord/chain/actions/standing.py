"""What became of signed commitments, by the token's nonces. It needs neither a relay nor the signatures."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

from rfcoord.chain.actions.simulation import are_used, candidates, logged_as_revoked
from rfcoord.chain.contract.pledges import CANCELLED, EXPIRED, Cause, PledgeState
from rfcoord.chain.formats.signed import SignedCommitment
from rfcoord.chain.rounds.reader import Reader
from rfcoord.chain.rounds.state import Phase, RoundState


@dataclass(frozen=True, slots=True)
class Standing:
    """The `state` of a `commitment`, with its `cause` or, once it is counted, its `index` in the round."""

    commitment: SignedCommitment
    state: PledgeState
    cause: Cause | None = None
    index: int | None = None


def unsigned(reader: Reader, player: str, deposit: int, content: bytes, salt: int) -> SignedCommitment:
    """The commitment with no signature yet. Its `id` and its `nonce` are already those that it will have."""
    return SignedCommitment(
        chain_id=reader.chain.id,
        coordinator=reader.coordinator,
        round=reader.id,
        player=player,
        deposit=deposit,
        content=content,
        salt=salt.to_bytes(32),
        signature=b"",
    )


def first_unused(reader: Reader, player: str, deposit: int, content: bytes) -> SignedCommitment:
    """`unsigned`, with the first of the salts 0, 1, 2… whose nonce the token has not used.

    So on any device and by any route, the same commitment has one nonce until it is counted or revoked.
    """
    salted = (unsigned(reader, player, deposit, content, salt) for salt in count())
    return next(each for each in salted if not are_used(reader, [each])[0])


def standings(
    reader: Reader, batch: Sequence[SignedCommitment], state: RoundState, *, exact: bool = False
) -> list[Standing]:
    """Each as the chain showed it at `state`: counted, revoked, dropped because it expired, or else signed.

    A used nonce is taken to be counted if the round has an equal commitment. The token's logs are asked which were
    revoked where equal ones in the batch outnumber those, or if `exact`.
    """
    is_used = are_used(reader, batch, state.block)
    used = {each.id: candidates(state, each) for each, flag in zip(batch, is_used, strict=True) if flag}
    claims, taken = Counter(used.values()), dict[str, int]()
    doubtful = [each for each in batch if (made := used.get(each.id)) and (exact or claims[made] > len(made))]
    revoked = logged_as_revoked(reader, doubtful, state.block)
    for id, made in used.items():
        if id not in revoked and (free := [index for index in made if index not in taken.values()]):
            taken[id] = free[0]

    def standing(each: SignedCommitment) -> Standing:
        if each.id in taken:
            return Standing(each, PledgeState.COUNTED, index=taken[each.id])
        cause = CANCELLED if each.id in used else None if state.phase is Phase.COMMIT else EXPIRED
        return Standing(each, cause.state if cause else PledgeState.SIGNED, cause)

    return list(map(standing, batch))
