"""Gambit's .nfg format for strategic games, version 1.

    NFG 1 R "title" { "player" … }
    { 2 3 }  or  { { "action" … } … }
    "an optional comment"
    every player's payoff at each outcome,  or  { { "name" payoff, … } … } and a number for each outcome

Outcomes are listed with the first player's action varying fastest. In the second form, number 0 pays everyone 0.

A payoff is an integer, a decimal (`-.5`, `1e3`) or a fraction (`2/7`). A comma separates two payoffs, so decimals take
a point. The file may be UTF-8, UTF-16 or Windows-1252, with any line ends. examples/games/ has a file of each form.
"""

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from math import prod
from pathlib import Path

import numpy as np

from rfcoord.core.errors import InputError, located
from rfcoord.core.limits import whole
from rfcoord.core.words import counted
from rfcoord.files.text import read_text, write_bytes
from rfcoord.games.exact import exact
from rfcoord.games.game import MAX_PAYOFFS, MAX_PLAYERS, Game, check_size
from rfcoord.games.noise import TYPED_DIGITS, warn, warning_for_decimals

MAX_NFG_BYTES = 64 * 2**20

# Commas count as space, and so do the invisible marks that editors leave: byte-order, zero-width and end-of-file.
_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|["{}]|[^\s,"{}\ufeff\u200b\x1a]+', re.DOTALL)
_ESCAPED = re.compile(r'\\(["\\])')
# Any other backslash stands for itself, here as in Gambit.
_TO_ESCAPE = re.compile(r'"|\\(?=["\\]|\Z)')
_END = ""


def read_nfg(path: str | Path) -> Game:
    """The game in the .nfg file at `path`. See `parse_nfg` for how payoffs are read.

    Raises:
        InputError: The file can't be read, is malformed, or is past a limit. The message names the file and the line.
    """
    text = read_text(path, MAX_NFG_BYTES)
    with located(path):
        return parse_nfg(text)


def parse_nfg(text: str) -> Game:
    """The game in the `text` of a .nfg file.

    Every payoff is exact, as in Gambit. Two that look like one number and its rounding noise give a `RoundingWarning`.

    Raises:
        InputError: The text is malformed, or the game is past a limit. The message names the line.
    """
    tokens = _Tokens(text)
    try:
        game = _game(tokens)
    except InputError as error:
        raise InputError(f"line {tokens.line}: {error}") from None
    if tokens.saw_long_decimal:
        for player, levels in enumerate(game.levels, 1):
            if message := warning_for_decimals(levels):
                warn(f"player {player}: {message}")
    return game


def write_nfg(game: Game, path: str | Path) -> None:
    """Save `game` as the .nfg file `path`, with its payoffs exact.

    Raises:
        InputError: The file can't be written.
    """
    write_bytes(path, format_nfg(game).encode())


def format_nfg(game: Game) -> str:
    """`game` as the text of a .nfg file, with one outcome to a line."""
    columns = [
        np.array([str(level) for level in levels], dtype=object)[ranks.ravel(order="F")]
        for levels, ranks in zip(game.levels, game.ranks, strict=True)
    ]
    lines = [
        f"NFG 1 R {_quote(game.title)} {_quote_all(game.players)}",
        f"{{ {' '.join(map(_quote_all, game.actions))} }}",
        _quote(game.comment),
        "",
        *map(" ".join, zip(*columns, strict=True)),
    ]
    return "\n".join(lines) + "\n"


def _quote(text: str) -> str:
    return '"' + _TO_ESCAPE.sub(r"\\\g<0>", text) + '"'


def _quote_all(texts: tuple[str, ...]) -> str:
    return f"{{ {' '.join(map(_quote, texts))} }}"


