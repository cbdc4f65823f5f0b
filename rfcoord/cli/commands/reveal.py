"""`rfcoord reveal ROUND`: open your sealed commitments."""

from argparse import ArgumentParser, Namespace

from rfcoord.cli.connection import account_of, add_chain_options, round_of, sent_document
from rfcoord.cli.render.output import say, say_json
from rfcoord.cli.render.wording import counted


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--secrets",
        metavar="PATH",
        help="the folder of secrets, or one secret's file (default: RFCOORD_SECRETS, or ~/.rfcoord/secrets)",
    )
    add_chain_options(parser)


def run(args: Namespace) -> int:
    round = round_of(args)
    receipts = round.reveal(account_of(args), secrets=args.secrets)
    if args.json:
        say_json({**sent_document(round, receipts), "revealed": len(receipts)})
    elif receipts:
        say(f"Revealed {counted(len(receipts), 'commitment')}. The bond comes back with the refund.")
    else:
        say("Nothing was sent: it is already revealed.")
    return 0
