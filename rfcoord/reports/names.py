"""The sheet that `--names` takes: addresses, and what to call them."""

import re
from collections.abc import Iterator
from pathlib import Path

from rfcoord.chain.frontend import parse_address
from rfcoord.core.errors import InputError, located
from rfcoord.core.words import one_line
from rfcoord.files.cells import fault, grid_of, read_page
from rfcoord.files.pages import Row, fold

MAX_NAME = 100
_MAX_BYTES = 2**22
_LIKE_AN_ADDRESS = re.compile(r"\b0[xX][0-9a-zA-Z]{8,}|\b[0-9a-fA-F]{38,}\b")


def read_names(path: str | Path) -> dict[str, str]:
    """Each checksummed address's name, on one line and `plain`. An address with no name is left out.

    The sheet is of any kind that a roster can be. Each row has an address and a name, in either order. One with more
    columns needs a header that calls one `name`, as Safe's address book has: a guess could publish an email address.
    """
    page = read_page(path, None, None, _MAX_BYTES)
    names: dict[str, tuple[int, str]] = {}
    with located(path), page.located():
        for number, address, name in _entries(grid_of(page)):
            first, known = names.setdefault(address, (number, name))
            if known != name:
                raise InputError(f"row {number}: {address} has another name on row {first}; keep one")
        if not names:
            raise InputError("no address has a name; each row needs an address, and a name in another column")
    return {address: name for address, (_, name) in names.items()}


def _entries(rows: tuple[Row, ...]) -> Iterator[tuple[int, str, str]]:
    """What stands above the first address is a heading, down to the row that calls a column `name` or `address`."""
    titles: list[str] = []
    has_begun = False
    for number, cells in rows:
        if not any(map(_LIKE_AN_ADDRESS.search, cells)):
            folded = [fold(cell) for cell in cells]
            if not has_begun and {"name", "address"} & set(folded):
                titles, has_begun = folded, True
            if not has_begun or folded == titles or cells[0].startswith("# "):
                continue
        has_begun = True
        with located(f"row {number}"):
            address, name = _entry(cells, titles)
        if name:
            yield number, address, name


def _entry(cells: list[str], titles: list[str]) -> tuple[str, str]:
    searched = [cells[titles.index("address")]] if "address" in titles else cells
    found = [address for cell in searched for address in _LIKE_AN_ADDRESS.findall(cell)]
    if len(found) > 1:
        raise InputError(f"there are {len(found)} addresses; head the column to read `address`")
    if not found:
        raise InputError(next(filter(None, map(fault, cells)), "there is no address, which is 0x and 40 hex digits"))
    # In a list, the name follows its address in one cell, perhaps as a comment.
    rest = [cell.replace(found[0], "").strip().removeprefix("#") if found[0] in cell else cell for cell in cells]
    texts = [text for text in ([rest[titles.index("name")]] if "name" in titles else rest) if text.strip()]
    if len(texts) > 1:
        raise InputError("several cells could be the name; add a header that calls its column `name`")
    name = one_line("".join(texts))
    if cause := fault(name):
        raise InputError(cause)
    if len(name) > MAX_NAME:
        raise InputError(f"the name has {len(name):,} characters, above the limit of {MAX_NAME}")
    return parse_address(found[0].replace("0X", "0x"), "the entry"), name
