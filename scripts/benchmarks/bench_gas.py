"""Measure the coordinator's gas on anvil, and write the tables and the plot of docs/figures.md.

Every outcome is checked against a solver. It exits 1 if one is wrong, or if a target is missed.
"""

import argparse
import sys

from rfcoord.cli.render.output import note, say
from scripts.benchmarks.gas import sections, timing
from scripts.benchmarks.gas.page import PAGE, Report
from scripts.benchmarks.gas.stage import WrongOutcome

SECTIONS = {
    "campaign": sections.campaign,
    "reactions": sections.reactions,
    "scale": sections.scale,
    "versions": sections.versions,
    "other": sections.other,
    "unhinted": sections.unhinted,
    "crowds": sections.crowds,
    "times": timing.times,
    "huge": timing.huge,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all but huge)")
    parser.add_argument("--seed", type=int, default=1, help="the first seed (default: 1)")
    parser.add_argument("--print-only", action="store_true", help="leave the docs as they are")
    args = parser.parse_args()
    if unknown := [name for name in args.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]!r}; choose from {', '.join(SECTIONS)}")

    report = Report(None if args.print_only else PAGE)
    try:
        for name in args.sections or [name for name in SECTIONS if name != "huge"]:
            SECTIONS[name](report, args.seed)
    except WrongOutcome as error:
        report.misses.append(str(error))
    say()
    for miss in report.misses:
        note(f"FAILED: {miss}")
    if not report.misses:
        say("Every outcome is the solver's, and every target is met.")
    return 1 if report.misses else 0


if __name__ == "__main__":
    sys.exit(main())
