"""The games that the paper prints."""

from rfcoord.core.errors import InputError
from rfcoord.core.scenario import suggestion
from rfcoord.games.game import Game


def _symmetric(title: str, actions: str, payoffs: list[list[int]]) -> Game:
    return Game(payoffs, list(zip(*payoffs, strict=True)), actions=[actions, actions], title=title)


_GAMES = {
    "battle-of-the-sexes": Game([[1, 0], [0, 2]], [[2, 0], [0, 1]], actions=["xy", "xy"], title="Battle of the sexes"),
    "example-1": Game([[1, 0], [0, 1]], [[1, 0], [3, 2]], actions=["ab", "xy"], title="Example 1"),
    "matching-pennies": Game([[1, -1], [-1, 1]], actions=["HT", "HT"], title="Matching pennies"),
    "prisoners-dilemma": _symmetric("Prisoner's dilemma", "CD", [[2, 0], [3, 1]]),
    "stag-hunt": _symmetric("Stag hunt", "xy", [[3, 0], [2, 2]]),
    "example-2": _symmetric("Example 2", "xyz", [[1, 1, 1], [0, 2, 0], [3, 1, 0]]),
    # The appendix asks only that (1, 1, 1) be worst for everyone.
    "three-by-two": Game.from_function(
        [2, 2, 2], lambda outcome: [int(outcome != (1, 1, 1))] * 3, title="Three players with two actions"
    ),
}

BUILTIN_GAMES = tuple(_GAMES)


def builtin_game(name: str) -> Game:
    """One of the paper's games, by a name in `BUILTIN_GAMES`. Case, spaces and apostrophes are forgiven.

    Raises:
        InputError: No game has that name.
    """
    if (key := plain_name(name)) not in _GAMES:
        raise InputError(f"no built-in game is called {name!r:.60}; {suggestion(key, _GAMES)}")
    return _GAMES[key]


def plain_name(name: str) -> str:
    """A game's name as it is listed, from however it was typed: "Prisoner's Dilemma" is prisoners-dilemma."""
    return "-".join(name.lower().replace("'", "").replace("’", "").replace("_", " ").split())
