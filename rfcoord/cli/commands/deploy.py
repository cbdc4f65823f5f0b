"""`rfcoord deploy`: put a coordinator on a chain."""

from argparse import ArgumentParser, Namespace

from rfcoord.chain import Coordinator, Receipt
from rfcoord.cli.connection import chain_of
from rfcoord.cli.render.output import note, say, say_json
from rfcoord.cli.sending import add_sending_options, carry_out, sender_of


def add_arguments(parser: ArgumentParser) -> None:
    add_sending_options(parser, round=False)


def run(args: Namespace) -> int:
    sender, chain = sender_of(args), chain_of(args)
    plan = Coordinator.plan_deploy(chain, sender.address)

    def preview() -> dict[str, str]:
        note(f"The coordinator's address is {plan.address}, if the sender sends nothing else first.")
        return {"coordinator": plan.address}

    def report(_: list[Receipt]) -> None:
        if args.json:
            say_json({"coordinator": plan.address})
        else:
            say(f"Deployed a coordinator at {plan.address}, on chain {chain.id}. It has no owner.")

    return carry_out(args, sender, plan, report, preview=preview)
