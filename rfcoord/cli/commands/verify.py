"""`rfcoord verify ROUND`: rebuild a round from the chain, and re-solve it."""

from argparse import ArgumentParser, Namespace

from rfcoord.chain.rounds import wording
from rfcoord.cli.commands.run import note_differences
from rfcoord.cli.connection import add_chain_options, round_of
from rfcoord.cli.render.output import say, say_json
from rfcoord.cli.render.report import say_outcome
from rfcoord.cli.render.rounds import outcome_document


def add_arguments(parser: ArgumentParser) -> None:
    add_chain_options(parser)


def run(args: Namespace) -> int:
    verification = round_of(args).verify()
    state = verification.state
    if args.json:
        say_json({"rounds": [{**outcome_document(state), "verified": verification.verified}]})
    else:
        say(f"The round is {wording.phase_text(state)}.")
        say_outcome(state.outcome, state.terms.asset.symbol)
        if verification.verified:
            say(
                "Verified: the code is this coordinator's, the terms hash to the id, and the events match the contract."
            )
            say(
                "The reference solver agrees with every investment, and with every payment made or owed."
                if state.phase.final
                else "The contract has no outcome to check yet: this is the outcome if the round closed now."
            )
    note_differences(list(verification.differences))
    return 0 if verification.verified else 1
