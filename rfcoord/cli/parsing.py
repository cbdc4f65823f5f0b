"""The command line's grammar and its help. No complaint about it repeats a secret."""

import argparse
import difflib
import re
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from rfcoord import __version__
from rfcoord.cli.catalogue import COMMANDS, TASKS, Command
from rfcoord.cli.json_keys import JSON_KEYS
from rfcoord.cli.outputs import check_outputs
from rfcoord.cli.privacy import SECRET_FLAGS, concealed
from rfcoord.cli.render.output import printable, say_json_error
from rfcoord.core.errors import InputError

_EXAMPLES = "examples:\n"


class _Formatter(argparse.HelpFormatter):
    """Wraps all but the examples, each of which must stay one line to be copied."""

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        prose, heading, examples = text.partition(_EXAMPLES)
        return f"{super()._fill_text(prose, width, indent)}\n\n{heading}{examples}".strip()


class _Parser(argparse.ArgumentParser):
    words: Sequence[str] = ()

    def error(self, message: str) -> NoReturn:
        say_json_error(InputError.code, message := concealed(message, self.words), self.words)
        super().error(printable(message))


def parse(words: Sequence[str]) -> argparse.Namespace:
    """The options of the command that `words` names, with `run`, its function, and `words` themselves."""
    if not words or words[0] not in COMMANDS:
        _answer_without_command(words)
    parser = command_parser(COMMANDS[words[0]])
    parser.words = words
    args, extra = parser.parse_known_args(words[1:], argparse.Namespace(words=tuple(words)))
    if extra:
        # Only flags are repeated. Other tools take a key or a password after flags that this one lacks.
        flags = [word.split("=")[0] for word in extra]
        shown = " ".join(flag if re.fullmatch(r"-\w|--[\w.-]+", flag) else "…" for flag in flags)
        never = "a key or a password is never taken from an argument; " if SECRET_FLAGS.intersection(flags) else ""
        raise InputError(f"unrecognized arguments: {shown}; {never}see `rfcoord {words[0]} --help`")
    check_outputs(args)
    return args


def command_parser(command: Command) -> _Parser:
    """The parser of one command. Only that command's module is imported."""
    # No abbreviations: a later flag would break a script that relied on one.
    parser = _Parser(
        prog=f"rfcoord {command.name}", description=command.summary, formatter_class=_Formatter, allow_abbrev=False
    )
    module = import_module(f"rfcoord.cli.commands.{command.name}")
    module.add_arguments(parser)
    keys = f". Its keys: {JSON_KEYS[command.name]}" if command.name in JSON_KEYS else ""
    parser.add_argument("--json", action="store_true", help=f"print one JSON document{keys}")
    parser.set_defaults(run=module.run)
    examples = "".join(f"  rfcoord {command.name} {example}\n" for example in command.examples)
    parser.epilog = f"{parser.epilog or ''}\n{_EXAMPLES}{examples}"
    return parser


def overview() -> str:
    """What `rfcoord --help` says of the commands."""
    return "\n\n".join(
        f"{task}:\n" + "\n".join(f"  {command.name:12}{command.summary}" for command in commands)
        for task, commands in TASKS.items()
    )


def _answer_without_command(words: Sequence[str]) -> NoReturn:
    parser = _Parser(
        prog="rfcoord",
        usage="rfcoord [-h] [--version] COMMAND ...",
        description=f"Conditional commitments: invest only if others do.\n\n{overview()}",
        epilog="`rfcoord COMMAND --help` gives a command's options, and an example.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.words = words
    parser.add_argument("--version", action="version", version=f"rfcoord {__version__}")
    parser.parse_args([word for word in words if word in ("-h", "--help", "--version")])
    if not words:
        parser.error("a command is required; `rfcoord --help` lists them")
    if words[0].startswith("-"):
        parser.error("the command comes first, and its options after it; `rfcoord --help` lists the commands")
    near = difflib.get_close_matches(words[0].lower(), COMMANDS, n=1)
    parser.error("there is no such command; " + (f"did you mean {near[0]}?" if near else "`rfcoord --help` lists them"))
