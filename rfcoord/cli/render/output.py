"""What every command prints with: results on stdout; notes, progress and questions on stderr."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

from rfcoord.core.errors import RfcoordError


class NotConfirmed(RfcoordError):
    """The command asked before it acted, and the answer was not yes."""

    code = "not_confirmed"


def printable(text: object) -> str:
    """`text` on one line, with control characters spelt out so that a name can't steer the terminal."""
    text = str(text)
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def _write(line: object, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    print(printable(line).encode(encoding, "backslashreplace").decode(encoding), file=stream)


def say(line: object = "") -> None:
    """Print a line of the result."""
    _write(line, sys.stdout)


def note(line: object = "") -> None:
    """Print a line that is not part of the result."""
    _write(line, sys.stderr)


def read_line() -> str | None:
    """A line of stdin without its line end, or None if stdin has ended, is closed or is not text."""
    try:
        line = "" if sys.stdin is None else sys.stdin.readline()
    except (OSError, ValueError):
        return None
    return line.rstrip("\r\n") if line else None


def is_attended(args: Namespace) -> bool:
    """Whether there is a person to ask. `ROUND=$(rfcoord open ...)` in a script has a terminal for stdin alone."""
    return not (args.yes or args.json) and all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))


def confirm(question: str, undone: str = "nothing was sent") -> None:
    """Ask `question` before acting. Unless the answer is yes, raises `NotConfirmed` with what was left `undone`."""
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    answer = read_line()
    if answer is None or not sys.stdin.isatty():
        note()
    if answer is None or answer.strip().lower() not in ("y", "yes"):
        cause = "standard input is closed or empty, so no answer came" if answer is None else "the answer was not yes"
        raise NotConfirmed(f"{undone}, since {cause} (--yes skips the question)")


def say_json(document: object) -> None:
    """Print the result as one JSON document."""
    print(json.dumps(document))


def say_error(code: str, message: str, words: Sequence[str]) -> None:
    """Say why the command with these `words` failed."""
    note(f"rfcoord: {message}")
    say_json_error(code, message, words)


def say_json_error(code: str, message: str, words: Sequence[str]) -> None:
    """With --json, stdout gets one document. That is the error, unless a result has been printed."""
    if "--json" in words and not getattr(sys.stdout, "tail", ""):
        say_json({"error": {"code": code, "message": message}})


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns. A column that holds integers is set to the right."""
    rows = list(rows)
    numeric = [any(isinstance(row[column], int) for row in rows) for column in range(len(header))]
    lines = [[f"{cell:,}" if isinstance(cell, int) else printable(cell) for cell in row] for row in [header, *rows]]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, widths, numeric, strict=True)
        say("  ".join(cell.rjust(width) if right else cell.ljust(width) for cell, width, right in cells).rstrip())


@contextmanager
def progress(label: str, total: int, *, done: int = 0) -> Iterator[Callable[[int], object]]:
    """Show a bar with the time left, once work has taken two seconds. Call the result with each amount done."""
    from tqdm import tqdm

    interval = 0.1 if sys.stderr.isatty() else 10
    with tqdm(desc=label, total=total, initial=done, delay=2, mininterval=interval, leave=False, unit="") as bar:
        yield bar.update
