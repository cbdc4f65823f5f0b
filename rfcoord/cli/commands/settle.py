"""`rfcoord settle ROUND`: have the contract find the outcome."""

from argparse import ArgumentParser, Namespace

from rfcoord.chain import Receipt
from rfcoord.cli.connection import round_of
from rfcoord.cli.render.output import say, say_json
from rfcoord.cli.sending import add_sending_options, carry_out, sender_of, sent_document
from rfcoord.core.words import counted
from rfcoord.reports import wording


def add_arguments(parser: ArgumentParser) -> None:
    add_sending_options(parser)


def run(args: Namespace) -> int:
    sender, round = sender_of(args), round_of(args)

    def report(receipts: list[Receipt]) -> None:
        state = round.snapshot(logs=False)
        total, terms = state.total, state.terms
        goal = {"goal": terms.goal, "goal_met": total >= terms.goal} if terms.goal else {}
        if args.json:
            say_json({**sent_document(receipts, round), "total": total, **goal})
            return
        how = f"Settled in {counted(len(receipts), 'transaction')}" if receipts else "Already settled"
        say(f"{how}: the total is {counted(total, 'unit')} ({wording.money(terms, total)}).")
        if total < terms.goal:
            say(f"The goal of {wording.money(terms, terms.goal)} was missed, so every deposit goes back in full.")
        say("Settling moves no money; `rfcoord payout` does.")

    return carry_out(args, sender, round.plan_settle(sender.address), report)
