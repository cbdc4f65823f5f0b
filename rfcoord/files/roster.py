"""A roster: a list with one address to a line, or one column of a spreadsheet."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from rfcoord.core.errors import InputError, located
from rfcoord.core.scenario import suggestion
from rfcoord.files.cells import fault, grid_of, hidden_warning, listed, read_page
from rfcoord.files.layout import Header
from rfcoord.files.pages import Page, Row, fold
from rfcoord.files.where import Conditions, Where

_MAX_BYTES = 2**22
_LIKE_AN_ADDRESS = re.compile(r"\b0[xX]\w*|\b[0-9a-fA-F]{38,}\b")
_ADDRESS_BOOK = re.compile(r'(?im)^(?=.*\bchain ?id\b)(?:.*[,;\t])?[ "]*address[ "]*(?:[,;\t]|\r?$)')
_NO_ADDRESS = "there is no address, which is 0x and 40 hex digits"


@dataclass(frozen=True, slots=True)
class Roster:
    """Distinct addresses in the file's order, and sentences that the organiser should read."""

    addresses: tuple[str, ...]
    warnings: tuple[str, ...]


def read_roster(
    path: str | Path,
    parse: Callable[[str], str],
    *,
    column: str | None = None,
    where: Conditions | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Roster:
    """The addresses in a file. `parse` checks one, and gives it in the spelling that is kept.

    With `column`, they are that column's cells, in the rows that meet `where`, and a repeat counts once. Safe's address
    book needs no `column`. Any other file is a list, where a repeat is refused as a slip. A row without an address
    raises `InputError`, as does any other mistake, since a round's roster can't be mended.
    """
    page = read_page(path, sheet, encoding, _MAX_BYTES)
    if column is None and _ADDRESS_BOOK.search(page.text, 0, 1000):
        column = "address"
    row = "line" if column is None and page.name is None else "row"
    rows: defaultdict[str, list[int]] = defaultdict(list)
    with located(path), page.located():
        if column is None and where is not None:
            raise InputError("--where needs --roster-column")
        entries, warnings = (_lines(page, row), []) if column is None else _column(page, column, Where(where))
        for number, text in entries:
            with located(f"{row} {number}"):
                rows[parse(text.replace("0X", "0x"))].append(number)
        if not rows:
            raise InputError("the roster has no addresses")
        repeats = sorted((at, numbers[0], address) for address, numbers in rows.items() for at in numbers[1:])
        if repeats and column is None:
            found = listed((f"{row} {at}: {address} is already on {row} {first}" for at, first, address in repeats), 3)
            raise InputError(f"{found}; delete the repeats, or name the column with --roster-column to count each once")
    if repeats:
        found = listed(f"row {at} repeats row {first}" for at, first, _ in repeats)
        warnings.append(f"The roster has {len(rows):,} addresses, each counted once: {found}.")
    warnings += hidden_warning(page, (numbers[0] for numbers in rows.values()))
    return Roster(tuple(rows), tuple(warnings))


def _lines(page: Page, row: str) -> Iterator[tuple[int, str]]:
    """A line may hold other cells, such as a name. Comments, and headings above the first address, are passed over."""
    if page.separators == ",":  # a workbook, whose cells may hold line breaks
        lines = [(number, " , ".join(cells)) for number, cells in page.rows(",")]
    else:
        lines = list(enumerate(page.text.split("\n"), start=1))
    found = False
    for number, whole in lines:
        line = re.sub(r"(^|\s)#.*", "", whole)
        addresses = _LIKE_AN_ADDRESS.findall(line)
        if len(addresses) > 1:
            raise InputError(
                f"{row} {number}: there are {len(addresses)} addresses; "
                f"put one on each {row}, or name the column to read with --roster-column"
            )
        if addresses:
            found = True
            yield number, addresses[0]
        elif cause := next(filter(None, map(fault, re.split("[,;\t]", whole))), None):
            raise InputError(f"{row} {number}: {cause}")
        elif re.search(r"\w", line) and _LIKE_AN_ADDRESS.search(whole):
            raise InputError(f"{row} {number}: the address follows a #, which starts a comment; try --roster-column")
        elif (found and re.search(r"\w", line)) or re.search(r"\w\.eth\b", line):
            raise InputError(f"{row} {number}: {_NO_ADDRESS}")


def _column(page: Page, title: str, where: Where) -> tuple[Iterator[tuple[int, str]], list[str]]:
    rows = grid_of(page)
    start = next((index for index, (_, cells) in enumerate(rows[:100]) if fold(title) in map(fold, cells)), None)
    if start is None:
        titles = max((cells for _, cells in rows[:10]), key=lambda cells: sum(map(bool, cells)))
        raise InputError(f"there is no column {title!r:.60}; {suggestion(title, filter(None, titles)):.400}")
    header = Header(*rows[start], None, [])
    column = header.column(title)
    kept = list(where.rows(header, (row for row in rows[start + 1 :] if row[1] != header.titles)))
    warnings = []
    if header.has("chainId") and len(chains := {cells[header.column("chainId")] for _, cells in kept}) > 1:
        warnings.append(
            f"The addresses are listed for several chains ({listed(sorted(chains))}), and all were taken. A Safe on "
            "one chain may not exist on another; --where chainId=N takes one chain's."
        )
    return (_address(row, column, header.title(column)) for row in kept), warnings


def _address(row: Row, column: int, title: str) -> tuple[int, str]:
    number, cells = row
    addresses = _LIKE_AN_ADDRESS.findall(cells[column])
    if len(addresses) != 1:
        cause = f"there are {len(addresses)} addresses" if addresses else fault(cells[column]) or _NO_ADDRESS
        raise InputError(f"row {number}, column {title}: {cause}")
    return number, addresses[0]
