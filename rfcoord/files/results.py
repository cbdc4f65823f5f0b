"""Results as a CSV file that is safe to open in a spreadsheet program."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

from rfcoord.files.text import write_bytes

# A program that splits on semicolons or tabs, as many do, starts a new cell inside the quotes too.
_FORMULA = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[ \"]*[=+\-@])|^(?=[\t\r])")


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """The rows as UTF-8. Text that would run as a formula gets an apostrophe in front; numbers are left alone."""
    out = io.StringIO()
    csv.writer(out).writerows(
        [_FORMULA.sub("'", cell) if isinstance(cell, str) else cell for cell in row] for row in chain([header], rows)
    )
    text = out.getvalue()
    # Excel needs the mark to see UTF-8, and other tools are happier without it.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "backslashreplace")


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Save `csv_bytes` of the rows, whole or not at all."""
    write_bytes(path, csv_bytes(header, rows))
