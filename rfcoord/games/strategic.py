"""What a game offers without commitment: best replies, pure Nash equilibria and maxmin payoffs."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from rfcoord.core.errors import InputError
from rfcoord.games.exact import Integers, Mask
from rfcoord.games.game import Actions, Game, listed, without


def best_replies(game: Game, player: int | str, others: Iterable[int | str]) -> list[int]:
    """All of `player`'s actions that pay most against `others`, the other players' actions in order.

    A player or an action is given by name or 0-based index. The result holds indices.

    Raises:
        InputError: The player or an action is unknown, or `others` has the wrong length.
    """
    player, others = game.player(player), tuple(others)
    if len(others) != len(game.players) - 1:
        raise InputError(f"expected the actions of {len(game.players) - 1} other players, not {len(others)}")
    outcome = game.outcome((*others[:player], 0, *others[player:]))
    line = np.moveaxis(game.ranks[player], player, -1)[without(outcome, player)]
    return [int(action) for action in np.flatnonzero(line == line.max())]


def nash_equilibria(game: Game) -> list[Actions]:
    """The game's pure Nash equilibria, sorted, as a 0-based action for each player. Mixed ones are not looked for."""
    return listed(nash_mask(game))


def nash_mask(game: Game) -> Mask:
    """The outcomes at which everyone plays a best reply."""
    replying = [ranks == ranks.max(axis=player, keepdims=True) for player, ranks in enumerate(game.ranks)]
    return np.asarray(np.logical_and.reduce(replying))


def maxmin(game: Game) -> tuple[Fraction, ...]:
    """The highest payoff that each player can make sure of with one action, whatever the others do."""
    return tuple(levels[_worst_cases(game, player).max()] for player, levels in enumerate(game.levels))


def safe_actions(game: Game, player: int | str) -> list[int]:
    """The indices of the actions that make sure of `player`'s maxmin payoff.

    Raises:
        InputError: The game has no player of that name or 0-based index.
    """
    worst = _worst_cases(game, game.player(player))
    return [int(action) for action in np.flatnonzero(worst == worst.max())]


def safe_mask(game: Game) -> Mask:
    """For each player, the outcomes that pay them at least their maxmin payoff."""
    return np.stack([ranks >= _worst_cases(game, player).max() for player, ranks in enumerate(game.ranks)])


def allowed_mask(game: Game, safe: bool) -> Mask:
    """For each player, the outcomes that their reaction may lead to: any, or with `safe` only the safe ones."""
    return safe_mask(game) if safe else np.ones(game.ranks.shape, dtype=bool)


def _worst_cases(game: Game, player: int) -> Integers:
    worst: Integers = game.ranks[player].min(axis=without(tuple(range(len(game.players))), player))
    return worst
