"""The cross-check: a round re-solved and held against its events, what the contract says, and what it has paid.

Logs can be incomplete without any sign. So only an event that contradicts the contract is a difference, and one that
is missing leaves something unchecked.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from rfcoord.chain.errors import ChainError, NoLog, Refused, Unreachable
from rfcoord.chain.rounds.history import History, Progress
from rfcoord.chain.rounds.reader import Reader
from rfcoord.chain.rounds.state import Phase, RoundState, owed_for
from rfcoord.chain.rounds.tokens import token_balance
from rfcoord.core.errors import InputError, RfcoordError
from rfcoord.core.recheck import recheck
from rfcoord.core.scenario import Outcome


@dataclass(frozen=True, slots=True)
class Verification:
    """A round's `state`, the `reference` solver's outcome for it, and a sentence for each difference found.

    In a void round the reference invests nothing. In one that is not yet settled, it is the outcome if the round
    closed now, and the contract has none to compare it with. `method` names the way in which it was found, and is
    empty for a void round. `unchecked` has a sentence "could not check X, because Y" for each check that the node did
    not allow, and `causes` has the error for each X.
    """

    state: RoundState
    reference: Outcome
    differences: tuple[str, ...]
    unchecked: tuple[str, ...] = ()
    method: str = ""
    causes: Mapping[str, RfcoordError] = field(default_factory=dict, compare=False)

    @property
    def verdict(self) -> Literal["verified", "mismatch", "incomplete"]:
        """`mismatch` if there is a difference, else `incomplete` if anything is unchecked, else `verified`."""
        return "mismatch" if self.differences else "incomplete" if self.unchecked else "verified"

    @property
    def verified(self) -> bool:
        """Whether everything was checked, and no difference was found."""
        return self.verdict == "verified"


def verify(reader: Reader, progress: Progress | None = None, scan: bool = False) -> Verification:
    """Raises `FalseTerms` if the terms do not hash to the id. `History` explains `progress` and `scan`."""
    progress = progress or (lambda *_: None)
    causes: dict[str, RfcoordError] = {}

    def check(what: str, run: Callable[[], object]) -> None:
        try:
            run()
        except (NoLog, Refused, Unreachable, InputError) as error:
            causes[what] = error

    # A reader of its own, so that nothing is taken from what was read before.
    reader = Reader(reader.chain, reader.coordinator, reader.id, reader.version)
    check(_published_part(reader), reader.origin.published)
    head, summary, state = reader.read(logs=False)
    history = History(reader, head, summary, state.terms, progress, scan)
    history.may_wait = not causes  # a node without the opening's log has pruned, or has been waited for

    # The node is asked before the solver runs, which may take long enough for the node to drop this block's state.
    differences: list[str] = []
    check("what the coordinator holds", lambda: differences.extend(_against_holdings(reader, state)))
    check("the commitments against their events", history.find_commitments)
    if state.phase.final:
        shares = _shares(state, state.outcome)
        made = [index for index, (due, owed) in shares.items() if due and not owed]
        check("the payments that were made", lambda: history.find_payments(made))

    scenario = state.scenario
    if state.phase is Phase.VOID:
        reference, method = Outcome(scenario, (0,) * len(scenario.players)), ""
    else:
        reference, method = recheck(scenario, partial(progress, "Re-solving"))
    if state.phase.final:
        differences += _against_reference(state, reference)
    elif state.outcome != reference:
        differences.append("the fast solver and the reference solver differ on the outcome if the round closed now")

    by_events = [*_against_events(state, history), *_against_payments(state, reference, history)]
    if by_events and not history.stands():
        causes["the events"] = ChainError("the chain was reorganised meanwhile; try again")
        by_events = []
    unchecked = tuple(f"could not check {what}, because {error}" for what, error in causes.items())
    return Verification(state, reference, (*differences, *by_events), unchecked, method, causes)


def _published_part(reader: Reader) -> str:
    """What only the log of the round's opening can prove."""
    if reader.version < 2:
        return "that the terms hash to the id"
    parts = [("the roster", reader.origin.has_roster), ("the title and description", reader.has_story)]
    return " or ".join(name for name, has in parts if has) or "the terms"


def _against_events(state: RoundState, history: History) -> Iterator[str]:
    """The commitments that the events tell of are the ones that the views show, and that were re-solved."""
    commitments = state.commitments
    if (told := max(history.committed, default=-1) + 1) > len(commitments):
        yield f"the events tell of {told:,} commitments, and the contract holds {len(commitments):,}"
    for held in commitments:
        player, deposit, content = history.committed.get(held.index, (held.player, held.deposit, held.content))
        # A seal that has been opened is gone from the contract.
        opened = state.terms.sealed and held.reaction is not None
        content = history.revealed.get(held.index, held.content if opened else content)
        if (player, deposit, content) != (held.player, held.deposit, held.content):
            yield f"commitment {held.index:,} in the contract is not the one that its events tell of"


def _against_holdings(reader: Reader, state: RoundState) -> Iterator[str]:
    """The coordinator holds at least what this one round needs. A token can break that, by shrinking balances."""
    terms, token = state.terms, state.terms.asset.token
    if state.phase.final:
        needed = state.unpaid
    else:
        needed = sum(each.deposit + terms.bond for each in state.commitments) * terms.unit
    if token:
        held = token_balance(reader.chain, token, reader.coordinator, state.block)
    else:
        held = reader.chain.balance(reader.coordinator, state.block)
    if held < needed:
        yield f"the coordinator holds {terms.asset.format(held)}, and this round needs {terms.asset.format(needed)}"


def _against_reference(state: RoundState, reference: Outcome) -> Iterator[str]:
    if state.total != reference.total:
        yield f"the contract's total is {state.total:,}, and the reference solver's {reference.total:,}"
    for held, expected in zip(state.commitments, reference.investments, strict=False):
        if held.invested != expected:
            yield f"{held.player} invests {held.invested:,} by the contract, and {expected:,} by the reference solver"


def _against_payments(state: RoundState, reference: Outcome, history: History) -> Iterator[str]:
    """Each share is either still owed in full, or was paid in full."""
    if not state.phase.final:
        return
    for index, (due, owed) in _shares(state, reference).items():
        paid = history.paid.get(index, 0)
        if (paid or owed) and paid + owed != due:
            who = "the beneficiary" if index is None else state.commitments[index].player
            should, was, still = map(state.terms.asset.format, (due, paid, owed))
            yield f"{who} should get {should}, but was paid {was} and is owed {still}"


def _shares(state: RoundState, outcome: Outcome) -> dict[int | None, tuple[int, int]]:
    """What the outcome gives for each commitment, and what the contract owes for it. The beneficiary's is None."""
    terms = state.terms
    shares: dict[int | None, tuple[int, int]] = {None: (outcome.total * terms.unit, state.owed)}
    for held, refund in zip(state.commitments, outcome.refunds, strict=False):
        shares[held.index] = owed_for(held, refund, terms), held.owed
    return shares
