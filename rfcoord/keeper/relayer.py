"""Relaying the queue's signed commitments, in batches.

Nothing in the queue is trusted. Each entry is tried on the node again just before gas is spent on it.
"""

from collections.abc import Collection, Sequence

from rfcoord.chain import Block, Phase, Relayed, Round, RoundState, SignedCommitment, frontend
from rfcoord.chain.frontend import DEPLOYMENT_GAS, Cancelled, Cause, CauseCode, Verdict, errors
from rfcoord.core.errors import InputError
from rfcoord.keeper import events, policy
from rfcoord.keeper.budget import Budget
from rfcoord.keeper.entries import Entries
from rfcoord.keeper.funds import Funds, OverBudget
from rfcoord.keeper.ledger import Work
from rfcoord.keeper.queue import Entry, Kind, Resolution
from rfcoord.keeper.revoker import Revoker

_SHORT = Cause.of(CauseCode.KEEPER_SHORT)

_Batch = dict[Entry, SignedCommitment]


class Relayer:
    """Sends the commitments among `entries`. A signer's wallet may be deployed by Coinbase's or these `factories`."""

    def __init__(self, entries: Entries, budget: Budget, emit: events.Emit, factories: Collection[str]) -> None:
        self._entries, self._budget, self._emit, self._factories = entries, budget, emit, factories
        self._revoker = Revoker(entries, budget, emit, factories)
        self._deployed_for: set[str] = set()
        """The entries whose wallet the keeper has paid to deploy, until their next outcome."""
        self._short: dict[str, tuple[int, bytes]] = {}
        """For each round with entries that are delayed for want of funds: the cheapest one's gas and content."""

    def shortage(self, state: RoundState, funds: Funds) -> OverBudget | None:
        """Why the round's entries can't be afforded, while that lasts. Once it has passed, they are due."""
        if state.id not in self._short:
            return None
        gas, content = self._short[state.id]
        if state.phase is Phase.COMMIT and gas * funds.price > (most := self._most(state, funds, [content])):
            return funds.shortage(gas * funds.price, most, "the next commitment")
        del self._short[state.id]
        self._entries.retry_now(state.id)
        return None

    def relay(self, round: Round, state: RoundState, funds: Funds) -> bool:
        """Deal with the next entries, in one batch at most. False if there were none."""
        entries = self._entries.to_try(round.id, Kind.COMMITMENT, policy.BATCH)
        if not entries:
            return False
        self._short.pop(round.id, None)
        head = self._entries.head_after(entries)
        read = self._read(round, entries, head)
        if entry := next((each for each in read if each.revocation), None):
            self._revoker.revoke(round, entry, read[entry], funds)
            return True
        verdicts = dict(
            zip(read, frontend.simulate(round, [*read.values()], head.number, self._factories), strict=True)
        )
        claimed = set[int]()
        resolved = {entry: self._judge(entry, verdict, state, claimed) for entry, verdict in verdicts.items()}
        self._entries.resolve(entries, [each for each in resolved.values() if each], head)
        if good := {entry: signed for entry, signed in read.items() if resolved[entry] is None}:
            deploying = {entry for entry in good if verdicts[entry].deployment}
            self._send_affordable(round, state, funds, good, deploying, head)
        return True

    def _read(self, round: Round, entries: Sequence[Entry], head: Block) -> _Batch:
        read, damaged = {}, []
        for entry in entries:
            try:
                signed = SignedCommitment.from_json(entry.document)
                frontend.check_place(signed, round.chain.id, round.coordinator, round.id)
                read[entry] = signed
            except InputError as error:
                damaged.append(Resolution(entry.id, cause=Cause.of(CauseCode.INVALID, refusal=error)))
        self._entries.resolve(entries, damaged, head)
        return read

    def _judge(self, entry: Entry, verdict: Verdict, state: RoundState, claimed: set[int]) -> Resolution | None:
        """What has become of the entry, or None if it is worth sending."""
        own = self._entries.queue.of_player(None, entry.player)
        if verdict.made:
            # A signer's equal commitments can't be told apart, so each entry takes one that no other has.
            taken = {each.index for each in own if (each.round, each.kind) == (entry.round, Kind.COMMITMENT)} | claimed
            if (index := next((each for each in verdict.made if each not in taken), None)) is None:
                return Resolution(entry.id, cause=frontend.CANCELLED)
            claimed.add(index)
            return Resolution(entry.id, index)
        if verdict.final or (verdict.cause and state.phase is Phase.COMMIT):
            cause = verdict.cause
        elif state.phase is not Phase.COMMIT:
            cause = frontend.EXPIRED
        elif sum(each.wasted for each in own) >= policy.MAX_WASTED:
            cause = Cause.of(CauseCode.SIGNER_BARRED)
        elif verdict.deployment and entry.id in self._deployed_for:
            cause = Cause.of(CauseCode.DEPLOYMENT_FAILS, factory=verdict.deployment.to, gas=DEPLOYMENT_GAS)
        else:
            return None
        wasted = entry.id in self._deployed_for
        self._deployed_for.discard(entry.id)
        return Resolution(entry.id, cause=cause, wasted=wasted)

    def _most(self, state: RoundState, funds: Funds, contents: Sequence[bytes]) -> int:
        return funds.for_relaying(contents, sealed=state.terms.sealed, is_last_hour=self._entries.is_last_hour(state))

    def _send_affordable(
        self, round: Round, state: RoundState, funds: Funds, good: _Batch, deploying: set[Entry], head: Block
    ) -> None:
        """Send those that fit one batch and the funds. If none does, they are delayed."""

        def contents(batch: _Batch) -> list[bytes]:
            return [each.content for each in batch.values()]

        def gas_of(batch: _Batch) -> int:
            return policy.relaying_gas(contents(batch)) + DEPLOYMENT_GAS * len(deploying & batch.keys())

        batch = _Batch()
        for entry, signed in good.items():
            longer = {**batch, entry: signed}
            is_affordable = gas_of(longer) * funds.price <= self._most(state, funds, contents(longer))
            if is_affordable and policy.fits_batch(contents(longer)):
                batch = longer
        if not batch:
            self._short[round.id] = min((gas_of({entry: signed}), signed.content) for entry, signed in good.items())
            self._delay([*good], _SHORT, head)
            return
        work = Work.DEPLOYING if next(iter(batch)) in deploying else Work.RELAYING
        try:
            self._send(round, batch, self._most(state, funds, contents(batch)), work, head)
        except Cancelled as error:
            self._emit(events.Problem(None, "cancelled", error))
            self._delay([*batch], _SHORT, head)
            self._entries.may_pass_soon = True  # at today's fees, in shorter batches
        except (errors.FeeTooHigh, errors.InsufficientFunds):  # these must not stand in the way of cheaper ones
            self._delay([*batch], _SHORT, head)
            raise

    def _send(self, round: Round, batch: _Batch, most: int, work: Work, head: Block) -> None:
        ledger = self._budget.ledgers[round.id]
        plan = frontend.plan_relay(
            round,
            self._budget.address,
            batch.values(),
            short_batches=bool(ledger.wary),
            factories=self._factories,
            max_gas=policy.BATCH_GAS,
        )
        try:
            receipt = self._budget.send_next(round.id, plan, most, work)
        finally:
            if plan.wary and not ledger.wary:
                ledger.wary = 1
                self._budget.ledgers.save(round.id)
                self._emit(events.BatchesShortened(round.id))
        if receipt and plan.deployed:
            self._deployed_for.add(next(entry.id for entry in batch if entry.player in plan.deployed))
            self._emit(events.WalletDeployed(round.id, receipt, plan.deployed[0]))
            return
        results = zip(batch, plan.results, strict=True)
        sent = {entry: result for entry, result in results if result and result.transaction}
        if receipt:
            self._emit(events.Relayed(round.id, receipt, sum(result.cause is None for result in sent.values())))
        if receipt is None or not sent:  # the next try's simulation will say why
            self._delay([*batch], Cause.of(CauseCode.NODE_REFUSES, refusal="it failed its last check"), head)
            return
        self._deployed_for -= {entry.id for entry in sent}
        # One that someone else submitted first stays waiting, and the next simulation finds its place in the round.
        resolved = [
            _resolution(entry, result) for entry, result in sent.items() if result.cause is None or result.index is None
        ]
        self._entries.resolve([*sent], resolved, self._entries.block_of(receipt))

    def _delay(self, entries: list[Entry], cause: Cause, head: Block) -> None:
        self._entries.resolve(entries, [Resolution(each.id, cause=cause) for each in entries], head)


def _resolution(entry: Entry, result: Relayed) -> Resolution:
    if result.cause is None:
        return Resolution(entry.id, result.index, result.transaction)
    cause = Cause(CauseCode(str(result.code)), result.cause)
    # No signer is to blame for a pause.
    return Resolution(entry.id, None, result.transaction, cause, wasted=cause.code is not CauseCode.TOKEN_PAUSED)
