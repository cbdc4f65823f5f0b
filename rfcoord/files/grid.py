"""A spreadsheet file as numbered rows of text, and the search for its header."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from rfcoord.core.errors import InputError, located
from rfcoord.core.scenario import suggestion
from rfcoord.files.layout import Header, NoColumns, fold
from rfcoord.files.text import decode, read_bytes

MAX_ROWS = 2**20
_MAX_ROW_LENGTH = 2**20
_HEADER_ROWS = 100
_SUMS = ("total", "totals", "grand total", "sum", "summe", "gesamt")

Row = tuple[int, list[str]]


@dataclass(frozen=True, slots=True)
class Grid:
    """The text that holds a table, how its cells are separated, and its header."""

    text: str
    separator: str
    header: Header
    worksheet: str | None

    def rows(self) -> Iterator[Row]:
        """The rows under the header that are not empty, each at least as wide as it."""
        titles = self.header.titles
        width = len(titles)
        # Joined files repeat their header. Where that is all numbers, a row just like it is somebody's table.
        repeatable = any(map(_is_word, titles))
        last: deque[Row] = deque(maxlen=2)
        for number, cells in _rows(self.text, self.separator):
            if number <= self.header.row or (repeatable and cells == titles):
                continue
            if len(cells) != width:
                if "".join(cells[width:]).strip():
                    raise InputError(
                        f"row {number} has {len(cells):,} cells under a header of {width:,}; "
                        f"a cell that holds a {self.separator!r} needs quotes around it"
                    )
                cells += [""] * (width - len(cells))
            last.append((number, cells))
            yield number, cells
        if len(last) == 2:
            _check_not_a_sum(*last[1], above=last[0][1])


def _check_not_a_sum(number: int, cells: list[str], *, above: list[str]) -> None:
    """A last row of sums would pass for a generous player."""
    label = next(filter(None, map(str.strip, cells)))
    if fold(label).rstrip(":") in _SUMS and fold(label) not in map(fold, above):
        raise InputError(f"row {number}, {label!r}, looks like a sum; delete it, or rename it if it is a player")


def read_grid(path: str | Path, *, columns: str | None, worksheet: str | None) -> Grid:
    """Open a CSV, TSV or xlsx file, and find the header that has `columns`, or any table or pledges."""
    from rfcoord.files.workbook import is_workbook, worksheets  # zipfile and subprocess would slow every command

    data = read_bytes(path)
    if not is_workbook(data):
        text = decode(data, path)
        with located(path):
            if worksheet is not None:
                raise InputError("--sheet is for a workbook, and this is a text file")
            return _find_header(text, ",;\t", columns, None)
    with located(path):
        return _find_worksheet(worksheets(data), columns, worksheet)


def _find_worksheet(pages: dict[str, str], columns: str | None, wanted: str | None) -> Grid:
    if wanted is not None:
        names = [name for name in pages if fold(name) == fold(wanted)]
        if not names:
            raise InputError(f"there is no worksheet {wanted!r:.60}; {suggestion(wanted, pages)}")
        pages = {names[0]: pages[names[0]]}
    grids, refusals = [], []
    for name, text in pages.items():
        try:
            grids.append(_find_header(text, ",", columns, name))
        except NoColumns as refusal:
            refusals.append((len(text), f"worksheet {name!r}: {refusal}"))
    if len(grids) > 1:
        listed = ", ".join(repr(grid.worksheet) for grid in grids)
        raise InputError(f"several worksheets could be meant ({listed}); choose one with --sheet")
    if not grids:
        raise InputError(max(refusals)[1] if refusals else "the workbook has no visible worksheet")
    return grids[0]


def _find_header(text: str, separators: str, columns: str | None, worksheet: str | None) -> Grid:
    """The earliest row that is a header under any of the separators."""
    if text.count("\n") + (not text.endswith("\n")) > MAX_ROWS:
        raise InputError(f"there are more rows than the limit of {MAX_ROWS:,}")
    grids, seen, broken = [], [], []
    for separator in separators:
        above: list[list[str]] = []
        try:
            for number, cells in islice(_rows(text, separator), _HEADER_ROWS):
                header = Header(number, cells, columns, above)
                seen.append(header)
                if header.found:
                    grids.append(Grid(text, separator, header, worksheet))
                    break
                above.append(cells)
        except InputError as error:  # it may only be the wrong separator
            broken.append(error)
    if grids:
        return min(grids, key=lambda grid: (grid.header.row, -len(grid.header.titles)))
    if broken:
        raise broken[0]
    if not seen:
        raise NoColumns("there is nothing in it")
    raise max(seen, key=lambda header: (sum(map(_is_word, header.titles)), -header.row)).refusal()


def _is_word(cell: str) -> bool:
    return any(character.isalpha() for character in cell)


def _rows(text: str, separator: str) -> Iterator[Row]:
    """The rows that are not empty, numbered as a spreadsheet program would."""
    record: list[str] = []
    number = 0

    def lines() -> Iterator[str]:
        length = 0
        for line in re.finditer(r".*\n|.+", text):
            length = (length if record else 0) + line.end() - line.start()
            if length > _MAX_ROW_LENGTH:
                raise csv.Error(f"it is longer than the limit of {_MAX_ROW_LENGTH:,} characters")
            record.append(line[0])
            yield line[0]

    try:
        for cells in csv.reader(lines(), delimiter=separator, skipinitialspace=True):
            # The lenient reader forgives a space after a quote, but would let a stray quote swallow the rows below.
            if len(record) > 1:
                next(csv.reader(record, delimiter=separator, skipinitialspace=True, strict=True))
            record.clear()
            number += 1
            if any(map(str.strip, cells)):
                yield number, cells
    except csv.Error as error:
        cause = "a quote opens and is not properly closed" if len(record) > 1 else error
        raise InputError(f"row {number + 1} can't be read: {cause}") from None
