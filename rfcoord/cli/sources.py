"""The file that `solve` and `run` play: a scenario, a spreadsheet, or an experiment's export."""

import gc
import re
from argparse import ArgumentParser, Namespace
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from rfcoord.cli.render.output import note
from rfcoord.cli.render.wording import some
from rfcoord.core.errors import InputError
from rfcoord.core.scenario import Scenario
from rfcoord.core.words import counted
from rfcoord.experiment.export import Export, may_be_export, read_export
from rfcoord.files.pages import binary_kind
from rfcoord.files.scenario import read_scenario
from rfcoord.files.sheet import Flaw, Sheet, read_sheet

_MANY_PLAYERS = 10_000
_SHEET_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods", ".dta")
_FOR_EXPORTS = {"sheet", "encoding", "where"}
_PLAYER_LINE = re.compile(rb"^\[\[player\]\][ \t]*$", re.MULTILINE)
_TOML_LINE = re.compile(rb"^[ \t]*(\[\[\s*player|(version|basis|rounding|seats|unit|goal|player)\s*=)", re.MULTILINE)

_READING: dict[str, dict[str, Any]] = {
    "columns": {"metavar": "WHICH", "help": "the table's columns: b, b0:b20 or low,mid,high; or amount=A,threshold=T"},
    "readings": {"metavar": "LIST", "help": "the reading at which each column was asked, such as 0,50,100"},
    "includes_own": {"action": "store_const", "const": True, "help": "a pledge's threshold counts its own gift too"},
    "id": {"metavar": "COLUMN", "help": "the column that names the players; rows with one id are one player"},
    "where": {"metavar": "COLUMN=VALUE", "action": "append", "help": "read only these rows; also COLUMN!=VALUE"},
    "sheet": {"metavar": "NAME", "help": "the worksheet or z-Tree table, where several could be meant"},
    "encoding": {"metavar": "NAME", "help": "the code page of text that is not Unicode, such as cp1251"},
    "repair": {"metavar": "HOW", "help": "drop or lower the reactions that are not monotone (default: refuse them)"},
}
_PLAYING: dict[str, dict[str, Any]] = {
    "basis": {"metavar": "B", "help": "total, average or minimum (default: average for tables, total for pledges)"},
    "rounding": {"metavar": "R", "help": "how an average is rounded: down (default), nearest or up"},
    "group": {"metavar": "COLUMN", "help": "play a round for each value of this column"},
    "group_size": {"metavar": "N", "type": int, "help": "play rounds of N players, in the file's order"},
    "goal": {"metavar": "N", "help": 'the total below which a round invests nothing, in units or as "0.5 ETH"'},
    "deposit": {"metavar": "N", "help": "everyone's deposit, likewise (default: each player's largest amount)"},
    "unit": {"metavar": "ETH", "help": "what a unit is worth (default: 0.001)"},
}


@dataclass(frozen=True, slots=True)
class Source:
    """The rounds in a file and, if it is a spreadsheet, all that was done to it, or if an export, what it records."""

    scenarios: tuple[Scenario, ...]
    sheet: Sheet | None = None
    export: Export | None = None


def add_source_options(parser: ArgumentParser) -> None:
    """Add FILE, and the options that say how to read it."""
    kinds = "a scenario (TOML), a spreadsheet (CSV, Excel, Stata, z-Tree), or an experiment's export"
    parser.add_argument("file", metavar="FILE", help=kinds)
    for title, options in ("reading a spreadsheet", _READING), ("playing a spreadsheet", _PLAYING):
        group = parser.add_argument_group(title)
        for name, settings in options.items():
            group.add_argument(_flag(name), **settings)


