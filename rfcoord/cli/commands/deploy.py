"""`rfcoord deploy`: put a coordinator on a chain."""

from argparse import ArgumentParser, Namespace

from rfcoord.chain import Coordinator
from rfcoord.cli.connection import account_of, add_chain_options, chain_of
from rfcoord.cli.render.output import say, say_json


def add_arguments(parser: ArgumentParser) -> None:
    add_chain_options(parser, round=False)


def run(args: Namespace) -> int:
    chain = chain_of(args)
    coordinator = Coordinator.deploy(chain, account_of(args))
    if args.json:
        say_json({"coordinator": coordinator.address})
    else:
        say(f"Deployed a coordinator at {coordinator.address}, on chain {chain.id}. It has no owner.")
    return 0
