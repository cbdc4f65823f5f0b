"""A roster: a list with one address to a line, or one column of a spreadsheet."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from rfcoord.core.errors import InputError, located
from rfcoord.core.scenario import suggestion
from rfcoord.core.words import counted
from rfcoord.files.cells import fault, grid_of, hidden_warning, listed, read_page
from rfcoord.files.layout import Header
from rfcoord.files.pages import Page, Row, fold
from rfcoord.files.where import Conditions, Where

_MAX_BYTES = 2**22
_LIKE_AN_ADDRESS = re.compile(r"\b0[xX]\w*|\b[0-9a-fA-F]{38,}\b")
_ADDRESS_BOOK = re.compile(r'(?im)^(?=.*\bchain ?id\b)(?:.*[,;\t])?[ "]*address[ "]*(?:[,;\t]|\r?$)')
_NAME = re.compile(r"(?:[^\s.@/]++\.)++[A-Za-z]{2,}")
_TOKEN = re.compile(r"token[ _]?(address|contract)?")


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
        warnings.append(f"The roster has {counted(len(rows), 'address')}, since a repeat counts once: {found}.")
    warnings += hidden_warning(page, (numbers[0] for numbers in rows.values()))
    return Roster(tuple(rows), tuple(warnings))


class _Line(NamedTuple):
    """A line of a list, less its comment. `column` is where among its `cells` its address stands."""

    number: int
    cells: list[str]
    column: int
    address: str


def _lines(page: Page, row: str) -> list[tuple[int, str]]:
    """A line may hold other cells, such as a name. Comments, and headings above the first address, are passed over."""
    titles: list[str] = []
    lines: list[_Line] = []
    for number, written in _split(page):
        whole = " , ".join(written)
        cells = _without_comment(written)
        found = [(at, address) for at, cell in enumerate(cells) for address in _LIKE_AN_ADDRESS.findall(cell)]
        has_words = any(re.search(r"\w", cell) for cell in cells)
        if len(found) > 1:
            raise InputError(
                f"{row} {number}: there are {len(found)} addresses; "
                f"put one on each {row}, or name the column to read with --roster-column"
            )
        if found:
            lines.append(_Line(number, cells, *found[0]))
        elif cause := next(filter(None, map(fault, re.split("[,;\t]", whole))), None):
            raise InputError(f"{row} {number}: {cause}")
        elif has_words and _LIKE_AN_ADDRESS.search(whole):
            raise InputError(f"{row} {number}: the address follows a #, which starts a comment; try --roster-column")
        elif has_words and (lines or any(re.search(r"(?i)\w\.eth\b", cell) for cell in cells)):
            raise InputError(f"{row} {number}: {_no_address(cells)}")
        elif has_words:
            titles = cells
    _check_one_column(lines, titles, row)
    return [(line.number, line.address) for line in lines]


def _split(page: Page) -> Iterable[Row]:
    """A list is no CSV, so a stray quote in a name is only a quote."""
    if page.separators == ",":  # a workbook, whose cells may hold line breaks
        return page.rows(",")
    lines = page.text.split("\n")
    separator = max("\t;,", key=lambda each: sum(each in line for line in lines))
    cell = re.compile(rf'{separator}( *"[^"]*+"[^{separator}]*|[^{separator}]*)')
    return ((number, cell.findall(separator + line)) for number, line in enumerate(lines, start=1))


def _without_comment(cells: list[str]) -> list[str]:
    for at, cell in enumerate(cells):
        if comment := re.search(r"(^|\s)#", cell):
            kept = [*cells[:at], cell[: comment.start()]]
            while kept and not kept[-1].strip():
                kept.pop()
            return kept
    return cells


def _check_one_column(lines: list[_Line], titles: list[str], row: str) -> None:
    """The addresses of a table stand in one column. One that stands elsewhere is something else, such as a token."""
    lines = [line for line in lines if len(line.cells) > 1 or len(titles) > 1]
    columns = Counter(line.column for line in lines)

    def place(line: _Line, column: int) -> str:
        title = titles[column].strip(' "') if len(titles) > max(column, 1) else ""
        return f"{row} {line.number}, column {title or str(column + 1):.60}"

    for line in lines:
        is_token = line.column < len(titles) > 1 and _TOKEN.fullmatch(fold(titles[line.column]).strip('"'))
        for column, cell in enumerate(line.cells):
            if column != line.column and (column in columns or is_token) and _name_in([cell]):
                raise InputError(f"{place(line, column)}: {_no_address([cell])}")
        if is_token:
            raise InputError(f"{place(line, line.column)}: this is a token; name the roster's with --roster-column")
    # A name before the address may hold a comma.
    if all(line.column == len(line.cells) - 1 for line in lines):
        return
    ((usual, _),) = columns.most_common(1)
    for line in lines:
        if line.column != usual:
            raise InputError(
                f"{place(line, usual)}: there is no address here, where other {row}s have theirs; "
                "put every address in one column"
            )


def _name_in(cells: Iterable[str]) -> str | None:
    return next((word for cell in cells for word in cell.strip(' "').split() if _NAME.fullmatch(word)), None)


def _no_address(cells: Iterable[str]) -> str:
    name = _name_in(cells)
    advice = f"; {name!r:.80} is a name, and names are not looked up" if name else ""
    return f"there is no address, which is 0x and 40 hex digits{advice}"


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
        none = fault(cells[column]) or _no_address([cells[column]])
        cause = f"there are {len(addresses)} addresses" if addresses else none
        raise InputError(f"row {number}, column {title}: {cause}")
    return number, addresses[0]
