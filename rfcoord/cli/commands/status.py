"""`rfcoord status ROUND`: the terms, the phase, the commitments and the outcome."""

from argparse import ArgumentParser, Namespace
from contextlib import closing
from typing import Any

from rfcoord.chain import Coordinator, Phase, Round, RoundState
from rfcoord.cli.connection import add_chain_options, round_of
from rfcoord.cli.render.explanation import explanation_document, goal_document, say_explanation, say_goal
from rfcoord.cli.render.output import say, say_json, say_table
from rfcoord.cli.render.report import say_outcome
from rfcoord.cli.render.rounds import outcome_document, say_terms
from rfcoord.cli.render.wording import LISTED, SAMPLED
from rfcoord.core.explain import explain, goal_gap
from rfcoord.core.words import counted
from rfcoord.files.scenario import reaction_document
from rfcoord.files.text import check_writable, write_bytes
from rfcoord.keeper import Queue
from rfcoord.keeper.health import keeper_status
from rfcoord.keeper.queue import Waiting
from rfcoord.keeper.waiting import waiting_for
from rfcoord.reports import wording
from rfcoord.reports.documents import commitments_csv, terms_document

_OUTCOMES = {
    Phase.COMMIT: "The outcome if the round closed now",
    Phase.REVEAL: "The outcome if reveals ended now",
    Phase.SETTLE: "The outcome once it is settled",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--explain", action="store_true", help="say why it comes out so, and which gifts would help")
    parser.add_argument("--all", action="store_true", help=f"list every commitment, even where there are over {LISTED}")
    parser.add_argument("--csv", metavar="FILE", help="also save who gives what, for a spreadsheet")
    parser.add_argument("--queue", metavar="FILE", help="also show the signed commitments that wait in a relay's queue")
    add_chain_options(parser)


def run(args: Namespace) -> int:
    if args.csv is not None:
        check_writable(args.csv)
    round = round_of(args)
    state = round.snapshot()
    waiting, is_kept = (None, False) if args.queue is None else _read_queue(args.queue, round, state)
    if args.csv is not None:
        write_bytes(args.csv, commitments_csv(state))
    # A void round's outcome is not a fixed point, so there is nothing to explain.
    explanation = explain(state.outcome) if args.explain and state.phase is not Phase.VOID else None
    gap = explanation.goal_gap if explanation else None if state.phase is Phase.VOID else goal_gap(state.scenario)
    if args.json:
        goal = {"goal_gap": gap and goal_document(gap)} if state.terms.goal else {}
        explained = {"explanation": explanation and explanation_document(explanation)} if args.explain else {}
        queued = {"waiting": waiting._asdict(), "keeper_present": is_kept} if waiting else {}
        say_json({**_document(state), **goal, **explained, **queued})
        return 0

    terms = state.terms
    say_terms(terms, [("Round", state.id), ("Phase", wording.phase_text(state))])
    _say_commitments(state, args.all)
    say()
    sealed = sum(commitment.reaction is None for commitment in state.commitments)
    aside = f", with {counted(sealed, 'sealed commitment')} investing 0" if sealed else ""
    say(f"{_OUTCOMES.get(state.phase, 'The outcome')}{aside}, in units:")
    say_outcome(state.outcome, terms.asset.symbol, everyone=args.all)
    if state.phase is not Phase.VOID:
        say_goal(state.scenario, gap, terms.asset.symbol)
    if waiting:
        _say_waiting(state, waiting, is_kept)
    if state.unpaid:
        say(f"Still to be paid: {terms.asset.format(state.unpaid)}; `rfcoord payout` pushes it.")
    elif state.phase.final:
        say("Everything has been paid.")
    if explanation:
        say_explanation(explanation, everyone=args.all)
    return 0


def _read_queue(path: str, round: Round, state: RoundState) -> tuple[Waiting, bool]:
    """What waits for the round, and whether a keeper is at work on it."""
    with closing(Queue(path, Coordinator(round.chain, round.coordinator), read_only=True)) as queue:
        return waiting_for(queue, round, state), keeper_status(queue, round.id).present


def _say_waiting(state: RoundState, waiting: Waiting, is_kept: bool) -> None:
    if not waiting.count:
        say("Nothing is waiting in the queue.")
        return
    signed, deposits = counted(waiting.count, "signed commitment"), wording.money(state.terms, waiting.deposits)
    delayed = f" Delayed among them: {waiting.delayed:,}." if waiting.delayed else ""
    say(f"Waiting in the queue, and not counted above: {signed}, with deposits of {deposits}.{delayed}")
    if not is_kept:
        say("No keeper is at work, so they will expire at the deadline unless you run `rfcoord keep` with this queue.")


def _say_commitments(state: RoundState, everyone: bool) -> None:
    terms, commitments = state.terms, state.commitments
    say()
    say(counted(len(commitments), "commitment") + (f" in {terms.seats:,} seats." if terms.seats else "."))
    shown = commitments if everyone or len(commitments) <= LISTED else commitments[-SAMPLED:]
    if len(shown) < len(commitments):
        say(f"The last {len(shown)} follow; --all and --json give every one.")
    if shown:
        rows = [
            (each.player, "(sealed)" if each.reaction is None else wording.reaction_text(terms, each.reaction))
            for each in shown
        ]
        say_table(["player", "invests"], rows)
    committed = {each.player for each in commitments}
    absent = [member for member in terms.roster if member not in committed]
    if absent and (everyone or len(absent) <= LISTED):
        say_table(["on the roster, and not committed"], ([member] for member in absent))


def _document(state: RoundState) -> dict[str, Any]:
    document = outcome_document(state)
    for player, commitment in zip(document["players"], state.commitments, strict=True):
        player |= {
            "reaction": commitment.reaction and reaction_document(commitment.reaction),
            "owed": str(commitment.owed),
        }
    time_left = state.ends_at and state.ends_at - state.timestamp
    clock = {"block": state.block, "ends_at": state.ends_at, "time_left": time_left}
    return {"round": state.id, "terms": terms_document(state.terms), **clock, **document, "owed": str(state.owed)}
