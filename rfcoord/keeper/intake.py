"""What the server checks before it queues a signed commitment, a revocation or a secret. It needs no key.

Signing is free and relaying is not, so these checks are what stands between a stranger and the keeper's gas. No
refusal advises another commitment: whoever is refused still holds a signature that can move money.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TypeGuard

from rfcoord.chain import ChainError, Phase, Round, RoundState, Secret, SignedCommitment, Terms, frontend
from rfcoord.chain.frontend import (
    Amount,
    Cause,
    CauseCode,
    PledgeState,
    WouldBeSkipped,
    check_place,
    escrow_of,
    to_hex,
)
from rfcoord.core.errors import InputError, RfcoordError, located
from rfcoord.keeper import policy
from rfcoord.keeper.health import keeper_status
from rfcoord.keeper.queue import Entry, Kind, Queue, QueueError, Status
from rfcoord.keeper.selection import Selection

_ASK_AGAIN, _ASK_AGAIN_IF_PAUSED = 3600, 60
"""Seconds for which a token that took no signatures is believed."""

_Answer = Entry | RfcoordError


class Full(RfcoordError):
    """Too much is waiting. The same request may succeed later."""

    code = "busy"


class Closed(ChainError):
    """The relay takes nothing of this kind for the round now."""

    code = "relay_closed"


class NoGasMoney(Closed):
    """The keeper can't afford to send another commitment, after what it keeps for settling and paying out."""

    code = "keeper_short"
    _sentence = "the relay has no money to spare for gas"


class SignerBarred(ChainError):
    """The relay has paid for too many of this signer's commitments that then failed or were revoked."""

    code = "signer_barred"
    _sentence = "too many of this signer's commitments failed or were revoked at the relay's expense"


@dataclass(frozen=True, slots=True, kw_only=True)
class Offer:
    """Whether the relay `accepts` signed commitments to a round now, and if not, the `reason` and its error's code.

    `min_deposit` is in units. `closes_at` and `keeper_seen_at` are timestamps; the second is None if no keeper has
    ever looked at the round. Without `keeper_present`, what the relay accepts waits until one comes.
    """

    accepts: bool
    reason: str | None
    reason_code: str | None
    min_deposit: int
    closes_at: int
    accepts_reveals: bool
    keeper_seen_at: int | None
    keeper_present: bool


