"""`rfcoord status ROUND`: the terms, the phase, the commitments and the outcome."""

from argparse import ArgumentParser, Namespace
from typing import Any

from rfcoord.chain import Commitment, Phase, RoundState, Terms
from rfcoord.chain.rounds import wording
from rfcoord.cli.connection import add_chain_options, round_of
from rfcoord.cli.render.explanation import explanation_document, say_explanation
from rfcoord.cli.render.output import say, say_json, say_table
from rfcoord.cli.render.report import say_outcome
from rfcoord.cli.render.rounds import outcome_document, say_rows, unpaid
from rfcoord.cli.render.wording import LISTED, SAMPLED, counted
from rfcoord.core.explain import explain
from rfcoord.core.reactions import Promises

_OUTCOMES = {
    Phase.COMMIT: "The outcome if the round closed now",
    Phase.REVEAL: "The outcome if reveals ended now",
    Phase.SETTLE: "The outcome once it is settled",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--explain", action="store_true", help="say why it comes out so, and which gifts would help")
    parser.add_argument("--all", action="store_true", help=f"list every commitment, even where there are over {LISTED}")
    add_chain_options(parser)


def run(args: Namespace) -> int:
    state = round_of(args).state()
    # A void round's outcome is not a fixed point, so there is nothing to explain.
    explanation = explain(state.outcome) if args.explain and state.phase is not Phase.VOID else None
    if args.json:
        explained = {"explanation": explanation and explanation_document(explanation)} if args.explain else {}
        say_json({**_document(state), **explained})
        return 0

    terms = state.terms
    say_rows([("Round", state.id), ("Phase", wording.phase_text(state)), *wording.terms_rows(terms)])
    _say_commitments(state, args.all)
    say()
    sealed = sum(commitment.reaction is None for commitment in state.commitments)
    aside = f", with {counted(sealed, 'sealed commitment')} investing 0" if sealed else ""
    say(f"{_OUTCOMES.get(state.phase, 'The outcome')}{aside}, in units:")
    say_outcome(state.outcome, terms.asset.symbol, everyone=args.all)
    if owed := unpaid(state):
        say(f"Still to be paid: {terms.asset.format(sum(amount for _, amount in owed))}; `rfcoord payout` pushes it.")
    elif state.phase.final:
        say("Everything has been paid.")
    if explanation:
        say_explanation(explanation, everyone=args.all)
    return 0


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
        player |= {"reaction": _reaction_document(commitment), "owed": str(commitment.owed)}
    time_left = state.ends_at and state.ends_at - state.timestamp
    clock = {"block": state.block, "ends_at": state.ends_at, "time_left": time_left}
    return {"round": state.id, "terms": _terms_document(state.terms), **clock, **document, "owed": str(state.owed)}


def _terms_document(terms: Terms) -> dict[str, Any]:
    """Amounts in the asset's smallest parts are text, since they can be too large for a JSON reader's numbers."""
    plain = ("beneficiary", "basis", "rounding", "seats", "roster", "min_deposit", "deadline", "settle_window")
    asset = {"token": terms.asset.token, "symbol": terms.asset.symbol, "decimals": terms.asset.decimals}
    sealing = {"sealed": terms.sealed, "reveal_window": terms.reveal_window, "bond": terms.bond}
    return {**{name: getattr(terms, name) for name in plain}, **asset, "unit": str(terms.unit), **sealing}


def _reaction_document(commitment: Commitment) -> dict[str, Any] | None:
    """The keys that a scenario would give it."""
    reaction = commitment.reaction
    if not isinstance(reaction, Promises):
        return None if reaction is None else {"steps": reaction.steps}
    return {
        "promises": [
            {"invest": each.invest, "total": each.total, "minimum": each.minimum, "players": dict(each.players)}
            for each in reaction.promises
        ]
    }
