"""z-Tree's data file, which holds many tables, as a page for each.

Every line starts with the session, the treatment's number and the table's name. A table comes in blocks, one for each
period, and each block has a header of its own, since each treatment has variables of its own.
"""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from rfcoord.core.errors import InputError
from rfcoord.files.pages import Page, Row, fold

KIND = "z-Tree table"
SUBJECTS = "subjects"
"""The table with a row for each subject and period."""

_START = re.compile(
    r'(?im)^[^,;\t\n]+([,;\t]) *"?-?[0-9][0-9.,e+]{0,24}"? *\1 *"?(?:globals|subjects)"? *\1 *"?period\b'
)
_LEADING = ("session", "treatment", "table")


@dataclass(slots=True)
class _Variables:
    """The rows of one table that stand under the same header, each as its number and its cells joined by tabs."""

    row: int
    titles: list[str]
    rows: list[tuple[int, str]] = field(default_factory=list)


def split_tables(page: Page, useful: Callable[[list[str]], bool]) -> list[Page]:
    """The tables in `page`, or `page` itself if z-Tree did not write it.

    Where only some of a table's headers are `useful`, the rows under the others, such as a quiz's, are passed over.
    """
    if not (start := _START.search(page.text, 0, 2**16)):
        return [page]
    tables: dict[str, dict[tuple[str, ...], _Variables]] = {}
    names: dict[str, str] = {SUBJECTS: SUBJECTS}
    current: dict[str, _Variables] = {}
    for number, cells in _rows(page, start[1]):
        if len(cells) < 4:
            continue
        table = names.setdefault(fold(cells[2]), cells[2].strip())
        # A row of values starts with a number: that of the period, the subject or the client.
        if cells[3].strip()[:1].isalpha():
            titles = [title.strip() for title in cells[3:]]
            while not titles[-1]:
                titles.pop()
            current[table] = tables.setdefault(table, {}).setdefault(tuple(titles), _Variables(number, titles))
        elif table in current:
            current[table].rows.append((number, "\t".join(cells)))
        elif tables and cells[3].strip().isdigit():
            raise InputError(f"row {number} belongs to the z-Tree table {table!r:.60}, which has no header above it")
    if len(tables) > 256 or any(len(headers) > 256 for headers in tables.values()):
        raise InputError("this z-Tree file has more than the limit of 256 tables, or of 256 headers for one table")
    pages = []
    for table, headers in tables.items():
        blocks = [block for block in headers.values() if useful([*_leading(block.titles), *block.titles])]
        text, numbers = _joined(blocks or list(headers.values()))
        pages.append(replace(page, text=text, separators=",", name=table, kind=KIND, headed=True, numbers=numbers))
    return pages


def _rows(page: Page, separator: str) -> Iterator[Row]:
    if separator != "\t":  # a spreadsheet program saved it again
        return ((number, [cell.replace("\t", " ") for cell in cells]) for number, cells in page.rows(separator))
    # z-Tree escapes a quote within text by a backslash, which a CSV reader would take for the text's end.
    lines = enumerate(page.text.split("\n"), start=1)
    return (
        (n, [cell.strip('"') for cell in line.split("\t")] if '"' in line else line.split("\t")) for n, line in lines
    )


def _leading(titles: list[str]) -> list[str]:
    """Titles for the three columns that have none. Many treatments have a variable `Treatment` of their own."""
    taken = set(map(fold, titles))
    return [f"ztree_{title}" if title in taken else title for title in _LEADING]


def _joined(blocks: list[_Variables]) -> tuple[str, list[int]]:
    """The blocks under one header of all their variables, as CSV, and each row's number in the file."""
    titles = list(dict.fromkeys(title for block in blocks for title in block.titles))
    rows: list[tuple[int, str, list[int] | None]] = []
    for block in blocks:
        places = {title: column for column, title in enumerate(block.titles, start=3)}
        order = None if block.titles == titles else [0, 1, 2, *(places.get(title, -1) for title in titles)]
        rows += [(number, line, order) for number, line in block.rows]
    rows.sort(key=lambda row: row[0])
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow([*_leading(titles), *titles])
    for _, line, order in rows:
        cells = line.split("\t")
        writer.writerow(cells if order is None else [cells[at] if 0 <= at < len(cells) else "" for at in order])
    return out.getvalue(), [blocks[0].row, *(number for number, _, _ in rows)]
