"""A game from a spreadsheet, in the layouts that docs/how-to/games.md shows. An ambiguous layout is refused."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from rfcoord.core.errors import InputError, located
from rfcoord.core.words import counted
from rfcoord.files.cells import fault, grid_of, hidden_warning, listed, read_page
from rfcoord.files.pages import Row
from rfcoord.games.game import MAX_PAYOFFS, Game, check_size
from rfcoord.games.payoff_cells import Cell, as_pair, is_one, is_payoff, numbers, split_pair
from rfcoord.games.payoff_text import MAX_CELLS, typed_rows

Rows: TypeAlias = list[list[Cell]]
Matrix: TypeAlias = Literal["zero-sum", "symmetric"]

_TWO_PLAYERS = re.compile(r"([^\\/]+?) *[\\/]+ *([^\\/]+)")
_SUMMARY = re.compile(
    r"(?:grand |row |col(?:umn)? )?(?:totals?|sum(?:me)?|gesamt|mean|average|m(?:in|ax)(?:im(?:um|a))?):?",
    re.IGNORECASE,
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


def read_payoff_table(
    path: str | Path, *, matrix: Matrix | None = None, sheet: str | None = None, encoding: str | None = None
) -> Game:
    """The game in a spreadsheet: a two-player table, or a list with a row for each outcome of any number of players.

    Anything that may have been read or left out wrongly, such as a hidden row, gives a `UserWarning`.

    Args:
        path: A CSV, TSV, xlsx, xls or Stata file, or text with spaces between its cells.
        matrix: For a table with one number in each cell, which is the row player's payoff: whether the column player
            gets its negative ("zero-sum"), or what the row player would get in their place ("symmetric").
        sheet: The worksheet's name, if several hold something.
        encoding: A text file's encoding, if it is not UTF-8, UTF-16 or Windows-1252.

    Raises:
        InputError: The file can't be read, is not such a table, or is too large. The message names the cell.
    """
    if matrix not in (None, "zero-sum", "symmetric"):
        raise InputError(f"the matrix must be 'zero-sum' or 'symmetric', not {matrix!r:.60}")
    page = read_page(path, sheet, encoding)
    with located(path), page.located():
        rows = grid_of(page)
        if len(rows) * len(rows[0][1]) > MAX_CELLS:
            raise InputError(f"there are more cells than a game of {MAX_PAYOFFS:,} payoffs, the limit, can have")
        messages: list[str] = []
        try:
            game = _game(_cells(rows), matrix, messages)
        except InputError:
            if (typed := typed_rows(page, pairs=matrix is None)) is None:
                raise
            messages.clear()
            game = _game(_cells(typed), matrix, messages)
    for message in (*hidden_warning(page, [number for number, _ in rows]), *messages):
        warnings.warn(message, stacklevel=2)
    return game


def _cells(rows: Sequence[Row]) -> Rows:
    return [[Cell(_plain(text), row, at) for at, text in enumerate(texts)] for row, texts in rows]


def _game(rows: Rows, matrix: Matrix | None, messages: list[str]) -> Game:
    above, rows, has_header = _find_table(rows, messages)
    for row in above:
        if len(filled := _filled(row)) > 1:
            messages.append(f"Row {row[0].row}, {', '.join(_texts(filled))!r:.60}, is above the table and is left out.")
    players = ["Player 1", "Player 2"]
    # A textbook names the row player to the left of the table, and the column player above it.
    beside = _filled([row[0] for row in rows])
    if has_header and len(rows) > 2 and len(rows[0]) > 2 and len(beside) == 1 and not rows[0][1].text:
        players[0], rows = beside[0].text, [row[1:] for row in rows]
    if above and len(over := _filled(above[-1])) == 1 and over[0].column > rows[0][0].column:
        players[1], above = over[0].text, above[:-1]
    if has_header and (named := _TWO_PLAYERS.fullmatch(rows[0][0].text)):
        players = [named[1], named[2]]
    title = _filled(above[0])[0].text if above else ""

    for row in rows[1:2] if has_header else ():
        if not row[0].text and not any(is_payoff(cell.text) for cell in row):
            raise _filled(row)[0].refusal("this row under the names holds no payoffs; if it gives units, delete it")

    second = None
    if has_header and not matrix:
        if halves := _two_matrices(rows):
            rows, second = halves
        elif listing := _as_list(rows):
            return _listed_game(listing, title)
    actions, body = _labelled(rows, has_header, messages)
    for line, (*_, last) in zip(("row", "column"), actions, strict=True):
        if _SUMMARY.fullmatch(last):
            messages.append(f"The last {line}, {last!r}, is read as an action; if it sums up the others, delete it.")
    shape = len(actions[0]), len(actions[1])
    check_size(shape)
    flat = [cell for row in body for cell in row]

    if matrix:
        if len(body[0]) != shape[1]:
            raise InputError("--matrix is for a table with one payoff for each outcome, and this one has two")
        own = np.array(numbers(flat), dtype=object).reshape(shape)
        if matrix == "symmetric":
            _check_symmetric(*actions)
        return Game(own, own.T if matrix == "symmetric" else -own, players=players, actions=actions, title=title)
    if second:
        flat = [
            cell for pair in zip(flat, (cell for row in second[1:] for cell in row[1:]), strict=False) for cell in pair
        ]
    elif len(body[0]) != shape[1]:
        flat = [
            cell._replace(text=cell.text.rstrip(")]") if at % 2 else cell.text.lstrip("(["))
            for at, cell in enumerate(flat)
        ]
    elif all(is_one(cell.text) for cell in flat) and not all(as_pair(cell.text) for cell in flat):
        raise InputError(
            "the cells hold one payoff each; add --matrix zero-sum or --matrix symmetric to say what the column "
            "player gets, or write both payoffs in each cell, as '3; 1'"
        )
    else:
        flat = [half for cell in flat for half in split_pair(cell)]
        if len(rows[0]) == 1 and len(rows) > 1:
            messages.append(
                "Each row is read as one pair, so the column player has one action; if the rows are a matrix, write "
                "them without brackets and add --matrix zero-sum or --matrix symmetric."
            )
    both = np.array(numbers(flat), dtype=object).reshape(*shape, 2)
    return Game(both[..., 0], both[..., 1], players=players, actions=actions, title=title)


def _plain(text: str) -> str:
    """Text that looks the same is the same."""
    return text if text.isascii() else unicodedata.normalize("NFC", " ".join(text.translate(_INVISIBLE).split()))


def _filled(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell.text]


def _texts(cells: Sequence[Cell]) -> list[str]:
    return [cell.text for cell in cells]


def _find_table(rows: Rows, messages: list[str]) -> tuple[Rows, Rows, bool]:
    """The rows above the table, the table less its empty columns, and whether its first row names the columns."""
    rows = [row for row in rows if _filled(row)]
    start = next((at for at, row in enumerate(rows) if _holds_payoffs(row)), None)
    if start is None:
        raise InputError("this is neither a .nfg file, which starts with NFG 1 R, nor a table: no row holds payoffs")
    while len(rows) > start + 1 and _is_note(rows[-1], after=rows[-2]):
        note = _filled(rows.pop())[0]
        messages.append(f"Row {note.row}, {note.text!r:.60}, holds no payoffs and is left out.")

    first, top = _filled(rows[start]), start
    has_header = len(rows) > start + 1 and first[0].column > _filled(rows[-1])[0].column and not as_pair(first[-1].text)
    if start and (names := _filled(rows[start - 1])):
        is_wide = len(names) > 1 or (len(first) == 2 and names[0].column == first[1].column)
        if is_wide and not has_header:
            top, has_header = start - 1, True
            # A row as wide as the table is part of it, however little of it can be read.
            while top and len(names := _filled(rows[top - 1])) > 1 and names[-1].column >= first[-1].column:
                top -= 1
    if top == start and not has_header and len(rows) > start + 1:  # the columns' names may be numbers
        corner, labels = first[0].text, [_filled(row)[0].text for row in rows[start + 1 :]]
        has_header = first[0].column > _filled(rows[-1])[0].column or (
            not is_payoff(corner) and (bool(_TWO_PLAYERS.fullmatch(corner)) or labels == _texts(first[1:]))
        )
    columns = [column for column in zip(*rows[top:], strict=True) if any(cell.text for cell in column)]
    return rows[:top], [list(row) for row in zip(*columns, strict=True)], has_header


def _holds_payoffs(row: list[Cell]) -> bool:
    filled = _texts(_filled(row))
    if len(filled) == 1:
        return as_pair(filled[0]) is not None
    return any(is_payoff(text) or fault(text) for text in filled[1:])


def _is_note(row: list[Cell], after: list[Cell]) -> bool:
    """A line of text set apart below the table. Right under it, that would be an action whose payoffs are missing."""
    filled = _filled(row)
    apart = row[0].row > after[0].row + 1 or len(_filled(after)) == 1
    return apart and len(filled) == 1 and not is_payoff(filled[0].text)


def _two_matrices(rows: Rows) -> tuple[Rows, Rows] | None:
    """A matrix for each player with the same names, one under or beside the other."""
    middle = len(rows) // 2
    captioned = len(rows) % 2 and len(_filled(rows[middle])) == 1
    half = len(rows[0]) // 2
    for first, second in (
        (rows[:middle], rows[middle + bool(captioned) :]),
        ([row[:half] for row in rows], [row[half:] for row in rows]),
    ):
        if len(first) > 1 and len(first[0]) > 1 and _names(first) == _names(second) and all(_names(first)[1]):
            return first, second
    return None


def _names(rows: Rows) -> tuple[list[str], list[str]]:
    return [row[0].text for row in rows[1:]], _texts(rows[0][1:])


def _labelled(rows: Rows, has_header: bool, messages: list[str]) -> tuple[list[list[str]], Rows]:
    """Each player's actions, numbered from 1 if they have no names, and the cells that hold payoffs."""
    header, body = (rows[0], rows[1:]) if has_header else (None, rows)
    firsts = [row[0] for row in body]
    all_words = not any(is_payoff(cell.text) for cell in firsts)
    if header and all_words and len(_filled(header[:-1])) == len(header) - 1 > 1 and not header[-1].text:
        header = [header[-1], *header[:-1]]  # R writes no corner
    is_corner = header and (not header[0].text or _TWO_PLAYERS.fullmatch(header[0].text))
    same_actions = header and _texts(firsts) == _texts(header[1:])
    has_labels = is_corner or same_actions or (all_words and (header or as_pair(body[0][-1].text)))
    if not has_labels and (header or all_words) and not any(as_pair(cell.text) for cell in firsts):
        raise rows[0][0].refusal(
            "it is not clear whether the first row and column hold actions or payoffs; name the actions along the top "
            "and down the side, and leave this corner empty"
        )
    if header and header[0].text and any(as_pair(cell.text) for cell in header):
        messages.append(f"Row {header[0].row} is read as the names of actions; if it holds payoffs, one is mistyped.")
    if has_labels and not _filled(firsts):
        raise firsts[0].refusal("the first column is empty; name the row player's actions in it")
    if has_labels:
        header, body = header and header[1:], [row[1:] for row in body]
    elif not header and len(body[0]) > 1 and _texts(body[0]) == list(map(str, range(len(body[0])))):
        messages.append(f"Row {firsts[0].row} is read as payoffs; if it numbers the columns, delete it.")

    columns = _filled(header or [])
    if len(columns) % 2 == 0 and _texts(columns[::2]) == _texts(columns[1::2]):
        columns = columns[::2]  # each name stands over both of its payoffs
    if header and len(body[0]) not in (len(columns), 2 * len(columns)):
        unnamed = next((cell for cell in header if not cell.text), header[-1])
        named, given = counted(len(columns), "action"), counted(len(body[0]), "column")
        raise unnamed.refusal(f"the header names {named} above {given} of payoffs")
    numbered = [[str(number + 1) for number in range(count)] for count in (len(body), len(body[0]))]
    return [_actions(firsts) if has_labels else numbered[0], _actions(columns) if header else numbered[1]], body


