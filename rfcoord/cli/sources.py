"""The file that `solve` and `run` play: a scenario or a spreadsheet."""

from argparse import ArgumentParser, Namespace
from dataclasses import dataclass

from rfcoord.core.scenario import Scenario
from rfcoord.files.scenario import read_scenario


@dataclass(frozen=True, slots=True)
class Source:
    """The rounds in a file."""

    scenarios: tuple[Scenario, ...]


def add_source_options(parser: ArgumentParser) -> None:
    """Add FILE, and the options that say how to read it."""
    parser.add_argument("file", metavar="FILE", help="a scenario (TOML)")


def read_source(args: Namespace) -> Source:
    """Read the file that the options name."""
    return Source((read_scenario(args.file),))
