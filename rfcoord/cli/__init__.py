"""The `rfcoord` command.

`catalogue.py` lists the commands. A command's module has `add_arguments(parser)` and `run(args)`, which returns the
exit code. Only the module of the command that was asked for is imported, so `solve` never waits for py-evm or numba.
"""

import sys
from argparse import Namespace
from collections.abc import Sequence

from rfcoord.cli.parsing import parse
from rfcoord.cli.privacy import concealed
from rfcoord.cli.render.output import note, say_error
from rfcoord.cli.streams import Guarded, command_streams, delivered
from rfcoord.core.errors import InputError, RfcoordError
from rfcoord.extras import MissingExtra


class Interrupted(RfcoordError):
    """The command was stopped with Ctrl-C."""

    code = "interrupted"


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Exit 0 is success, 1 a mismatch or a failure on the chain, 2 bad input."""
    with command_streams() as out:
        try:
            try:
                code = _run(list(sys.argv[1:] if argv is None else argv))
            except SystemExit:  # after --help, or a usage error
                if delivered():
                    raise
                code = 0
            return code if delivered() else _report_lost_output(out, code)
        except BrokenPipeError:  # as in `rfcoord solve FILE | head`
            return 141


def _run(words: list[str]) -> int:
    args = Namespace(words=words)
    try:
        args = parse(words)
        return int(args.run(args))
    except RfcoordError as error:
        say_error(error.code, concealed(str(error), args.words), words)
        return 2 if isinstance(error, InputError | MissingExtra) else 1
    except KeyboardInterrupt as stop:
        say_error(Interrupted.code, f"interrupted. {stop}" if stop.args else "interrupted", words)
        return 130


def _report_lost_output(out: Guarded, code: int) -> int:
    done = " The command itself did all its work." if code == 0 else ""
    note(f"rfcoord: standard output can't be written: {out.failure}.{done} Its output ended with:")
    for line in out.tail.splitlines()[-5:]:
        note(f"  {line}")
    return code or 1