def _actions(cells: Sequence[Cell]) -> list[str]:
    seen: dict[str, None] = {}
    for cell in cells:
        if not cell.text or fault(cell.text):
            raise cell.refusal("the action's name is missing")
        if cell.text in seen:
            raise cell.refusal(
                f"the action {cell.text!r:.60} is there twice; a list of outcomes, where actions repeat, needs "
                "exactly a column for each player's action and then one for each player's payoff"
            )
        seen[cell.text] = None
    return list(seen)


def _check_symmetric(down: list[str], across: list[str]) -> None:
    if len(down) != len(across):
        raise InputError(f"a symmetric game has a square table, and this one is {len(down):,} × {len(across):,}")
    if down != across and set(down) == set(across):
        raise InputError("a symmetric game lists its actions in the same order along the top and down the side")


def _as_list(rows: Rows) -> Rows | None:
    """`rows` if they are a list of outcomes, less the row numbers that R and pandas put in front."""
    index = [row[0].text for row in rows[1:]]
    if len(rows[0]) % 2 and index in ([str(at + start) for at in range(len(index))] for start in (0, 1)):
        rows = [row[1:] for row in rows]
    header, firsts = _texts(rows[0]), [row[0].text for row in rows[1:]]
    is_list = len(header) >= 4 and len(header) % 2 == 0 and all(header) and not any(map(is_payoff, header))
    return rows if is_list and len(set(firsts)) < len(firsts) and is_one(rows[1][-1].text) else None


