"""`rfcoord reveal ROUND`: open your sealed commitments."""

from argparse import ArgumentParser, Namespace

from rfcoord.chain import Receipt
from rfcoord.cli.connection import round_of
from rfcoord.cli.render.output import say, say_json
from rfcoord.cli.sending import add_sending_options, carry_out, sender_of, sent_document
from rfcoord.cli.signing import reveal_by_relay
from rfcoord.core.words import counted


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--secrets",
        metavar="PATH",
        help="the folder of secrets, or one secret's file (default: RFCOORD_SECRETS, or ~/.rfcoord/secrets)",
    )
    parser.add_argument("--relay", metavar="URL", help="hand the secrets to this server, whose keeper pays the gas")
    add_sending_options(parser)


def run(args: Namespace) -> int:
    if args.relay is not None:
        return reveal_by_relay(args)
    sender, round = sender_of(args), round_of(args)

    def report(receipts: list[Receipt]) -> None:
        if args.json:
            say_json({**sent_document(receipts, round), "revealed": len(receipts)})
        elif receipts:
            say(f"Revealed {counted(len(receipts), 'commitment')}. The bond comes back with the refund.")
        else:
            say("Nothing was sent: it is already revealed.")

    return carry_out(args, sender, round.plan_reveal(sender.address, args.secrets), report)
