"""`rfcoord payout ROUND`: push everything that a round owes."""

from argparse import ArgumentParser, Namespace

from rfcoord.cli.connection import account_of, add_chain_options, note_receipt, round_of, sent_document
from rfcoord.cli.render.output import say, say_json
from rfcoord.cli.render.rounds import unpaid
from rfcoord.cli.render.wording import counted, some


def add_arguments(parser: ArgumentParser) -> None:
    add_chain_options(parser)


def run(args: Namespace) -> int:
    round = round_of(args)
    receipts = round.payout(account_of(args), progress=note_receipt)
    left = unpaid(round.state())
    if args.json:
        say_json({**sent_document(round, receipts), "unpaid": [{"to": to, "owed": str(owed)} for to, owed in left]})
    elif left:
        failed = some([f"{round.terms.asset.format(owed)} to {to}" for to, owed in left])
        say(f"{counted(len(left), 'payment')} failed: {failed}. Everything else has been paid.")
        say("A failed payment stays owed, and its owner can claim it to any address with `rfcoord withdraw --to`.")
    else:
        say(
            f"Everything has been paid, in {counted(len(receipts), 'transaction')}." if receipts else "Nothing is owed."
        )
    return 0