def read_source(args: Namespace, *, sheet_flag: str | None = None) -> Source:
    """Read the file that the options name, and say on stderr what was made of a spreadsheet.

    `sheet_flag` is an option of the caller's own that was given, and that only a spreadsheet can take. An export has
    its own groups and terms, so an option that sets either has it read as any other spreadsheet.
    """
    options = {name: value for name in _READING | _PLAYING if (value := getattr(args, name)) is not None}
    flag = sheet_flag or next(map(_flag, options), None)
    if _is_sheet(Path(args.file), hinted=flag is not None):
        as_it_is = not sheet_flag and options.keys() <= _FOR_EXPORTS
        if as_it_is and may_be_export(Path(args.file)) and (export := read_export(args.file, **options)):
            return _export_source(args, export)
        sheet = read_sheet(args.file, **options)
        if sum(len(scenario.players) for scenario in sheet.scenarios) > _MANY_PLAYERS:
            gc.freeze()  # they last as long as the command, so the collector need not look at them again and again
        _note_sheet(args.file, sheet)
        return Source(sheet.scenarios, sheet)
    if flag:
        raise InputError(f"{args.file}: {flag} is for spreadsheets; a scenario has its own keys")
    return Source((read_scenario(args.file),))


def sheet_document(sheet: Sheet) -> dict[str, Any]:
    """The part of the JSON document that says who was dropped, changed or left out, and what is in doubt."""

    def flawed(flaw: Flaw) -> dict[str, Any]:
        return {"name": flaw.name, "cause": flaw.cause}

    @cache  # a large sheet repeats the same few
    def change(reading: int, written: int, used: int) -> dict[str, int]:
        return {"reading": reading, "written": written, "used": used}

    def changes(flaw: Flaw) -> list[dict[str, int]]:
        cells = zip(flaw.readings, flaw.written, flaw.lowered, strict=True)
        return [change(at, written, used) for at, written, used in cells if used != written]

    return {
        "dropped": [flawed(flaw) for flaw in sheet.dropped],
        "changed": [{**flawed(flaw), "changes": changes(flaw)} for flaw in sheet.changed],
        "left_out": list(sheet.left_out),
        "unfinished": [row._asdict() for row in sheet.unfinished],
        "warnings": list(sheet.warnings),
    }


def _export_source(args: Namespace, export: Export) -> Source:
    if args.explain or args.payoffs is not None:
        raise InputError(
            f"{args.file}: an experiment's export has its own payoffs, and takes neither --payoffs nor --explain; "
            "to read its tables as any spreadsheet's, add --id participant --group session,period,group and --basis"
        )
    return Source(tuple(played.scenario for played in export.groups), export=export)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _is_sheet(path: Path, *, hinted: bool) -> bool:
    """By the file's start. Where that doesn't tell, or a pipe can't be read twice, its ending or the options do."""
    suffix = path.suffix.lower()
    by_name = suffix in _SHEET_SUFFIXES or (hinted and suffix != ".toml")
    try:
        if not path.is_file():
            return by_name
        with path.open("rb") as file:
            start = file.read(2**16)
    except OSError:  # the reader says what is wrong
        return by_name
    if binary_kind(start):
        return True
    # Without its zeros and its byte-order mark, ASCII is the same in every encoding that is read.
    text = start.translate(bytes.maketrans(b"\r", b"\n"), b"\0\xef\xbb\xbf\xfe\xff")
    return not (_PLAYER_LINE if suffix in _SHEET_SUFFIXES else _TOML_LINE).search(text) and suffix != ".toml"


def _note_sheet(path: str, sheet: Sheet) -> None:
    basis = f", on the basis {sheet.scenarios[0].basis.value!r}" if sheet.scenarios else ""
    note(f"{path}: {sheet.found}{basis}.")
    if sheet.unfinished:
        rows = [f"{name} (row {row})" if name else f"row {row}" for name, row in sheet.unfinished]
        note(f"Left out {counted(len(rows), 'unfinished row')}: {some(rows, 20)}.")
    for verb, flaws in ("Dropped", sheet.dropped), ("Lowered", sheet.changed):
        if flaws:
            note(f"{verb} {counted(len(flaws), 'reaction')} for not being monotone: {some([f.name for f in flaws])}.")
    if sheet.left_out:
        note(f"Left out {counted(len(sheet.left_out), 'player')}, too few for a round: {some(sheet.left_out)}.")
    for warning in sheet.warnings:
        note(f"Warning: {warning}")
