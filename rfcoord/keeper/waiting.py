"""What waits in the queue for a round, as `rfcoord status` and the page show it."""

import math

from rfcoord.chain import Phase, Round, RoundState, SignedCommitment
from rfcoord.chain.frontend import are_used
from rfcoord.keeper.queue import Kind, Queue, Waiting


def waiting_for(queue: Queue, round: Round, state: RoundState) -> Waiting:
    """The signed commitments that may yet count, and that `state` does not show. Raises `QueueError`."""
    entries = queue.to_try(round.id, Kind.COMMITMENT, math.inf, count=2**62) if state.phase is Phase.COMMIT else []
    # While no keeper runs, the queue does not know what signers have submitted themselves.
    players = {each.player for each in state.commitments}
    doubtful = [SignedCommitment.from_json(each.document) for each in entries if each.player in players]
    used = {each.id for each, is_used in zip(doubtful, are_used(round, doubtful, state.block), strict=True) if is_used}
    left = [each for each in entries if each.id not in used and not each.revocation]
    return Waiting(len(left), sum(each.deposit for each in left), sum(bool(each.cause) for each in left))
