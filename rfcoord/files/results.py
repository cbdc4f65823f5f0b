"""Results as a CSV file that is safe to open in a spreadsheet program."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from rfcoord.files.text import write_bytes

# A program that splits on semicolons or tabs, as many do, starts a new cell inside the quotes too.
_FORMULA = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[ \"]*[=+\-@])|^(?=[\t\r])")


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write the rows. Text that would run as a formula gets an apostrophe in front; numbers are left alone."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(header)
    writer.writerows([_FORMULA.sub("'", cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    text = out.getvalue()
    # Excel needs the mark to see UTF-8, and other tools are happier without it.
    write_bytes(path, text.encode("utf-8" if text.isascii() else "utf-8-sig"))
