"""Measure the coordinator's gas on anvil, and write the tables and the plot of docs/figures.md.

Every outcome is checked against a solver. It exits 1 if one is wrong, or if a target is missed.

The tables show the rounds of the first seed, and the baselines are compiled with the coordinator's settings. Each part
is rounded up, so parts can add up to a little more than the whole. The sections `versions`, `unhinted`, `crowds`,
`times` and `huge` are only printed.

For `huge`, anvil runs as a fork of an empty node and with `--prune-history`, since it would otherwise hash and copy
its whole state for each block.

The targets are in gas/sections.py. The four workloads in ETH are held to them over five seeds at 1,000 players and two
at 10,000, and to at most 1% more gas than on version 1 of the coordinator.

Where the gas of those workloads goes, as estimated from the prices of the operations:

- Committing takes 21,000 for the transaction, 22,100 for one new word, 7,100 to read the terms and update the round's
  counters, 4,400 for the event and the calldata, and 3,000 for checks.
- Settling takes 2,100 to read a commitment, and then 1,000 for a hint, or 2,000 to add a table to the tally. Equal
  tables in a row are added once, and cost 300 each. No commitment can go unread. With a running hash of the commitments
  a settler could pass them as calldata instead, but that would add 5,000 to each commitment.
- Paying out takes 9,300 to send a refund, 2,100 to read the commitment, and 4,000 for the event, the lookup and the bit
  that marks it paid.

The tests also play small rounds on eth-tester, and compare their gas and the code's size exactly with
tests/gas/snapshot.json. After a change to the contract or to the planner of hints, update that with `python -m
scripts.gas.snapshot`.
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
