"""A roster file: one address to a line."""

import re
from collections.abc import Iterator
from pathlib import Path

from rfcoord.core.errors import InputError
from rfcoord.files.text import read_text

_MAX_BYTES = 2**22
_LIKE_AN_ADDRESS = re.compile(r"\b0[xX]\w*|\b[0-9a-fA-F]{38,}\b")


def roster_lines(path: str | Path) -> Iterator[tuple[int, str]]:
    """Each address in the file, unchecked, with its line number.

    A line may hold other cells, such as a name. Empty lines, what follows a `#`, and headings above the first address
    are passed over. Any other line without an address is an error, since someone would be left out for good.
    """
    found = False
    for number, line in enumerate(read_text(path, _MAX_BYTES).split("\n"), 1):
        line = re.sub(r"(^|\s)#.*", "", line)
        addresses = _LIKE_AN_ADDRESS.findall(line)
        if len(addresses) > 1:
            raise InputError(f"{path}: line {number}: there are {len(addresses)} addresses; put one on each line")
        if addresses:
            found = True
            yield number, addresses[0].replace("0X", "0x")
        elif (found and re.search(r"\w", line)) or re.search(r"\w\.eth\b", line):
            raise InputError(f"{path}: line {number}: there is no address, which is 0x and 40 hex digits")
    if not found:
        raise InputError(f"{path}: the roster has no addresses")
