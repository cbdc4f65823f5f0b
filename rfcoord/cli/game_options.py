"""How `analyze`, `check` and `evolve` are told which investment game is meant."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from rfcoord.core.errors import InputError
from rfcoord.core.scenario import suggestion

if TYPE_CHECKING:
    from rfcoord.games import PublicGood, WeakestLink

#: Each investment game's default return: that of the experiment which the paper cites for it.
INVESTMENT_GAMES = {"public-good": "0.4", "weakest-link": "2"}


def add_return_option(add_argument: Callable[..., object]) -> None:
    """Add `--return`, which lands in `marginal_return`."""
    add_argument(
        "--return",
        dest="marginal_return",
        metavar="X",
        help="what each player earns on a unit of the total (default 0.4), or in weakest-link of the minimum (2)",
    )


def investment_game(spelt: str, players: int, top: int, marginal_return: str | None) -> "PublicGood | WeakestLink":
    """The game that `spelt` names, such as "weakest-link" or "public-good:0.4"."""
    from rfcoord.games import PublicGood, WeakestLink
    from rfcoord.games.builtin import plain_name

    name, colon, after_colon = spelt.partition(":")
    if (name := plain_name(name)) not in INVESTMENT_GAMES:
        raise InputError(f"unknown game {name!r:.60}; {suggestion(name, INVESTMENT_GAMES)}")
    if colon and marginal_return is not None:
        raise InputError(f"the return is given twice, in {spelt!r:.60} and by --return")
    if marginal_return is None:
        marginal_return = after_colon if colon else INVESTMENT_GAMES[name]
    return (PublicGood if name == "public-good" else WeakestLink)(players, top, marginal_return)