class Intake:
    """Fills `queue` for the rounds of `selection`, with at most `size` commitments waiting.

    `min_deposit` is the least that is worth relaying, in units ("5") or in the asset ("5 USDC"). `factories` may
    deploy a signer's wallet, besides Coinbase's.
    """

    def __init__(
        self,
        selection: Selection,
        queue: Queue,
        *,
        min_deposit: str | None = None,
        size: int = policy.QUEUE_SIZE,
        factories: Collection[str] = (),
    ) -> None:
        self.selection, self.queue, self.factories = selection, queue, factories
        self._min_deposit, self._size, self._clock = min_deposit, size, queue.clock
        self._token_answers: dict[str, tuple[float, InputError | None]] = {}

    def min_deposit(self, terms: Terms) -> int:
        """The least deposit that is relayed to a round with these terms, in units."""
        with located("the relay's least deposit"):
            return max(terms.units(self._min_deposit or "1"), terms.min_deposit)

    def offer(self, round: Round, state: RoundState | None = None) -> Offer:
        """What the relay would take for this round now. Given a `state`, only the first asks the node anything."""
        state, least, keeper = state or round.snapshot(), 0, None
        terms, refusal = state.terms, None
        try:
            keeper = keeper_status(self.queue, round.id)
            least = self.min_deposit(terms)
            self._check_open(round, state)
            _Room(self.queue, self._size, round, state).check()
        except QueueError as error:  # its own sentence has the file's path
            refusal = RfcoordError("the relay's queue can't be read")
            refusal.code = error.code
        except (InputError, Closed, Full) as error:
            refusal = error
        return Offer(
            accepts=refusal is None,
            reason=str(refusal) if refusal else None,
            reason_code=refusal.code if refusal else None,
            min_deposit=least,
            closes_at=terms.deadline - policy.CUTOFF,
            accepts_reveals=terms.sealed and least > 0 and self._reveals_refusal(state) is None,
            keeper_seen_at=keeper.seen_at if keeper else None,
            keeper_present=keeper is not None and keeper.present,
        )

    def reserved(self, round: Round, player: str, state: RoundState) -> int:
        """What the player's waiting commitments need of their balance at `state`, in the token's smallest parts."""
        spent, own = self._spent(round, {player}, state), self.queue.of_player(None, player)
        return sum(each.escrow for each in own if each.id not in spent and _is_unpaid(each, state))

    def take_commitments(self, round: Round, batch: Sequence[SignedCommitment]) -> list[_Answer]:
        """Check each commitment and store those that pass. For each, give its entry or the reason to refuse it.

        They are on disk by the time that this returns. Checked together, they share the node's answers and one write.
        One that is delayed is checked afresh, and waits again with this signature if it passes.
        """
        answers: dict[SignedCommitment, _Answer] = {}
        for signed in batch:
            try:
                check_place(signed, round.chain.id, round.coordinator, round.id)
                if _stands(known := self.queue.get(signed.id)):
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
        for signed in fresh:
            # To refuse one that the relay still holds would tell its signer that it will not count.
            if isinstance(answers[signed], RfcoordError) and (held := self.queue.get(signed.id)):
                answers[signed] = held if held.state.outstanding else answers[signed]
        return [answers[each] for each in batch]

    def take_revocation(self, round: Round, entry: Entry, signature: str) -> Entry:
        """Have the keeper revoke the commitment of `entry` by its player's `signature`, and never relay it."""
        if entry.kind is not Kind.COMMITMENT:
            raise InputError("only a commitment can be revoked, and this entry is a secret")
        signed = SignedCommitment.from_json(entry.document)
        plan = frontend.plan_revoke(round, signed.player, signed, self.factories).with_signature(signature)
        try:
            if not plan.check():  # it is revoked or has expired, so the signature has not been looked at
                return entry
        except frontend.RevocationRefused as refusal:
            if not refusal.values["genuine"]:  # else the keeper holds the commitment back until the token takes this
                raise
        with self.queue.writing():
            if (known := self.queue.get(entry.id) or entry).revocation != signature:
                self.queue.ask_revocation(entry.id, signature)
            return self.queue.get(entry.id) or known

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
        if refusal := self._reveals_refusal(state := round.snapshot()):
            raise Closed(refusal)
        sought = secret.player, secret.seal
        found = next((each for each in state.commitments if (each.player, each.content) == sought), None)
        if found is None:
            raise InputError("this secret opens no commitment that is still sealed")
        self._check_deposit(terms, found.deposit, secret.reaction)
        frontend.check_reveal(round, found.index, secret, state.block)
        fields = (round.id, secret.player, terms.asset.token or "", found.deposit, 0, secret.to_json())
        entry = Entry(id, Kind.REVEAL, *fields, received_at=int(self._clock.time()), block=state.block)
        with self.queue.writing():
            if (known := self.queue.get(id)) and known.status is not Status.DROPPED:
                return known
            self.queue.put(entry)
        return entry

    def _take(self, round: Round, batch: list[SignedCommitment]) -> dict[SignedCommitment, _Answer]:
        _Room(self.queue, self._size, round, None).check()  # before the node is asked anything
        self._check_open(round, state := round.snapshot())
        verdicts = frontend.simulate(round, batch, state.block, self.factories)
        held = frontend.token_balances(round, [each.player for each in batch], state.block)
        spent = self._spent(round, {each.player for each in batch}, state)

        answers: dict[SignedCommitment, _Answer] = {}
        with self.queue.writing():
            room = _Room(self.queue, self._size, round, state)
            for signed, verdict in zip(batch, verdicts, strict=True):
                if _stands(known := self.queue.get(signed.id)):
                    answers[signed] = known
                    continue
                try:
                    if verdict.cause:
                        raise WouldBeSkipped(verdict.cause)
                    room.check()
                    own = self.queue.of_player(None, signed.player)
                    _check_signer(state, signed, own, spent, held[signed.player])
                except RfcoordError as error:
                    answers[signed] = error
                    continue
                answers[signed] = entry = self._entry_for(signed, state, wasted=known.wasted if known else 0)
                self.queue.put(entry)
                room.taken += 1
        return answers

    def _entry_for(self, signed: SignedCommitment, state: RoundState, *, wasted: int) -> Entry:
        return Entry(
            id=signed.id,
            kind=Kind.COMMITMENT,
            round=signed.round,
            player=signed.player,
            token=str(state.terms.asset.token),
            deposit=signed.deposit,
            escrow=escrow_of(signed, state.terms),
            document=signed.to_json(),
            received_at=int(self._clock.time()),
            block=state.block,
            wasted=wasted,
        )

    def _check_open(self, round: Round, state: RoundState) -> None:
        self._check_token(round)
        if state.phase is not Phase.COMMIT:
            raise Closed("the round has stopped taking commitments")
        if self._now(state) >= state.terms.deadline - policy.CUTOFF:
            raise Closed(f"the round closes within {policy.CUTOFF // 60} minutes, too soon to be sure of relaying")

    def _check_token(self, round: Round) -> None:
        until, refusal = self._token_answers.get(round.id, (0, None))
        if self._clock.monotonic() >= until:
            try:
                frontend.signing_domain(round)
                until, refusal = math.inf, None
            except InputError as error:
                lasts = _ASK_AGAIN_IF_PAUSED if error.code == CauseCode.TOKEN_PAUSED else _ASK_AGAIN
                until, refusal = self._clock.monotonic() + lasts, error
            self._token_answers[round.id] = until, refusal
        if refusal:
            raise refusal.with_traceback(None)

    def _check_deposit(self, terms: Terms, deposit: int, content: bytes) -> None:
        usual = self.min_deposit(terms)
        if deposit < (least := policy.least_deposit(usual, content)):
            amount, why = terms.asset.format(least * terms.unit), " for so long a reaction" * (least > usual)
            raise InputError(f"the relay pays the gas only for a deposit of {amount} or more{why}")

    def _spent(self, round: Round, players: set[str], state: RoundState) -> set[str]:
        """The players' waiting entries that `state` has mined, though no keeper has said so yet."""
        entries = [each for player in players for each in self.queue.of_player(None, player) if _is_unpaid(each, state)]
        used = frontend.are_used(round, [SignedCommitment.from_json(each.document) for each in entries], state.block)
        return {entry.id for entry, is_used in zip(entries, used, strict=True) if is_used}

    def _now(self, state: RoundState) -> float:
        """A node that is behind would make it seem earlier than it is."""
        return max(state.timestamp, self._clock.time())

    def _reveals_refusal(self, state: RoundState) -> str | None:
        if state.phase is Phase.COMMIT:
            return "the round is still taking commitments, so keep the secret to yourself until they close"
        if state.phase is not Phase.REVEAL:
            return "the round has stopped taking reveals"
        if self._now(state) >= state.terms.reveals_end - policy.CUTOFF:
            minutes = policy.CUTOFF // 60
            return f"reveals end within {minutes} minutes, too soon to be sure of relaying; send it yourself"
        return None


