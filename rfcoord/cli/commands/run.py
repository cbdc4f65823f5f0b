"""`rfcoord run FILE`: deploy, fund the players, commit, settle, pay out, and cross-check."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from statistics import median_low

from rfcoord.cli.endpoints import add_node_option, node_url
from rfcoord.cli.render.experiment import report_export
from rfcoord.cli.render.output import note, progress, say
from rfcoord.cli.render.report import add_report_options, check_report_options, report
from rfcoord.cli.render.wording import SAMPLED
from rfcoord.cli.sources import add_source_options, read_source
from rfcoord.core.errors import located


def add_arguments(parser: ArgumentParser) -> None:
    add_source_options(parser)
    add_node_option(parser, help="a development node, such as anvil (default: a chain in memory)")
    add_report_options(parser)


def run(args: Namespace) -> int:
    source = read_source(args)
    check_report_options(args, source.scenarios)

    # Importing the chain's libraries takes a second, which a mistake in the file should not wait for.
    from rfcoord.chain import Chain, Coordinator, play
    from rfcoord.chain.frontend import parse_unit

    with located(args.file):
        for scenario in source.scenarios:
            parse_unit(scenario.unit, 18, "ETH")
    chain = Chain.in_memory() if args.rpc is None else Chain.connect(node_url(args.rpc))
    coordinator = Coordinator.deploy(chain, chain.funded_account())
    with progress("Committing", sum(len(scenario.players) for scenario in source.scenarios)) as advance:
        rounds = [play(scenario, coordinator, progress=advance) for scenario in source.scenarios]

    extras = [{"verified": played.verified, "gas": asdict(played.gas)} for played in rounds]
    outcomes = [played.outcome for played in rounds]
    if source.export:
        as_recorded = report_export(args, source.export, outcomes, extras)
    else:
        as_recorded = True
        report(args, outcomes, source=source, extras=extras)
    differences = [difference for played in rounds for difference in played.differences]
    if not args.json:
        commits = [gas for played in rounds for gas in played.gas.commit]
        opening, settling, paying = (
            sum(getattr(played.gas, step) for played in rounds) for step in ("open", "settle", "payout")
        )
        say(
            f"Gas: open {opening:,}; commit {median_low(commits or [0]):,} each (median); "
            f"settle {settling:,}; payout {paying:,}."
        )
        if as_recorded and not differences:
            say("Verified: the reference solver agrees with the contract, and with the balances that moved.")
    note_differences(differences)
    return 0 if as_recorded and not differences else 1


def note_differences(differences: list[str]) -> None:
    """Say what a cross-check found."""
    for difference in differences[:SAMPLED]:
        note(f"MISMATCH: {difference}.")
    if len(differences) > SAMPLED:
        note(f"... and {len(differences) - SAMPLED:,} more.")
