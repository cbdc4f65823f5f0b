"""What the server checks before it queues a signed commitment or a secret. It needs no key.

Signing is free and relaying is not, so these checks are what stands between a stranger and the keeper's gas.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from rfcoord.chain import ChainError, Phase, Round, Terms
from rfcoord.chain.actions import trials
from rfcoord.chain.actions.phases import phase_now
from rfcoord.chain.actions.revealing import reveal_call
from rfcoord.chain.actions.signing import require_signatures
from rfcoord.chain.contract.abi import to_hex
from rfcoord.chain.contract.secrets import Secret
from rfcoord.chain.contract.signed import SignedCommitment, check_place, escrow_of
from rfcoord.core.errors import InputError, RfcoordError, located
from rfcoord.keeper import policy
from rfcoord.keeper.queue import Backlog, Entry, Kind, Queue, Status
from rfcoord.keeper.selection import Selection

_INSTEAD = "you can still commit with a transaction of your own"


class Full(RfcoordError):
    """Too much is waiting. The same request may succeed later."""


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

    def offer(self, round: Round) -> Offer:
        """What the relay would take for this round now."""
        terms, reason, least = round.terms, None, 0
        try:
            least = self.min_deposit(terms)
            self._check_open(round)
            self._check_room(round, self.queue.backlog(), free_seats=self._free_seats(round, None))
        except (InputError, _Closed, Full) as error:
            reason = str(error)
        reveals = terms.sealed and least > 0 and _reveals_refusal(round) is None
        seen_at = max((each.seen_at for each in self.queue.sightings(round.id)), default=None)
        return Offer(reason is None, reason, least, terms.deadline - policy.CUTOFF, reveals, seen_at)

    def take_commitments(self, round: Round, batch: Sequence[SignedCommitment]) -> list[Entry | RfcoordError]:
        """Check each commitment and store those that pass. For each, give its entry or the reason to refuse it.

        They are on disk by the time that this returns. Checked together, they share the node's answers and one write.
        """
        answers: dict[SignedCommitment, Entry | RfcoordError] = {}
        for signed in batch:
            try:
                check_place(signed, round.chain.id, round.reader.coordinator, round.id)
                if (known := self.queue.get(signed.id)) and known.status is not Status.DROPPED:
                    answers[signed] = known
                else:
                    self._check_deposit(round.terms, signed.deposit, signed.content)
            except InputError as error:
                answers[signed] = error
        if fresh := [each for each in dict.fromkeys(batch) if each not in answers]:
            try:
                answers |= self._take(round, fresh)
            except (InputError, _Closed, Full) as error:
                answers |= dict.fromkeys(fresh, error)
        return [answers[each] for each in batch]

    def take_secret(self, round: Round, secret: Secret) -> Entry:
        """Store a secret for the keeper to reveal. Before the reveal phase it is refused, and nothing of it is kept."""
        reader, terms = round.reader, round.terms
        if (secret.chain_id, secret.coordinator, secret.round) != (reader.chain.id, reader.coordinator, round.id):
            raise InputError("this secret is for another round")
        if not terms.sealed:
            raise InputError("this round is not sealed, so there is nothing to reveal")
        id = to_hex(secret.seal)
        if (known := self.queue.get(id)) and known.status is not Status.DROPPED:
            return known
        if refusal := _reveals_refusal(round):
            raise _Closed(refusal)
        state, sought = round.state(), (secret.player, secret.seal)
        found = next((each for each in state.commitments if (each.player, each.content) == sought), None)
        if found is None:
            raise InputError("this secret opens no commitment that is still sealed")
        self._check_deposit(terms, found.deposit, secret.reaction)
        if state.phase is Phase.REVEAL:  # an idle node's last block may be from before
            reader.chain.call(reader.coordinator, reveal_call(reader, found.index, secret).data, state.block)
        fields = (round.id, secret.player, terms.asset.token or "", found.deposit, 0, secret.to_json())
        entry = Entry(id, Kind.REVEAL, *fields, received_at=int(time.time()), block=state.block)
        with self.queue.writing():
            if (known := self.queue.get(id)) and known.status is not Status.DROPPED:
                return known
            self.queue.put(entry)
        return entry

    def _take(self, round: Round, batch: list[SignedCommitment]) -> dict[SignedCommitment, Entry | RfcoordError]:
        reader, terms = round.reader, round.terms
        self._check_room(round, self.queue.backlog(), free_seats=None)
        self._check_open(round)
        block = reader.chain.head().number
        found = dict(zip(batch, trials.try_all(reader, batch, block), strict=True))
        free_seats = self._free_seats(round, block)
        held = trials.balances(reader, [each.player for each in batch], block)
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

    def _check_open(self, round: Round) -> None:
        if round.id not in self._signable:
            require_signatures(round.reader)
            self._signable.add(round.id)
        if phase_now(round.reader) is not Phase.COMMIT:
            raise _Closed("the round has stopped taking commitments")
        if _now(round) >= round.terms.deadline - policy.CUTOFF:
            minutes = policy.CUTOFF // 60
            raise _Closed(f"the round closes within {minutes} minutes, too soon to be sure of relaying; {_INSTEAD}")
        keepers = [each for each in self.queue.sightings(round.id) if each.seen_at > time.time() - policy.RECENT]
        if keepers and all(each.short for each in keepers):
            raise _Closed(f"the relay has no money to spare for gas; {_INSTEAD}")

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

    def _free_seats(self, round: Round, block: int | None) -> int | None:
        """None where there is no race for seats: with a roster, each member has their own."""
        terms = round.terms
        return terms.seats - round.reader.summary(block).commitments if terms.seats and not terms.roster else None

    def _spent(self, round: Round, batch: list[SignedCommitment], block: int) -> set[str]:
        """The signers' waiting entries that were mined by `block`, though no keeper has said so yet."""
        players, is_unpaid = {each.player for each in batch}, partial(_unpaid, terms=round.terms, block=block)
        entries = [each for player in players for each in filter(is_unpaid, self.queue.of_player(None, player))]
        used = trials.are_used(round.reader, [SignedCommitment.from_json(each.document) for each in entries], block)
        return {entry.id for entry, is_used in zip(entries, used, strict=True) if is_used}


class _Closed(ChainError):
    """The relay takes nothing of this kind for the round now."""


def _now(round: Round) -> float:
    """A node that is behind would make it seem earlier than it is."""
    return max(round.chain.now(), time.time())


def _reveals_refusal(round: Round) -> str | None:
    phase = phase_now(round.reader)
    if phase is Phase.COMMIT:
        return "the round is still taking commitments, so keep the secret to yourself until they close"
    if phase is not Phase.REVEAL:
        return "the round has stopped taking reveals"
    if _now(round) >= round.terms.reveals_end - policy.CUTOFF:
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
