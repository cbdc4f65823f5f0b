"""The reference pages of the command line, of what it writes, and of the Python packages."""

import os
from importlib import import_module
from unittest import mock

from rfcoord.cli.catalogue import COMMANDS
from rfcoord.cli.parsing import command_parser, overview

PACKAGES = ("rfcoord", "rfcoord.chain", "rfcoord.games", "rfcoord.evolution")
"""Those whose `__all__` is public."""

_RESULTS = {
    "solve and run": "render.report",
    "solve --explain": "render.explanation",
    "solve --regroup": "regroup",
    "analyze": "commands.analyze",
    "check": "commands.check",
    "evolve": "commands.evolve",
}
"""The modules of `rfcoord.cli` whose docstrings describe a command's JSON and files, after their first line."""


def command_line() -> str:
    """Each command's `--help`."""
    sections = [f"# The command line\n\n```text\n{overview()}\n```"]
    with mock.patch.dict(os.environ, COLUMNS="90", NO_COLOR="1"):
        for name, command in COMMANDS.items():
            sections.append(f"## {name}\n\n```text\n{command_parser(command).format_help()}```")
    return "\n\n".join(sections)


def results() -> str:
    """The JSON and the files that the commands write."""
    sections = ["# Results as JSON and CSV"]
    for title, module in _RESULTS.items():
        sections += [f"## {title}", (import_module(f"rfcoord.cli.{module}").__doc__ or "").partition("\n\n")[2]]
    return "\n\n".join(sections)


def package(name: str) -> str:
    """The package's docstring, and a place for mkdocstrings to describe each of its public names."""
    module = import_module(name)
    entries = [f"::: {name}.{public}" for public in module.__all__]
    return "\n\n".join([f"# {name}", module.__doc__ or "", *entries])
