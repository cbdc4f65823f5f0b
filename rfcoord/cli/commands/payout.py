"""`rfcoord payout ROUND`: push everything that a round owes."""

from argparse import ArgumentParser, Namespace
from functools import partial

from rfcoord.chain import Receipt, Round
from rfcoord.cli.connection import round_of
from rfcoord.cli.render.output import say, say_json
from rfcoord.cli.render.rounds import unpaid
from rfcoord.cli.render.wording import some
from rfcoord.cli.sending import add_sending_options, carry_out, sender_of, sent_document
from rfcoord.core.words import counted


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--gas-each", metavar="GAS", type=int, help="offer each payment more gas than 100000, or 300000 in a token")
    add("--start", metavar="INDEX", type=int, default=0, help="the first commitment to pay (default: 0)")
    add_sending_options(parser)


def run(args: Namespace) -> int:
    sender, round = sender_of(args), round_of(args)
    plan = round.plan_payout(sender.address, args.start, args.gas_each)
    report = partial(_report, args, round)
    return carry_out(args, sender, plan, report, preview=lambda: {"resume_at": plan.resume_at})


def _report(args: Namespace, round: Round, receipts: list[Receipt]) -> None:
    state = round.snapshot(logs=False)
    left = unpaid(state)
    if args.json:
        say_json({**sent_document(receipts, round), "unpaid": [{"to": to, "owed": str(owed)} for to, owed in left]})
    elif left:
        failed = some([f"{state.terms.asset.format(owed)} to {to}" for to, owed in left])
        what = "failed or came before --start" if args.start else "failed"
        say(f"{counted(len(left), 'payment')} {what}: {failed}. Everything else has been paid.")
        say("A failed payment stays owed, and its owner can claim it to any address with `rfcoord withdraw --to`.")
        if round.version > 1:
            say("If its recipient only needs more gas, push again with a higher --gas-each.")
    elif receipts:
        say(f"Everything has been paid, in {counted(len(receipts), 'transaction')}.")
    else:
        say("Nothing is owed.")
