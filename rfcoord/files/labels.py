"""The rows under a header that are not people: Qualtrics' question texts and ids, and rows of labels or units."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from rfcoord.files.cells import fault, listed
from rfcoord.files.grid import Grid
from rfcoord.files.layout import Layout
from rfcoord.files.numbers import is_missing
from rfcoord.files.pages import Row, fold

_IMPORT_ID = re.compile(r"""\s*\{\s*["']ImportId["']""")
# A unit has no digit, and a question has words. "$5" and "EUR 5" are neither.
_LABEL = re.compile(r"\D*|.*[^\W\d_]{2}\W+[^\W\d_]{2}.*|.*\D - [0-9]+\s*", re.DOTALL)
_NOT_ANSWERS = {"1", "2", "8", "survey preview", "survey test", "spam"}


class Labels:
    """What stands between the header and the first person. `texts` are the labels of the layout's columns, if any."""

    def __init__(self, grid: Grid, layout: Layout) -> None:
        self._grid, self._rows = grid, grid.rows()
        self._start = list(islice(self._rows, 0 if grid.page.headed else 3))
        self.warnings: list[str] = []
        start = self._start
        ids = next((at for at, (_, cells) in enumerate(start[:2]) if any(map(_IMPORT_ID.match, cells))), None)
        # Qualtrics leaves the row of ids out of its workbooks, and of its older exports.
        questions = bool(start) and any(fold(cell) in ("response id", "responseid") for cell in start[0][1])
        self._qualtrics = ids is not None or questions
        count = questions if ids is None else ids + 1
        first = [start[0][1][column].strip() for column in layout.columns] if start else []
        if not count and len(start) > 1 and (words := _labels(first)):
            count = 1
            found = listed((f"{word!r:.40}" for word in dict.fromkeys(words)), 3)
            self.warnings.append(f"Passed over row {start[0][0]}, which holds units or labels and no amounts: {found}.")
        self.texts = first if count and ids != 0 else []
        self._skipped, self._start = [cells for _, cells in start[:count]], start[count:]

    def rows(self) -> Iterator[Row]:
        """The rows of people. Joined files repeat their labels too."""
        rows = chain(self._start, self._rows)
        return (row for row in rows if row[1] not in self._skipped) if self._skipped else rows

    def watched(self, rows: Iterator[Row]) -> Iterator[Row]:
        """`rows`, with a warning at their end if Qualtrics marked any as a preview, a test or spam."""
        title = next(filter(self._grid.header.has, ["Status", "Response Type"]), None)
        if not self._qualtrics or title is None:
            yield from rows
            return
        column, found = self._grid.header.column(title), {}
        for number, cells in rows:
            if fold(cells[column]) in _NOT_ANSWERS:
                found[number] = cells[column].strip()
            yield number, cells
        if found:
            options = " ".join(f"--where '{title}!={status}'" for status in dict.fromkeys(found.values()))
            self.warnings.append(
                f"Qualtrics marks row{'s' * (len(found) > 1)} {listed(map(str, found))} as a preview, a test or spam; "
                f"{options} leaves such rows out."
            )


def _labels(cells: list[str]) -> list[str]:
    """Those of `cells` that hold something, if all of those are labels."""
    filled = [cell for cell in cells if not is_missing(cell)]
    return filled if all(_LABEL.fullmatch(cell[:1000]) and not fault(cell) for cell in filled) else []
