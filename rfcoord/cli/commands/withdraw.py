"""`rfcoord withdraw ROUND`: claim what a round owes you."""

from argparse import ArgumentParser, Namespace

from rfcoord.chain.contract.abi import parse_address
from rfcoord.cli.connection import account_of, add_chain_options, round_of, sent_document
from rfcoord.cli.render.output import say, say_json


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--to", metavar="ADDR", help="where to send it (default: your own address)")
    add_chain_options(parser)


def run(args: Namespace) -> int:
    round, account = round_of(args), account_of(args)
    to = account.address if args.to is None else parse_address(args.to, "--to")
    receipts = round.withdraw(account, to=to)
    amount = sum(event.values["amount"] for receipt in receipts for event in round._events(receipt))
    if args.json:
        say_json({**sent_document(round, receipts), "to": to, "amount": str(amount)})
    elif amount:
        say(f"Withdrew {round.terms.asset.format(amount)} to {to}.")
    else:
        say(f"This round owes {account.address} nothing.")
    return 0