class _Tokens:
    """The text's tokens, with one of look-ahead in `next`. Errors are reported at the last one taken."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._matches = _TOKEN.finditer(text)
        self._taken_at = 0
        self.saw_long_decimal = False
        self._upcoming = next(self._matches, None)

    @property
    def line(self) -> int:
        return self._text.count("\n", 0, self._taken_at) + 1

    @property
    def next(self) -> str:
        return self._upcoming[0] if self._upcoming else _END

    def take(self, what: str) -> str:
        if self._upcoming is None:
            raise InputError(f"the file ends before {what}")
        token, self._taken_at = self._upcoming[0], self._upcoming.start()
        self._upcoming = next(self._matches, None)
        if token == '"':
            raise InputError("a quotation mark is never closed")
        return token

    def string(self, what: str) -> str:
        if not (token := self.take(what)).startswith('"'):
            raise InputError(f"expected {what} in straight double quotes, found {token!r:.60}")
        return _ESCAPED.sub(r"\1", token[1:-1])

    def payoff(self) -> Fraction:
        payoff = _payoff(token := self.take("a payoff"))
        if len(token) > TYPED_DIGITS and "." in token:
            self.saw_long_decimal = True
        return payoff

    def natural(self, what: str) -> int:
        token = self.take(what)
        if not (token.isascii() and token.isdigit() and len(token) < 100):
            raise InputError(f"expected {what}, a whole number, found {token!r:.60}")
        return int(token)

    def braces(self, what: str, most: int) -> Iterator[int]:
        """Yield 1, 2, … for each item between the next pair of braces; the caller takes the item."""
        if (token := self.take(f"the list of {what}")) != "{":
            raise InputError(f"expected '{{' and a list of {what}, found {token!r:.60}")
        count = 0
        while self.next not in ("}", _END):
            count += 1
            if count > most:
                raise InputError(f"there are more {what} than the limit of {most:,}")
            yield count
        self.take(f"the '}}' that closes the list of {what}")


def _game(tokens: _Tokens) -> Game:
    _header(tokens)
    title = tokens.string("the title")
    players = [tokens.string("a player's name") for _ in tokens.braces("players", MAX_PLAYERS)]
    actions = _actions(tokens, len(players))
    comment = tokens.string("the comment") if tokens.next.startswith('"') else ""
    shape = tuple(map(len, actions))
    payoffs = (_outcome_form if tokens.next == "{" else _payoff_form)(tokens, len(players), prod(shape))
    if tokens.next != _END:
        raise InputError(
            f"found {tokens.take('')!r:.60} after the last of the game's {prod(shape):,} outcomes "
            "(a comma separates two payoffs; decimals take a point)"
        )
    arrays = np.fromiter(payoffs, dtype=object).reshape((len(players), *shape), order="F")
    return Game(*arrays, players=players, actions=actions, title=title, comment=comment)


def _header(tokens: _Tokens) -> None:
    kind = tokens.take("the header, NFG 1 R")
    if kind.upper() == "EFG":
        raise InputError("this is an extensive game (.efg); have Gambit export its strategic form as .nfg")
    if kind.upper() != "NFG":
        raise InputError(f"a .nfg file starts with NFG 1 R, not {kind!r:.60}")
    if (version := tokens.natural("the format's version")) != 1:
        raise InputError(f"the file has version {version} of the format, and only version 1 can be read")
    if (numbers := tokens.take("the R of NFG 1 R")).upper() not in ("R", "D"):
        raise InputError(f"expected R or D after NFG 1, found {numbers!r:.60}")


def _actions(tokens: _Tokens, players: int) -> list[list[str] | range]:
    actions: list[list[str] | range] = []
    for player in tokens.braces("players' actions", MAX_PLAYERS):
        if tokens.next == "{":
            actions.append([tokens.string("an action's name") for _ in tokens.braces("actions", MAX_PAYOFFS)])
        else:
            what = f"the number of player {player}'s actions"
            # Gambit numbers unnamed actions from 1.
            actions.append(range(1, whole(tokens.natural(what), what, MAX_PAYOFFS) + 1))
    if len(actions) != players:
        raise InputError(f"the file names {counted(players, 'player')}, but gives actions for {len(actions)}")
    check_size([len(own) for own in actions])
    return actions


# Most games use a few payoffs many times over.
_payoff = lru_cache(maxsize=4096)(exact)


def _payoff_form(tokens: _Tokens, players: int, outcomes: int) -> list[Fraction]:
    payoffs: list[Fraction] = []
    while len(payoffs) < players * outcomes:
        if tokens.next == _END:
            raise InputError(f"the file ends after {len(payoffs):,} of the game's {players * outcomes:,} payoffs")
        payoffs.append(tokens.payoff())
    return payoffs


def _outcome_form(tokens: _Tokens, players: int, outcomes: int) -> list[Fraction]:
    listed = [[Fraction(0)] * players]
    for number in tokens.braces("outcomes", MAX_PAYOFFS // players):
        paid = []
        for item in tokens.braces("an outcome's name and payoffs", MAX_PAYOFFS):
            if item == 1:
                tokens.string("the outcome's name")
            else:
                paid.append(tokens.payoff())
        if len(paid) != players:
            has, needs = counted(len(paid), "payoff"), counted(players, "player")
            raise InputError(f"outcome {number} has {has}, but the game has {needs}")
        listed.append(paid)
    payoffs = []
    for count in range(outcomes):
        if tokens.next == _END:
            raise InputError(f"the file ends after {count:,} of the game's {outcomes:,} outcome numbers")
        if (number := tokens.natural("an outcome's number")) >= len(listed):
            raise InputError(f"there is no outcome {number}: the file lists {len(listed) - 1}")
        payoffs += listed[number]
    return payoffs
