"""`rfcoord settle ROUND`: have the contract find the outcome."""

from argparse import ArgumentParser, Namespace

from rfcoord.chain.rounds import wording
from rfcoord.cli.connection import account_of, add_chain_options, note_receipt, round_of, sent_document
from rfcoord.cli.render.output import say, say_json
from rfcoord.cli.render.wording import counted


def add_arguments(parser: ArgumentParser) -> None:
    add_chain_options(parser)


def run(args: Namespace) -> int:
    round = round_of(args)
    receipts = round.settle(account_of(args), progress=note_receipt)
    total = round._reader.summary().total
    if args.json:
        say_json({**sent_document(round, receipts), "total": total})
    else:
        how = f"Settled in {counted(len(receipts), 'transaction')}" if receipts else "Already settled"
        say(f"{how}: the total is {counted(total, 'unit')} ({wording.money(round.terms, total)}).")
        say("Settling moves no money; `rfcoord payout` does.")
    return 0
