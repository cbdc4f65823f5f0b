"""What one player of an investment game may face, and what their reaction does there."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rfcoord.core.errors import InputError
from rfcoord.core.reactions import Promises, Reaction
from rfcoord.core.scenario import Basis, Player, Rounding, Scenario, choice
from rfcoord.games.exact import Integers
from rfcoord.games.game import Actions, spell_count
from rfcoord.games.investment import CommonValue, InvestmentGame, scaled_payoffs
from rfcoord.games.rounds import react_in_round
from rfcoord.games.tables import ReactionLike, grid, tabulate

MAX_CELLS = 10_000_000


@dataclass(frozen=True, slots=True)
class Situations:
    """A row for each way that the others may invest; in the first they invest nothing.

    `payoffs` and `welfare` have a column for each investment of the player's own, and are scaled to whole numbers.
    `table` is the whole reaction, or None for a step reaction, which is monotone and symmetric as it is made.
    """

    game: InvestmentGame
    others: Integers
    amounts: Integers
    payoffs: NDArray[Any]
    welfare: NDArray[Any]
    table: Integers | None

    def at(self, row: int) -> tuple[Actions, int]:
        """What the others invest in `row`, and the reaction to that."""
        return tuple(self.others[row].tolist()), int(self.amounts[row])

    def payoff(self, row: int, own: int | None = None) -> Fraction:
        """What the reaction earns in `row`, or what investing `own` would."""
        others, amount = self.at(row)
        return self.game.payoff(amount if own is None else own, others)

    def chosen(self, columns: NDArray[Any]) -> NDArray[Any]:
        """Each row's entry in the column that the reaction picks."""
        return columns[np.arange(len(self.amounts)), self.amounts]

    def coordinated(self) -> Integers:
        """The rows in which all the others invest 0, all invest 1, and so on."""
        rows = np.flatnonzero(self.others.min(axis=1) == self.others.max(axis=1))
        return rows[np.unique(self.others[rows, 0], return_index=True)[1]]


def spell_others(others: Actions) -> str:
    """The others' investments for a sentence, such as "(0, 5, 5)" or, where they are many, "(1 × 0, 98 × 5)"."""
    if len(others) == 1:
        return str(others[0])
    if len(others) <= 8 or list(others) != sorted(others):
        return str(others)
    return f"({', '.join(f'{others.count(amount)} × {amount}' for amount in sorted(set(others)))})"


def situations_of(
    game: InvestmentGame,
    reaction: Reaction | Promises | ReactionLike,
    basis: Basis | str | None,
    rounding: Rounding | str,
    names: Sequence[str] | None,
) -> Situations:
    """Apply `reaction` to enough situations to decide every property."""
    shape = (game.top + 1,) * (game.players - 1)
    extremes_suffice = isinstance(reaction, Reaction) and not isinstance(game, CommonValue)
    rows = 2 * (len(shape) * game.top + 1) if extremes_suffice else (game.top + 1) ** len(shape)
    if (cells := rows * max(game.top + 1, len(shape))) > MAX_CELLS:
        raise InputError(
            f"checking this reaction with {game.players:,} players who invest 0 to {game.top:,} takes a table of "
            f"{spell_count(cells)} cells, above the limit of {MAX_CELLS:,}; try fewer players or a larger unit"
        )
    others = _extremes(len(shape), game.top) if extremes_suffice else grid(shape)
    if isinstance(reaction, Reaction | Promises):
        amounts = react_in_round(_round(game, reaction, basis, rounding, names), 0, others, game.top)
    elif basis is not None or names is not None or choice(Rounding, rounding) is not Rounding.DOWN:
        raise InputError("basis, rounding and others are for a Reaction or Promises, not for a table or function")
    else:
        amounts = tabulate(reaction, shape, game.top + 1).ravel()
    table = None if isinstance(reaction, Reaction) else amounts.reshape(shape)
    return Situations(game, others, amounts, *scaled_payoffs(game, others), table)


def _extremes(others: int, top: int) -> Integers:
    """For each total, the most even way for the others to invest it, and the most uneven.

    Weakest-link and public-good payoffs depend on the others' minimum or total alone, and so does a step reaction.
    Among situations that pay alike, these rows hold the lowest reading and the highest. The amounts that a property
    allows in those games are an interval, so a reaction that passes at both ends passes between them.
    """
    totals, places = np.arange(others * top + 1)[:, np.newaxis], np.arange(others)
    return np.concatenate([(totals + places) // others, np.clip(totals - top * places[::-1], 0, top)])


def other_names(reaction: Reaction | Promises, players: int) -> list[str]:
    """Names for the other players: those whom `reaction` mentions, sorted, and then made-up ones."""
    promises = reaction.promises if isinstance(reaction, Promises) else ()
    named = sorted({name for promise in promises for name, _ in promise.players})
    if len(named) >= players:
        raise InputError(f"the promises name {len(named)} others, but the game has only {players} players in all")
    unnamed = (name for number in count(1) if (name := f"other-{number}") not in named)
    return [*named, *islice(unnamed, players - 1 - len(named))]


def _round(
    game: InvestmentGame,
    reaction: Reaction | Promises,
    basis: Basis | str | None,
    rounding: Rounding | str,
    names: Sequence[str] | None,
) -> Scenario:
    """A full round with `reaction` in its first seat, which checks the terms as any round's are checked."""
    names = other_names(reaction, game.players) if names is None else names
    if len(names) != game.players - 1:
        raise InputError(f"expected the names of {game.players - 1} other players, not {len(names)}")
    own_name = next(name for primes in count() if (name := "you" + "'" * primes) not in names)
    if basis is None:
        basis = Basis.NAMED if isinstance(reaction, Promises) else Basis.TOTAL
    players = [Player(own_name, reaction), *(Player(name, type(reaction)()) for name in names)]
    return Scenario(players, basis, rounding=rounding)
