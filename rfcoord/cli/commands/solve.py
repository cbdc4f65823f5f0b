"""`rfcoord solve FILE`: the outcome, off chain."""

from argparse import ArgumentParser, Namespace

from rfcoord.cli.regroup import add_regroup_options, report_regroupings
from rfcoord.cli.render.report import add_report_options, check_report_options, report
from rfcoord.cli.sources import add_source_options, read_source
from rfcoord.core.fast import solve


def add_arguments(parser: ArgumentParser) -> None:
    add_source_options(parser)
    add_regroup_options(parser)
    add_report_options(parser)


def run(args: Namespace) -> int:
    if args.regroup is not None or args.seed is not None:
        report_regroupings(args)
        return 0
    source = read_source(args)
    check_report_options(args, source.scenarios)
    outcomes = [solve(scenario) for scenario in source.scenarios]
    if source.export:
        from rfcoord.cli.render.experiment import report_export  # a tenth of the time of solving a small file

        return 0 if report_export(args, source.export, outcomes) else 1
    report(args, outcomes, source=source)
    return 0