class _Room:
    """How many more commitments the queue, the keeper's funds and the round's seats allow, less those `taken` since."""

    def __init__(self, queue: Queue, size: int, round: Round, state: RoundState | None) -> None:
        backlog, self.taken = queue.backlog(), 0
        self._places = size - sum(count for (_, kind), count in backlog.items() if kind is Kind.COMMITMENT)
        self._funded = keeper_status(queue, round.id).room
        self._seats = None
        if state and state.terms.seats and not state.terms.roster:  # with a roster, each member has their own
            self._seats = state.terms.seats - len(state.commitments) - backlog.get((round.id, Kind.COMMITMENT), 0)

    def check(self) -> None:
        if self.taken >= self._places:
            raise Full("the relay's queue is full; try again in a minute")
        if self._funded is not None and self.taken >= self._funded:
            raise NoGasMoney
        if self._seats is not None and self.taken >= self._seats:
            raise Full("commitments are already waiting for all of the round's free seats")


def _stands(entry: Entry | None) -> TypeGuard[Entry]:
    """Whether handing the same commitment in again changes nothing."""
    if entry is None:
        return False
    return entry.state in (PledgeState.WAITING, PledgeState.COUNTED) or bool(
        entry.revocation and entry.state.outstanding
    )


def _is_unpaid(entry: Entry, state: RoundState) -> bool:
    """Whether a balance at `state` may not show it yet. One that is delayed has no claim on the balance."""
    unseen = entry.state is PledgeState.WAITING or (entry.state is PledgeState.COUNTED and entry.block > state.block)
    return unseen and entry.kind is Kind.COMMITMENT and entry.token == state.terms.asset.token


def _check_signer(state: RoundState, signed: SignedCommitment, own: list[Entry], spent: set[str], held: int) -> None:
    terms, others = state.terms, [each for each in own if each.id not in spent and each.id != signed.id]
    unpaid = [each for each in others if _is_unpaid(each, state)]
    if sum(each.wasted for each in own) >= policy.MAX_WASTED:
        raise SignerBarred
    if terms.roster and any(each.round == state.id for each in unpaid):
        sentence = "this signer has a commitment waiting, and a roster allows one commitment each"
        raise WouldBeSkipped(Cause(CauseCode.BEHIND_ANOTHER, sentence))
    if (count := len(unpaid) + sum(each.state is PledgeState.DELAYED for each in others)) >= policy.MAX_WAITING:
        raise Full(f"this signer has {count} commitments waiting; try again once they are mined or revoked")
    if (needed := escrow_of(signed, terms) + sum(each.escrow for each in unpaid)) > held:
        has, needs = Amount(terms.asset, held), Amount(terms.asset, needed)
        sentence = f"the signer has too little money: {has}, where this and their waiting commitments need {needs}"
        raise WouldBeSkipped(Cause(CauseCode.TOO_LITTLE_MONEY, sentence, {"has": has, "needs": needs}))
