"""What the server checks before it queues a signed commitment or a secret. It needs no key.

Signing is free and relaying is not, so these checks are what stands between a stranger and the keeper's gas.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from rfcoord.chain import ChainError, Phase, Round, RoundState, Secret, SignedCommitment, Terms, frontend
from rfcoord.chain.frontend import check_place, escrow_of, to_hex
from rfcoord.core.errors import InputError, RfcoordError, located
from rfcoord.keeper import policy
from rfcoord.keeper.queue import Backlog, Entry, Kind, Queue, Status
from rfcoord.keeper.selection import Selection

_INSTEAD = "you can still commit with a transaction of your own"


class Full(RfcoordError):
    """Too much is waiting. The same request may succeed later."""

    code = "busy"


class Closed(ChainError):
    """The relay takes nothing of this kind for the round now."""

    code = "relay_closed"


@dataclass(frozen=True, slots=True)
class Offer:
    """Whether the relay `accepts` signed commitments to a round now, and if not, the `reason`.

    `min_deposit` is in units. `closes_at` and `keeper_seen_at` are timestamps; the second is None if no keeper has
    ever looked at the round.
    """

    accepts: bool
    reason: str | None
    min_deposit: int
    closes_at: int
    accepts_reveals: bool
    keeper_seen_at: int | None


class Intake:
    """Fills `queue` for the rounds of `selection`, with at most `size` commitments waiting.

    `min_deposit` is the least that is worth relaying, in units ("5") or in the asset ("5 USDC").
    """

    def __init__(
        self, selection: Selection, queue: Queue, *, min_deposit: str | None = None, size: int = policy.QUEUE_SIZE
    ) -> None:
        self.selection, self.queue = selection, queue
        self._min_deposit, self._size = min_deposit, size
        self._signable: set[str] = set()

    def min_deposit(self, terms: Terms) -> int:
        """The least deposit that is relayed to a round with these terms, in units."""
        with located("the relay's least deposit"):
            return max(terms.units(self._min_deposit or "1"), terms.min_deposit)

    def offer(self, round: Round, state: RoundState | None = None) -> Offer:
        """What the relay would take for this round now."""
        state, reason, least = state or round.snapshot(), None, 0
        terms = state.terms
        try:
            least = self.min_deposit(terms)
            self._check_open(round, state)
            self._check_room(round, self.queue.backlog(), free_seats=_free_seats(state))
        except (InputError, Closed, Full) as error:
            reason = str(error)
        reveals = terms.sealed and least > 0 and _reveals_refusal(state) is None
        seen_at = max((each.seen_at for each in self.queue.heartbeats(round.id)), default=None)
        return Offer(reason is None, reason, least, terms.deadline - policy.CUTOFF, reveals, seen_at)

    def take_commitments(self, round: Round, batch: Sequence[SignedCommitment]) -> list[Entry | RfcoordError]:
        """Check each commitment and store those that pass. For each, give its entry or the reason to refuse it.

        They are on disk by the time that this returns. Checked together, they share the node's answers and one write.
        """
        answers: dict[SignedCommitment, Entry | RfcoordError] = {}
        for signed in batch:
            try:
                check_place(signed, round.chain.id, round.coordinator, round.id)
                if (known := self.queue.get(signed.id)) and known.status is not Status.DROPPED:
                    answers[signed] = known
                else:
                    self._check_deposit(round.terms, signed.deposit, signed.content)
            except InputError as error:
                answers[signed] = error
        if fresh := [each for each in dict.fromkeys(batch) if each not in answers]:
            try:
                answers |= self._take(round, fresh)
            except (InputError, Closed, Full) as error:
                answers |= dict.fromkeys(fresh, error)
        return [answers[each] for each in batch]

    def take_secret(self, round: Round, secret: Secret) -> Entry:
        """Store a secret for the keeper to reveal. Before the reveal phase it is refused, and nothing of it is kept."""
        terms = round.terms
        if (secret.chain_id, secret.coordinator, secret.round) != (round.chain.id, round.coordinator, round.id):
            raise InputError("this secret is for another round")
        if not terms.sealed:
            raise InputError("this round is not sealed, so there is nothing to reveal")
        id = to_hex(secret.seal)
        if (known := self.queue.get(id)) and known.status is not Status.DROPPED:
            return known
        if refusal := _reveals_refusal(state := round.snapshot()):
            raise Closed(refusal)
        sought = secret.player, secret.seal
        found = next((each for each in state.commitments if (each.player, each.content) == sought), None)
        if found is None:
            raise InputError("this secret opens no commitment that is still sealed")
        self._check_deposit(terms, found.deposit, secret.reaction)
        frontend.check_reveal(round, found.index, secret, state.block)
        fields = (round.id, secret.player, terms.asset.token or "", found.deposit, 0, secret.to_json())
        entry = Entry(id, Kind.REVEAL, *fields, received_at=int(time.time()), block=state.block)
        with self.queue.writing():
            if (known := self.queue.get(id)) and known.status is not Status.DROPPED:
                return known
            self.queue.put(entry)
        return entry

    def _take(self, round: Round, batch: list[SignedCommitment]) -> dict[SignedCommitment, Entry | RfcoordError]:
        self._check_room(round, self.queue.backlog(), free_seats=None)
        self._check_open(round, state := round.snapshot())
        terms, block, free_seats = state.terms, state.block, _free_seats(state)
        found = dict(zip(batch, frontend.simulate(round, batch, block), strict=True))
        held = frontend.token_balances(round, [each.player for each in batch], block)
        spent = self._spent(round, batch, block)

        answers: dict[SignedCommitment, Entry | RfcoordError] = {}
        with self.queue.writing():
            backlog = self.queue.backlog()
            for signed in batch:
                known, own = self.queue.get(signed.id), self.queue.of_player(None, signed.player)
                if known and known.status is not Status.DROPPED:
                    answers[signed] = known
                    continue
                try:
                    if cause := found[signed].cause:
                        raise ChainError(f"this commitment can't be relayed: {cause}")
                    self._check_room(round, backlog, free_seats=free_seats)
                    # What the balance does not yet show: entries that wait, or were mined after it was read.
                    unpaid = [each for each in own if each.id not in spent and _unpaid(each, terms, block)]
                    _check_signer(round, signed, own, unpaid, held[signed.player])
                except RfcoordError as error:
                    answers[signed] = error
                    continue
                answers[signed] = entry = _entry_for(signed, terms, block, wasted=known.wasted if known else 0)
                self.queue.put(entry)
                backlog[round.id, Kind.COMMITMENT] = backlog.get((round.id, Kind.COMMITMENT), 0) + 1
        return answers

    def _check_open(self, round: Round, state: RoundState) -> None:
        if round.id not in self._signable:
            frontend.signing_domain(round)
            self._signable.add(round.id)
        if state.phase is not Phase.COMMIT:
            raise Closed("the round has stopped taking commitments")
        if _now(state) >= state.terms.deadline - policy.CUTOFF:
            minutes = policy.CUTOFF // 60
            raise Closed(f"the round closes within {minutes} minutes, too soon to be sure of relaying; {_INSTEAD}")
        keepers = [each for each in self.queue.heartbeats(round.id) if each.seen_at > time.time() - policy.RECENT]
        if keepers and not any(each.room for each in keepers):
            raise Closed(f"the relay has no money to spare for gas; {_INSTEAD}")

    def _check_room(self, round: Round, backlog: Backlog, *, free_seats: int | None) -> None:
        if sum(count for (_, kind), count in backlog.items() if kind is Kind.COMMITMENT) >= self._size:
            raise Full("the relay's queue is full; try again in a minute")
        if free_seats is not None and backlog.get((round.id, Kind.COMMITMENT), 0) >= free_seats:
            raise Full("commitments are already waiting for all of the round's free seats")

    def _check_deposit(self, terms: Terms, deposit: int, content: bytes) -> None:
        usual = self.min_deposit(terms)
        if deposit < (least := policy.least_deposit(usual, content)):
            amount, why = terms.asset.format(least * terms.unit), " for so long a reaction" * (least > usual)
            raise InputError(f"the relay pays the gas only for a deposit of {amount} or more{why}")

    def _spent(self, round: Round, batch: list[SignedCommitment], block: int) -> set[str]:
        """The signers' waiting entries that were mined by `block`, though no keeper has said so yet."""
        players, is_unpaid = {each.player for each in batch}, partial(_unpaid, terms=round.terms, block=block)
        entries = [each for player in players for each in filter(is_unpaid, self.queue.of_player(None, player))]
        used = frontend.are_used(round, [SignedCommitment.from_json(each.document) for each in entries], block)
        return {entry.id for entry, is_used in zip(entries, used, strict=True) if is_used}


