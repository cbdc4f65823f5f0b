"""The `rfcoord` command.

A command's module has `add_arguments(parser)` and `run(args)`, which returns the exit code. Only the module of the
command that was asked for is imported, so `solve` never waits for web3 or numba.
"""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from rfcoord.cli.render.output import note
from rfcoord.core.errors import InputError, RfcoordError
from rfcoord.extras import MissingExtra

_COMMANDS = {
    "solve": "find the outcome of a scenario or spreadsheet, off chain",
    "run": "play a scenario or spreadsheet on a test chain, and cross-check it",
    "deploy": "deploy a coordinator",
    "open": "open a round",
    "commit": "commit a reaction and a deposit to a round",
    "rounds": "list a coordinator's rounds",
    "status": "show a round, and its outcome if it closed now",
    "reveal": "reveal your sealed commitments",
    "settle": "have the contract find a round's outcome",
    "payout": "push everything that a round owes",
    "withdraw": "claim what a round owes you",
    "verify": "rebuild a round from the chain, and re-solve it",
    "relay": "submit commitments that others have signed",
    "keep": "relay, settle and pay out rounds, until stopped",
    "analyze": "find the outcomes that commitment supports in a game",
    "check": "check a reaction against the paper's properties",
    "evolve": "run the paper's evolutionary simulation",
    "serve": "serve the contributors' web page",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Exit 0 is success, 1 a mismatch or a failure on the chain, 2 bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        args, extra = _parser(words[0] if words else None).parse_known_args(words)
        if extra:
            # Only flags are repeated. Other tools take a key or a URL after flags that this one lacks.
            shown = " ".join(word.split("=")[0] if word.startswith("-") else "…" for word in extra)
            raise InputError(f"unrecognized arguments: {shown}; see `rfcoord {words[0]} --help`")
        code: int = args.run(args)
        sys.stdout.flush()
    except RfcoordError as error:
        note(f"rfcoord: {error}")
        return 2 if isinstance(error, InputError | MissingExtra) else 1
    except KeyboardInterrupt as stop:
        note(f"rfcoord: interrupted. {stop}" if stop.args else "rfcoord: interrupted")
        return 130
    except BrokenPipeError:  # as in `rfcoord solve FILE | head`; Python would flush into the closed pipe again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return code


def _parser(asked: str | None) -> argparse.ArgumentParser:
    from rfcoord import __version__

    # No abbreviations: a later flag would break a script that relied on one.
    parser = argparse.ArgumentParser(
        prog="rfcoord", description="Conditional commitments: invest only if others do.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"rfcoord {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == asked:
            module = import_module(f"rfcoord.cli.commands.{name}")
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print one JSON document")
            command.set_defaults(run=module.run)
    return parser
