"""The reference pages of the command line and of the Python packages."""

import os
from importlib import import_module
from unittest import mock

from rfcoord.cli.catalogue import COMMANDS
from rfcoord.cli.parsing import command_parser, overview

PACKAGES = ("rfcoord", "rfcoord.chain", "rfcoord.games", "rfcoord.evolution")
"""Those whose `__all__` is public."""


def command_line() -> str:
    """Each command's `--help`."""
    sections = [f"# The command line\n\n```text\n{overview()}\n```"]
    with mock.patch.dict(os.environ, COLUMNS="90", NO_COLOR="1"):
        for name, command in COMMANDS.items():
            sections.append(f"## {name}\n\n```text\n{command_parser(command).format_help()}```")
    return "\n\n".join(sections)


def package(name: str) -> str:
    """The package's docstring, and a place for mkdocstrings to describe each of its public names."""
    module = import_module(name)
    entries = [f"::: {name}.{public}" for public in module.__all__]
    return "\n\n".join([f"# {name}", module.__doc__ or "", *entries])