def _free_seats(state: RoundState) -> int | None:
    """None where there is no race for seats: with a roster, each member has their own."""
    terms = state.terms
    return terms.seats - len(state.commitments) if terms.seats and not terms.roster else None


def _now(state: RoundState) -> float:
    """A node that is behind would make it seem earlier than it is."""
    return max(state.timestamp, time.time())


def _reveals_refusal(state: RoundState) -> str | None:
    if state.phase is Phase.COMMIT:
        return "the round is still taking commitments, so keep the secret to yourself until they close"
    if state.phase is not Phase.REVEAL:
        return "the round has stopped taking reveals"
    if _now(state) >= state.terms.reveals_end - policy.CUTOFF:
        return f"reveals end within {policy.CUTOFF // 60} minutes, too soon to be sure of relaying; send it yourself"
    return None


def _unpaid(entry: Entry, terms: Terms, block: int) -> bool:
    unseen = entry.status is Status.WAITING or (entry.status is Status.MINED and entry.block > block)
    return unseen and entry.kind is Kind.COMMITMENT and entry.token == terms.asset.token


def _check_signer(round: Round, signed: SignedCommitment, own: list[Entry], unpaid: list[Entry], held: int) -> None:
    terms = round.terms
    if sum(each.wasted for each in own) >= policy.MAX_WASTED:
        raise ChainError(f"too many of this signer's commitments failed after the relay had paid for them; {_INSTEAD}")
    if terms.roster and any(each.round == round.id for each in unpaid):
        raise ChainError("this signer has a commitment waiting, and a roster allows one commitment each")
    if len(unpaid) >= policy.MAX_WAITING:
        raise Full(f"this signer has {len(unpaid)} commitments waiting; try again once they are mined")
    if (needed := escrow_of(signed, terms) + sum(each.escrow for each in unpaid)) > held:
        has, needs = map(terms.asset.format, (held, needed))
        raise ChainError(
            f"the signer has too little money: {has}, where this and their waiting commitments need {needs}"
        )


def _entry_for(signed: SignedCommitment, terms: Terms, block: int, *, wasted: int) -> Entry:
    return Entry(
        id=signed.id,
        kind=Kind.COMMITMENT,
        round=signed.round,
        player=signed.player,
        token=str(terms.asset.token),
        deposit=signed.deposit,
        escrow=escrow_of(signed, terms),
        document=signed.to_json(),
        received_at=int(time.time()),
        block=block,
        wasted=wasted,
    )
