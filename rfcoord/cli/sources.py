"""The file that `solve` and `run` play: a scenario or a spreadsheet."""

import re
from argparse import ArgumentParser, Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rfcoord.cli.render.output import note
from rfcoord.cli.render.wording import counted, some
from rfcoord.core.errors import InputError
from rfcoord.core.scenario import Scenario
from rfcoord.files.scenario import read_scenario
from rfcoord.files.sheet import Flaw, Sheet, read_sheet

_SHEET_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods")
_TOML_LINE = re.compile(rb"^[ \t]*(\[\[\s*player|(version|basis|rounding|seats|unit|player)\s*=)", re.MULTILINE)

_SHEET_OPTIONS: dict[str, dict[str, Any]] = {
    "columns": {"metavar": "WHICH", "help": "the table's columns, such as b or b0:b20; or amount=A,threshold=T"},
    "sheet": {"metavar": "NAME", "help": "the worksheet, where several could be meant"},
    "id": {"metavar": "COLUMN", "help": "the column that names the players; rows with one id are one player"},
    "basis": {"metavar": "B", "help": "total, average or minimum (default: average for tables, total for pledges)"},
    "rounding": {"metavar": "R", "help": "how an average is rounded: down (default), nearest or up"},
    "repair": {"metavar": "HOW", "help": "drop or lower the reactions that are not monotone (default: refuse them)"},
    "group": {"metavar": "COLUMN", "help": "play a round for each value of this column"},
    "group_size": {"metavar": "N", "type": int, "help": "play rounds of N players, in the file's order"},
    "deposit": {"metavar": "N", "type": int, "help": "everyone's deposit (default: each player's largest amount)"},
    "unit": {"metavar": "ETH", "help": "what a unit is worth (default: 0.001)"},
}


@dataclass(frozen=True, slots=True)
class Source:
    """The rounds in a file and, if it is a spreadsheet, all that was done to it."""

    scenarios: tuple[Scenario, ...]
    sheet: Sheet | None = None


def add_source_options(parser: ArgumentParser) -> None:
    """Add FILE, and the options that say how to read it."""
    parser.add_argument("file", metavar="FILE", help="a scenario (TOML), or a spreadsheet (CSV, TSV or xlsx)")
    group = parser.add_argument_group("reading a spreadsheet")
    for name, settings in _SHEET_OPTIONS.items():
        group.add_argument(_flag(name), **settings)


def read_source(args: Namespace) -> Source:
    """Read the file that the options name, and say on stderr what was made of a spreadsheet."""
    options = {name: value for name in _SHEET_OPTIONS if (value := getattr(args, name)) is not None}
    if _is_sheet(Path(args.file), hinted=bool(options)):
        sheet = read_sheet(args.file, **options)
        _note_sheet(args.file, sheet)
        return Source(sheet.scenarios, sheet)
    if options:
        raise InputError(f"{args.file}: {_flag(next(iter(options)))} is for spreadsheets; a scenario has its own keys")
    return Source((read_scenario(args.file),))


def sheet_document(sheet: Sheet) -> dict[str, Any]:
    """The part of the JSON document that says who was dropped, changed or left out."""

    def flawed(flaw: Flaw) -> dict[str, Any]:
        return {"name": flaw.name, "cause": flaw.cause}

    def changes(flaw: Flaw) -> list[dict[str, int]]:
        cells = zip(flaw.readings, flaw.written, flaw.lowered, strict=True)
        return [{"reading": at, "written": written, "used": used} for at, written, used in cells if used != written]

    return {
        "dropped": [flawed(flaw) for flaw in sheet.dropped],
        "changed": [{**flawed(flaw), "changes": changes(flaw)} for flaw in sheet.changed],
        "left_out": list(sheet.left_out),
    }


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _is_sheet(path: Path, *, hinted: bool) -> bool:
    """By the file's ending, or else by its start. A pipe can't be read twice, so there the options decide."""
    suffix = path.suffix.lower()
    if suffix in (".toml", *_SHEET_SUFFIXES):
        return suffix != ".toml"
    try:
        if not path.is_file():
            return hinted
        with path.open("rb") as file:
            start = file.read(2**16)
    except OSError:  # the reader says what is wrong
        return hinted
    # Without its zeros and its byte-order mark, ASCII is the same in every encoding that is read.
    return not _TOML_LINE.search(start.translate(bytes.maketrans(b"\r", b"\n"), b"\0\xef\xbb\xbf\xfe\xff"))


def _note_sheet(path: str, sheet: Sheet) -> None:
    basis = f", on the basis {sheet.scenarios[0].basis.value!r}" if sheet.scenarios else ""
    note(f"{path}: {sheet.found}{basis}.")
    for verb, flaws in ("Dropped", sheet.dropped), ("Lowered", sheet.changed):
        if flaws:
            note(f"{verb} {counted(len(flaws), 'reaction')} for not being monotone: {some([f.name for f in flaws])}.")
    if sheet.left_out:
        note(f"Left out {counted(len(sheet.left_out), 'player')}, too few for a round: {some(sheet.left_out)}.")
