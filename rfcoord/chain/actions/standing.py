"""What became of signed commitments, by the token's nonces. It needs neither a relay nor the signatures."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count

from eth_utils.crypto import keccak

from rfcoord.chain.actions.simulation import are_used, candidates
from rfcoord.chain.contract.abi import from_hex, to_hex
from rfcoord.chain.contract.pledges import CANCELLED, EXPIRED, Cause, PledgeState
from rfcoord.chain.errors import Refused, Unreachable
from rfcoord.chain.formats.signed import SignedCommitment
from rfcoord.chain.node.logs import Logs
from rfcoord.chain.rounds.reader import Reader
from rfcoord.chain.rounds.state import Phase, RoundState

_CANCELED = to_hex(keccak(text="AuthorizationCanceled(address,bytes32)"))
_RECENT_SPANS = (2_000, 10)
"""Blocks to ask a node for, if it will not give the logs of the round's whole life."""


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
    for each in batch:
        free = [index for index in used.get(each.id, ()) if index not in taken.values()]
        if free and each.id not in taken:
            is_doubtful = exact or claims[used[each.id]] > len(used[each.id])
            if not (is_doubtful and _is_logged_revoked(reader, each, state.block)):
                taken[each.id] = free[0]

    def standing(each: SignedCommitment) -> Standing:
        if each.id in taken:
            return Standing(each, PledgeState.COUNTED, index=taken[each.id])
        cause = CANCELLED if each.id in used else None if state.phase is Phase.COMMIT else EXPIRED
        return Standing(each, cause.state if cause else PledgeState.SIGNED, cause)

    return list(map(standing, batch))


def _is_logged_revoked(reader: Reader, signed: SignedCommitment, block: int) -> bool:
    topics = [_CANCELED, to_hex(from_hex(signed.player).rjust(32, b"\0")), to_hex(signed.nonce)]
    logs = Logs(reader.chain, str(reader.stored_terms.asset.token), topics)
    for span in (block + 1 - reader.summary(block).opened_at, *_RECENT_SPANS):
        with suppress(Refused, Unreachable):
            return bool(logs.ask(max(0, min(block, block + 1 - span)), block))
    return False
