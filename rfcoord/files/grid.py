"""The search for a spreadsheet's header, and the rows under it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from rfcoord.core.errors import InputError, located
from rfcoord.files import ztree
from rfcoord.files.cells import several
from rfcoord.files.layout import Header, NoColumns
from rfcoord.files.pages import Page, Row, fold, named, read_pages

_HEADER_ROWS = 100
_SUMS = ("total", "totals", "grand total", "sum", "summe", "gesamt", "mean", "average", "mittelwert")


@dataclass(frozen=True, slots=True)
class Grid:
    """The page that holds a table, how its cells are separated, and its header."""

    page: Page
    separator: str
    header: Header

    def rows(self) -> Iterator[Row]:
        """The rows under the header that are not empty, each at least as wide as it."""
        titles, start = self.header.titles, self.header.row
        width = len(titles)
        # Joined files repeat their header. Where that is all numbers, a row just like it is somebody's table.
        repeatable = any(map(_is_word, titles))
        above: list[str] | None = None
        held: Row | None = None  # each row waits for the next, so that the last can be checked before it is used
        for number, cells in self.page.rows(self.separator):
            if number <= start:
                continue
            if repeatable and cells[-1] == titles[-1] and [cells[0].lstrip("\ufeff"), *cells[1:]] == titles:
                continue
            if len(cells) != width:
                if "".join(cells[width:]).strip():
                    raise InputError(
                        f"row {number} has {len(cells):,} cells under a header of {width:,}; give each column a title "
                        f"(R's row names too), and put quotes around a cell that holds a {self.separator!r}"
                    )
                cells += [""] * (width - len(cells))
            if held:
                yield held
                above = held[1]
            held = number, cells
        if held:
            if above:
                _check_not_a_sum(*held, above=above)
            yield held


def _check_not_a_sum(number: int, cells: list[str], *, above: list[str]) -> None:
    """A last row of sums would pass for a generous player."""
    label = next(filter(None, map(str.strip, cells)))
    if fold(label).rstrip(":") in _SUMS and fold(label) not in map(fold, above):
        raise InputError(f"row {number}, {label!r}, looks like a sum; delete it, or rename it if it is a player")


def read_grid(path: str | Path, *, columns: str | None, sheet: str | None, encoding: str | None) -> Grid:
    """Open a spreadsheet, and find the page and the header that have `columns`, or any table or pledges."""
    pages = read_pages(path, encoding)
    with located(path):
        # --sheet names a worksheet, or else one of the z-Tree tables within.
        if sheet is not None and any(fold(page.name or "") == fold(sheet) for page in pages):
            pages, sheet = named(pages, sheet), None
        parts = [ztree.split_tables(page, lambda titles: Header(0, titles, columns, []).found) for page in pages]
        if sum(tables[0].kind == ztree.KIND for tables in parts) > 1:
            raise InputError(several(pages))
        pages = [page for tables in parts for page in tables]
        return _find_page(pages if sheet is None else named(pages, sheet), columns)


def _find_page(pages: list[Page], columns: str | None) -> Grid:
    grids, refusals = [], []
    # z-Tree's other tables, such as a log of clicks, often have the subjects' variables too.
    for page in sorted(pages, key=lambda page: not _is_subjects(page)):
        with page.located():
            found = _find_header(page, columns)
        if isinstance(found, NoColumns):
            refusals.append(
                (_is_subjects(page), len(page.text), f"{page.place}: {found}" if page.place else str(found))
            )
        elif _is_subjects(page):
            return found
        else:
            grids.append(found)
    if len(grids) > 1:
        raise InputError(several([grid.page for grid in grids]))
    if not grids:
        raise InputError(max(refusals)[2])
    return grids[0]


def _is_subjects(page: Page) -> bool:
    return (page.kind, page.name) == (ztree.KIND, ztree.SUBJECTS)


def _find_header(page: Page, columns: str | None) -> Grid | NoColumns:
    """The earliest row that is a header under any of the separators, or why there is none."""
    grids, seen, broken = [], [], []
    for separator in page.separators:
        above: list[list[str]] = []
        try:
            for number, cells in islice(page.rows(separator), 1 if page.headed else _HEADER_ROWS):
                header = Header(number, cells, columns, above)
                seen.append(header)
                if header.found:
                    grids.append(Grid(page, separator, header))
                    break
                above.append(cells)
        except InputError as error:  # it may only be the wrong separator
            broken.append(error)
    if grids:
        return min(grids, key=lambda grid: (grid.header.row, -len(grid.header.titles)))
    if broken:
        raise broken[0]
    if not seen:
        return NoColumns("there is nothing in it")
    return max(seen, key=lambda header: (sum(map(_is_word, header.titles)), -header.row)).refusal()


def _is_word(cell: str) -> bool:
    return any(character.isalpha() for character in cell)
