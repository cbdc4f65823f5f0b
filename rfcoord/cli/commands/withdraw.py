"""`rfcoord withdraw ROUND`: claim what a round owes you."""

from argparse import ArgumentParser, Namespace

from rfcoord.chain import Receipt
from rfcoord.chain.frontend import parse_address, stored_terms
from rfcoord.cli.connection import round_of
from rfcoord.cli.render.output import say, say_json
from rfcoord.cli.sending import add_sending_options, carry_out, sender_of, sent_document


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--to", metavar="ADDR", help="where to send it (default: your own address)")
    add_sending_options(parser)


def run(args: Namespace) -> int:
    sender, round = sender_of(args), round_of(args)
    to = sender.address if args.to is None else parse_address(args.to, "--to")

    def report(receipts: list[Receipt]) -> None:
        amount = sum(event.values["amount"] for receipt in receipts for event in receipt.events)
        if args.json:
            say_json({**sent_document(receipts, round), "to": to, "amount": str(amount)})
        elif amount:
            say(f"Withdrew {stored_terms(round).asset.format(amount)} to {to}.")
        else:
            say(f"This round owes {sender.address} nothing.")

    return carry_out(args, sender, round.plan_withdraw(sender.address, to), report)
