"""The cross-check: a round rebuilt from its events and re-solved, against what the contract says and has paid."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from rfcoord.chain.contract.abi import checksummed
from rfcoord.chain.rounds.reading import Reader
from rfcoord.chain.rounds.state import Phase, RoundState
from rfcoord.chain.rounds.tokens import token_balance
from rfcoord.core.reference import solve_reference
from rfcoord.core.scenario import Outcome

_RECENT_BLOCKS = 100_000


@dataclass(frozen=True, slots=True)
class Verification:
    """A round's `state`, the `reference` solver's outcome for it, and a sentence for each difference found.

    In a void round the reference invests nothing. In one that is not yet settled, it is the outcome if the round
    closed now, and the contract has none to compare it with.
    """

    state: RoundState
    reference: Outcome
    differences: tuple[str, ...]

    @property
    def verified(self) -> bool:
        """Whether no difference was found."""
        return not self.differences


def verify(reader: Reader) -> Verification:
    # A reader of its own, so that nothing is taken from an earlier reading.
    reader = Reader(reader.chain, reader.coordinator, reader.id, reader.version)
    state = reader.state()
    summary = reader.summary(state.block)
    reader.published(replace(state.terms, roster=()), summary)

    scenario = state.scenario
    void = state.phase is Phase.VOID
    reference = Outcome(scenario, (0,) * len(scenario.players)) if void else solve_reference(scenario)
    differences = [*_against_events(reader, state, summary.opened_at, summary.changed_at)]
    differences += _against_holdings(reader, state)
    if not state.phase.final and state.outcome != reference:
        differences.append("the fast solver and the reference solver differ on the outcome if the round closed now")
    if state.phase.final:
        differences += _against_reference(state, reference)
        differences += _against_payments(reader, state, reference, summary.changed_at)
    return Verification(state, reference, tuple(differences))


def _against_events(reader: Reader, state: RoundState, first: int, last: int) -> Iterator[str]:
    """The commitments that the events tell of are the ones that the views show, and that were re-solved."""
    rebuilt: dict[int, tuple[str, int, bytes]] = {}
    for event in reader.events(first, last):
        index = event.values.get("index", 0)
        if event.name == "Committed":
            rebuilt[index] = checksummed(event.values["player"]), event.values["deposit"], event.values["content"]
        elif event.name == "Revealed" and index in rebuilt:
            rebuilt[index] = *rebuilt[index][:2], event.values["reaction"]
    if len(rebuilt) != len(state.commitments):
        yield f"the events tell of {len(rebuilt):,} commitments, and the contract holds {len(state.commitments):,}"
    for held in state.commitments:
        if held.index in rebuilt and rebuilt[held.index] != (held.player, held.deposit, held._content):
            yield f"commitment {held.index:,} in the contract is not the one that its events tell of"


def _against_holdings(reader: Reader, state: RoundState) -> Iterator[str]:
    """The coordinator holds at least what this one round needs. A token can break that, by shrinking balances."""
    terms, token = state.terms, state.terms.asset.token
    if state.phase.final:
        needed = state.owed + sum(each.owed for each in state.commitments)
    else:
        needed = sum(each.deposit + terms.bond for each in state.commitments) * terms.unit
    if token:
        held = token_balance(reader.chain, token, reader.coordinator, state.block)
    else:
        (held,) = reader.chain._balances([reader.coordinator], state.block)
    if held < needed:
        yield f"the coordinator holds {terms.asset.format(held)}, and this round needs {terms.asset.format(needed)}"


def _against_reference(state: RoundState, reference: Outcome) -> Iterator[str]:
    if state.total != reference.total:
        yield f"the contract's total is {state.total:,}, and the reference solver's {reference.total:,}"
    for held, expected in zip(state.commitments, reference.investments, strict=False):
        if held.invested != expected:
            yield f"{held.player} invests {held.invested:,} by the contract, and {expected:,} by the reference solver"


def _against_payments(reader: Reader, state: RoundState, reference: Outcome, first: int) -> Iterator[str]:
    """Each share is either still owed in full, or was paid in full. The beneficiary's has the index None."""
    terms = state.terms
    due: dict[int | None, int] = {None: reference.total * terms.unit}
    owed: dict[int | None, int] = {None: state.owed}
    for held, refund in zip(state.commitments, reference.refunds, strict=False):
        due[held.index] = (refund + (0 if held.reaction is None else terms.bond)) * terms.unit
        owed[held.index] = held.owed

    paid = dict.fromkeys(due, 0)
    awaited = {index for index in due if owed[index] != due[index]}
    # An old round has years of blocks after it, so there the search ends with the last payment that it expects.
    recent = state.block - first <= _RECENT_BLOCKS
    events = reader.events(first, state.block)
    while (recent or awaited) and (event := next(events, None)):
        if event.name in ("Funded", "Refunded"):
            index = event.values.get("index")
            paid[index] = paid.get(index, 0) + event.values["amount"]
            awaited.discard(index)
    for index, amount in due.items():
        if paid[index] + owed[index] != amount:
            who = "the beneficiary" if index is None else state.commitments[index].player
            should, was, still = map(terms.asset.format, (amount, paid[index], owed[index]))
            yield f"{who} should get {should}, but was paid {was} and is owed {still}"
