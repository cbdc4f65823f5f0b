"""`rfcoord run FILE`: deploy, fund the players, commit, settle, pay out, and cross-check."""

from argparse import ArgumentParser, Namespace
from statistics import median_low
from typing import Any

from rfcoord.cli.endpoints import add_node_option, node_url
from rfcoord.cli.render.experiment import report_export
from rfcoord.cli.render.output import note, progress, say
from rfcoord.cli.render.report import add_report_options, check_report_options, report
from rfcoord.cli.render.wording import SAMPLED
from rfcoord.cli.sources import add_source_options, read_source
from rfcoord.core.errors import located

_STEPS = ("open", "commit", "reveal", "settle", "payout")


def add_arguments(parser: ArgumentParser) -> None:
    add_source_options(parser)
    add_node_option(parser, help="a development node, such as anvil (default: a chain in memory)")
    add = parser.add_argument_group("the kind of round, which changes the gas and not the outcome").add_argument
    add("--token", action="store_true", help="pay in a test token of 6 decimals, by permit (default: ETH)")
    add("--signed", action="store_true", help="in that token, have the players sign and a relay submit in batches")
    add("--sealed", action="store_true", help="seal the reactions, with a bond of one unit, and reveal them")
    add_report_options(parser)


def run(args: Namespace) -> int:
    source = read_source(args)
    check_report_options(args, source.scenarios)

    # Importing the chain's libraries takes a second, which a mistake in the file should not wait for.
    from rfcoord.chain import Chain, Coordinator, play
    from rfcoord.chain.frontend import DemoToken, parse_unit

    kind = {"token": args.token or args.signed, "signed": args.signed, "sealed": args.sealed}
    decimals, symbol = (DemoToken.decimals, DemoToken.symbol) if kind["token"] else (18, "ETH")
    with located(args.file):
        for scenario in source.scenarios:
            parse_unit(scenario.unit, decimals, symbol)
    chain = Chain.in_memory() if args.rpc is None else Chain.connect(node_url(args.rpc))
    coordinator = Coordinator.deploy(chain, chain.funded_account())
    with progress("Committing", sum(len(scenario.players) for scenario in source.scenarios)) as advance:
        rounds = [play(scenario, coordinator, progress=advance, **kind) for scenario in source.scenarios]

    steps = [step for step in _STEPS if args.sealed or step != "reveal"]
    extras = [{"verified": it.verified, "gas": {step: getattr(it.gas, step) for step in steps}} for it in rounds]
    outcomes = [played.outcome for played in rounds]
    if source.export:
        as_recorded = report_export(args, source.export, outcomes, extras)
    else:
        as_recorded = True
        report(args, outcomes, source=source, extras=extras, symbol=symbol)
    differences = [difference for played in rounds for difference in played.differences]
    if not args.json:
        say(f"Gas: {'; '.join(_gas_text(step, [getattr(it.gas, step) for it in rounds]) for step in steps)}.")
        if kind["token"]:
            say("That is with a plain token. USDC takes more gas for each transfer.")
        if as_recorded and not differences:
            say("Verified: the reference solver agrees with the contract, and with the balances that moved.")
    note_differences(differences)
    return 0 if as_recorded and not differences else 1


def _gas_text(step: str, rounds: list[Any]) -> str:
    if step in ("commit", "reveal"):
        return f"{step} {median_low([gas for each in rounds for gas in each] or [0]):,} each (median)"
    return f"{step} {sum(rounds):,}"


def note_differences(differences: list[str]) -> None:
    """Say what a cross-check found."""
    for difference in differences[:SAMPLED]:
        note(f"MISMATCH: {difference}.")
    if len(differences) > SAMPLED:
        note(f"... and {len(differences) - SAMPLED:,} more.")
