"""A spreadsheet of any kind as a plain grid of text, for readers that have a layout of their own."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from rfcoord.core.errors import InputError, located
from rfcoord.files.pages import Page, Row, named, read_pages
from rfcoord.files.text import MAX_FILE_BYTES

_MAX_CELLS = 2**24
_ERROR = re.compile(r"#(?:N/A|NV|NO SAVED VALUE|[A-Z][A-Z/0_]{1,15}[!?])|Err:5[0-9]{2}")
_LISTED = 5


def read_page(path: str | Path, sheet: str | None, encoding: str | None, limit: int = MAX_FILE_BYTES) -> Page:
    """The file's one page that holds something, or the one called `sheet`."""
    pages = read_pages(path, encoding, limit)
    with located(path):
        pages = pages if sheet is None else named(pages, sheet)
        filled = [page for page in pages if re.search(r'[^\s,"]', page.text)]
        if len(filled) > 1:
            raise InputError(several(filled))
    return (filled or pages)[0]


def grid_of(page: Page) -> tuple[Row, ...]:
    """The rows that are not empty, split by the separator that gives the most rows one width.

    Cells have no spaces around them, and rows have one width. A workbook's numbers have 15 digits at most, and `fault`
    explains its errors and uncalculated formulas.
    """
    said = re.match(r"sep=([,;\t]) *\n", page.text)  # Excel's way to name the separator
    separator = said[1] if said else max(reversed(page.separators), key=lambda each: _agreement(page, each))
    rows, width = [], 0
    for number, cells in islice(page.rows(separator), bool(said), None):
        cells = [cell.strip() for cell in cells]
        while not cells[-1]:
            cells.pop()
        rows.append((number, cells))
        width = max(width, len(cells))
        if width * len(rows) > _MAX_CELLS:
            raise InputError(f"there are more cells than the limit of {_MAX_CELLS:,}")
    if not rows:
        raise InputError("there is nothing in it")
    return tuple((number, cells + [""] * (width - len(cells))) for number, cells in rows)


def _agreement(page: Page, separator: str) -> int:
    widths: Counter[int] = Counter()
    with suppress(InputError):  # it may only be the wrong separator
        widths.update(len(cells) for _, cells in islice(page.rows(separator), 200) if len(cells) > 1)
    return max(widths.values(), default=0)


def fault(cell: str) -> str | None:
    """What is wrong with a cell that holds a spreadsheet's error, or a formula without a value. Otherwise `None`."""
    if not _ERROR.fullmatch(cell := cell.strip()):
        return None
    if cell == "#NO SAVED VALUE":
        return (
            "the cell is a formula with no saved value; recalculate the workbook in a spreadsheet program and save it"
        )
    return f"the cell holds the error {cell}; mend its formula, or delete the row"


def several(pages: Sequence[Page]) -> str:
    """The refusal where any of `pages` could be the one."""
    names = listed((repr(page.name) for page in pages), 20)
    return f"several {pages[0].kind}s could be meant ({names}); choose one with --sheet"


def hidden_warning(page: Page, used: Iterable[int]) -> list[str]:
    """A sentence, if any of the `used` rows is hidden or filtered out of sight."""
    hidden = sorted(page.hidden.intersection(used)) if page.hidden else []
    if not hidden:
        return []
    rows = f"Row {hidden[0]} is" if len(hidden) == 1 else f"Rows {listed(map(str, hidden))} are"
    return [f"{rows} hidden in the worksheet, and counted all the same; delete any row that should not count."]


def listed(items: Iterable[str], most: int = _LISTED) -> str:
    """The first few of `items`, and how many more there are."""
    every = list(items)
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if len(every) > most else "")
