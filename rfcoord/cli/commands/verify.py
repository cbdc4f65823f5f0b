"""`rfcoord verify ROUND`: rebuild a round from the chain, and re-solve it."""

from argparse import ArgumentParser, Namespace

from rfcoord.chain import Verification
from rfcoord.chain.frontend import errors
from rfcoord.cli.commands.run import note_differences
from rfcoord.cli.connection import add_chain_options, round_of
from rfcoord.cli.render.output import note, say, say_error, say_json
from rfcoord.cli.render.report import say_outcome
from rfcoord.cli.render.rounds import outcome_document
from rfcoord.cli.searching import Bars, add_scan_option
from rfcoord.reports import wording

# 2 is bad input, as for every command.
_EXIT_CODES = {"verified": 0, "mismatch": 1, "incomplete": 3}


def add_arguments(parser: ArgumentParser) -> None:
    parser.description = (
        "Rebuild a round from the chain, and re-solve it. Exits with 0 if it is verified, 1 on a mismatch, "
        "and 3 if the node did not allow every check."
    )
    add_scan_option(parser)
    add_chain_options(parser)


def run(args: Namespace) -> int:
    try:
        with Bars() as bars:
            verification = round_of(args).verify(progress=bars.show, scan=args.scan)
    except (errors.Refused, errors.Unreachable) as error:
        say_error(error.code, f"could not check the round, because {error}", args.words)
        return _EXIT_CODES["incomplete"]
    if args.json:
        say_json({"rounds": [_document(verification)]})
    else:
        _say(verification)
    for sentence in verification.unchecked:
        note(f"INCOMPLETE: {sentence}.")
    if verification.unchecked:
        costly = any(isinstance(error, errors.ScanNeeded) for error in verification.causes.values())
        note(f"A node that keeps its history can check the rest{', and so can --scan' if costly else ''}.")
    note_differences(list(verification.differences))
    return _EXIT_CODES[verification.verdict]


def _document(verification: Verification) -> dict[str, object]:
    found = {name: getattr(verification, name) for name in ("verified", "verdict", "differences", "unchecked")}
    return {**outcome_document(verification.state), **found, "method": verification.method or None}


def _say(verification: Verification) -> None:
    state = verification.state
    say(f"The round is {wording.phase_text(state)}.")
    say_outcome(state.outcome, state.terms.asset.symbol)
    if verification.differences:
        return
    if state.terms.goal and state.phase != "void":
        reached = "reaches" if verification.reference.goal_met else "misses"
        say(f"The outcome {reached} the goal of {state.terms.goal:,} units.")
    if verification.verified:
        say("Verified: the code is this coordinator's, the terms hash to the id, and the events match the contract.")
    else:
        say("No difference was found, but the round is not verified: the node did not allow every check.")
    if not state.phase.final:
        say("The contract has no outcome to check yet: this is the outcome if the round closed now.")
    else:
        payments = "made or owed" if verification.verified else "still owed"
        say(f"The reference solver agrees with every investment, and with every payment {payments}.")
    if verification.method:
        say(f"It was re-solved by {verification.method}.")
