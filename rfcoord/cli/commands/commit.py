"""`rfcoord commit ROUND`: bind yourself to a reaction."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from functools import partial

from rfcoord.chain import Call, CommitPlan, Receipt, Round
from rfcoord.chain.frontend import Amount
from rfcoord.cli.connection import round_of
from rfcoord.cli.reaction_options import add_reaction_options, deposit_from, reaction_from
from rfcoord.cli.render.output import confirm, note, say, say_json
from rfcoord.cli.render.rounds import note_caveats, note_hazards, say_terms
from rfcoord.cli.sending import add_sending_options, carry_out, sender_of, sent_document
from rfcoord.cli.signing import add_signing_options, commit_by_signature
from rfcoord.core.words import counted
from rfcoord.reports import wording


def add_arguments(parser: ArgumentParser) -> None:
    add_reaction_options(parser)
    parser.add_argument("--deposit", metavar="N", help="how much to escrow (default: the least that will do)")
    parser.add_argument("--yes", action="store_true", help="do not ask before committing")
    parser.add_argument("--secrets", metavar="DIR", help="where a sealed round's secret is saved (see `reveal`)")
    add_signing_options(parser)
    add_sending_options(parser)


def run(args: Namespace) -> int:
    sender, round = sender_of(args), round_of(args)
    reaction, deposit = reaction_from(args, units=round.terms.units, basis=round.terms.basis)
    deposit = deposit_from(args, deposit, round.terms.units)
    plan = round.plan_commit(sender.address, reaction, deposit, secrets=args.secrets)
    if args.sign is not None or args.relay is not None:
        return commit_by_signature(args, sender, round, plan, partial(_note_promise, round, plan))

    def preview() -> dict[str, object]:
        _note_promise(round, plan)
        _note_secret(plan)
        return {"round": round.id, **_made(plan)}

    def ask(calls: Sequence[Call]) -> None:
        _note_promise(round, plan)
        _note_gas(plan, calls)
        plan.warn_of_signatures()
        if not args.yes:
            confirm("Commit?")
        _note_secret(plan)

    return carry_out(args, sender, plan, partial(_report, args, round, plan), confirm=ask, preview=preview)


def _note_promise(round: Round, plan: CommitPlan) -> None:
    assert plan.reaction is not None
    say_terms(round.terms, [("Chain", round.chain.name)], note)
    note()
    note(wording.promise_sentence(round.terms, plan.reaction, plan.deposit))
    note_caveats(round.terms)
    note_hazards(plan.hazards)
    if earlier := round.snapshot().commitments_of(plan.sender):
        note(
            f"Warning: {plan.sender} has already committed to this round ({counted(len(earlier), 'commitment')}). "
            "This adds another, with a deposit of its own."
        )


def _note_gas(plan: CommitPlan, calls: Sequence[Call]) -> None:
    """Only the first call can be tried, so those after an approval are priced by their upper estimates."""
    first = plan.quote(calls[0])
    later = sum(call.gas or first.gas for call in calls[1:])
    coin = plan.chain.coin
    likely, most = (Amount(coin, fee + fee * later // first.gas).roughly() for fee in (first.fee, first.most))
    note(f"Gas: up to {likely} at today's price, and {most} if the price doubles.")


def _note_secret(plan: CommitPlan) -> None:
    if plan.secret_file:
        note(f"The secret goes in {plan.secret_file}. Back it up: without it you can't reveal.")


def _made(plan: CommitPlan) -> dict[str, object]:
    return {"player": plan.sender, "deposit": plan.deposit, "secret": plan.secret_file and str(plan.secret_file)}


def _report(args: Namespace, round: Round, plan: CommitPlan, receipts: list[Receipt]) -> None:
    made = [receipt for receipt in receipts if receipt.index is not None]
    if args.json:
        say_json({**sent_document(made, round), "index": plan.index, **_made(plan)})
        return
    where = f"in transaction {made[0].transaction}" if made else "in a transaction that the node can't show"
    say(f"Committed as {plan.sender}, {where}.")
    if plan.secret_file:
        say(f"Run `rfcoord reveal` once commitments close, before {wording.moment(round.terms.reveals_end)}.")