def _listed_game(rows: Rows, title: str) -> Game:
    """The game of a list with a column for each player's action, and then one for each player's payoff."""
    header, *body = rows
    count = len(header) // 2
    by_outcome: dict[tuple[str, ...], list[Cell]] = {}
    for row in body:
        outcome = tuple(_actions([cell])[0] for cell in row[:count])
        if (earlier := by_outcome.setdefault(outcome, row)) is not row:
            raise row[0].refusal(f"the outcome ({', '.join(outcome):.100}) is in row {earlier[0].row} too")
    actions = [list(dict.fromkeys(own)) for own in zip(*by_outcome, strict=True)]
    shape = [len(own) for own in actions]
    check_size(shape)
    cells = []
    for outcome in product(*actions):
        if outcome not in by_outcome:
            spelt = "; ".join(
                f"{name.text} has {listed(map(repr, own))}" for name, own in zip(header, actions, strict=False)
            )
            raise InputError(
                f"no row has the outcome ({', '.join(outcome):.100}), and a list needs one for every outcome; "
                f"check how the actions are spelt: {spelt:.400}"
            )
        cells += by_outcome[outcome][count:]
    payoffs = np.array(numbers(cells), dtype=object).reshape(*shape, count)
    return Game(*np.moveaxis(payoffs, -1, 0), players=_texts(header[:count]), actions=actions, title=title)
