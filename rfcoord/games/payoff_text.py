"""A payoff table as people type it: with spaces between its cells, or with pairs in brackets and no quotes."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

from rfcoord.files.cells import grid_of
from rfcoord.files.pages import Page, Row
from rfcoord.games.game import MAX_PAYOFFS
from rfcoord.games.payoff_cells import as_pair, is_one

MAX_CELLS = 3 * MAX_PAYOFFS

_BRACKETS = r"[(\[][^()\[\]\n\"]*+[)\]]"
_QUOTED_OR_BRACKETS = re.compile(rf'"[^"]*+"|({_BRACKETS})')
# A space after a comma or a semicolon, or around a bar, is within a pair.
_WORD = re.compile(rf"{_BRACKETS}|(?:[,;|][^\S\t]*+| ?\| ?|[^\s,;|(\[])++|\S")
_WIDE_GAP = re.compile(r"\s{2,}|\t")


def typed_rows(page: Page, *, pairs: bool) -> tuple[Row, ...] | None:
    """The cells of a text file that is typed in one of these ways. Without `pairs`, a cell holds one payoff."""
    if page.separators == ",":  # a workbook
        return None
    if sum(1 for _ in islice(_WORD.finditer(page.text), MAX_CELLS + 1)) > MAX_CELLS:
        return None
    lines = [(number, line.strip()) for number, line in enumerate(page.text.split("\n"), start=1)]
    lines = [(number, line) for number, line in lines if line and not line.startswith("```")]
    for is_payoff in (_is_pair, is_one) if pairs else (is_one,):
        if rows := list(_by_spaces(lines, is_payoff)):
            width = max(len(cells) for _, cells in rows)
            if width * len(rows) > MAX_CELLS:
                return None
            return tuple((number, cells + [""] * (width - len(cells))) for number, cells in rows)
    quoted = _QUOTED_OR_BRACKETS.sub(lambda found: f'"{found[1]}"' if _is_pair(found[1] or "") else found[0], page.text)
    return None if quoted == page.text else grid_of(replace(page, text=quoted))


def _is_pair(text: str) -> bool:
    return as_pair(text) is not None


def _by_spaces(lines: list[tuple[int, str]], is_payoff: Callable[[str], bool]) -> Iterator[Row]:
    """Nothing, unless at least half of the lines that have a digit are an action's name, if any, and then payoffs."""
    parts = [_name_and_rest(line, is_payoff) for _, line in lines]
    whole = [at for at, (_, rest) in enumerate(parts) if len(rest) > 1 and all(map(is_payoff, rest))]
    if not whole or 2 * len(whole) < sum(bool(re.search("[0-9]", line)) for _, line in lines):
        return
    start = whole[0]
    named, width = bool(parts[start][0]), len(parts[start][1])
    for at, ((number, line), (name, rest)) in enumerate(zip(lines, parts, strict=True)):
        if at < start - 1:
            yield number, [line]
        elif at < start and (header := _header(line, width, named)) and not any(map(is_payoff, header)):
            yield number, header
        else:
            yield number, [name, *rest] if name else rest


def _name_and_rest(line: str, is_payoff: Callable[[str], bool]) -> tuple[str, list[str]]:
    """What stands before a line's first payoff, and the words from there on."""
    words = list(_WORD.finditer(line))
    first = next((at for at, word in enumerate(words) if is_payoff(word[0].strip())), None)
    if first is None:
        return line, []
    return line[: words[first].start()].strip(), [word[0].strip() for word in words[first:]]


def _header(line: str, width: int, named: bool) -> list[str] | None:
    """The line as the names of `width` columns. Names of several words have two spaces or more between them."""
    for names in _WIDE_GAP.split(line), line.split():
        if len(names) == width:
            return [""] * named + names
        if named and len(names) == width + 1:
            return names
    return None
