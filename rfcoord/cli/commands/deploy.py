"""`rfcoord deploy`: put a coordinator on a chain."""

from argparse import ArgumentParser, Namespace

from rfcoord.chain import Coordinator, Receipt
from rfcoord.cli.connection import chain_of
from rfcoord.cli.render.output import note, say, say_json
from rfcoord.cli.sending import add_sending_options, carry_out, sender_of


def add_arguments(parser: ArgumentParser) -> None:
    shared = "make the one that has the same address on every chain, which commands use unless they are given another"
    parser.add_argument("--shared", action="store_true", help=shared)
    add_sending_options(parser, round=False)


def run(args: Namespace) -> int:
    sender, chain = sender_of(args), chain_of(args)
    plan = Coordinator.plan_deploy(chain, sender.address, shared=args.shared)

    def preview() -> dict[str, str]:
        proviso = "" if args.shared else ", if the sender sends nothing else first"
        note(f"The coordinator's address is {plan.address}{proviso}.")
        return {"coordinator": plan.address}

    def report(receipts: list[Receipt]) -> None:
        if args.json:
            say_json({"coordinator": plan.address})
        elif args.shared and not receipts:
            say(f"The shared coordinator is already at {plan.address}, on chain {chain.id}.")
        else:
            say(f"Deployed a coordinator at {plan.address}, on chain {chain.id}. It has no owner.")

    return carry_out(args, sender, plan, report, preview=preview)
