"""From a round's reactions to a profile, and from a monotone profile to a `named` round. Action x is to invest x."""

from decimal import Decimal

import numpy as np

from rfcoord.core.errors import InputError, located
from rfcoord.core.reactions import Promise, Promises
from rfcoord.core.scenario import Basis, Player, Scenario
from rfcoord.games.exact import Integers, Mask
from rfcoord.games.game import Game, without
from rfcoord.games.profile import Profile
from rfcoord.games.tables import grid


def profile_from_round(game: Game, scenario: Scenario) -> Profile:
    """The reactions of `scenario` as a profile of `game`, seat by seat. Action x is to invest x units.

    An empty seat invests 0.

    Raises:
        InputError: The round has not a seat for each of two or more players, or a reaction invests more than the
            game allows.
    """
    if scenario.seats != len(game.players) or scenario.seats < 2:
        raise InputError(
            f"a round needs a seat for each of two or more players, but it has {scenario.seats:,} seats "
            f"and the game has {len(game.players)} players"
        )
    tables = []
    for seat, player in enumerate(scenario.players):
        shape = without(game.shape, seat)
        with located(f"player {player.name!r}"):
            tables.append(react_in_round(scenario, seat, grid(shape), game.shape[seat] - 1).reshape(shape))
    return Profile(game, [*tables, *[0] * (scenario.seats - len(tables))])


def react_in_round(scenario: Scenario, seat: int, others: Integers, top: int) -> Integers:
    """What the player in `seat` invests at each row of `others`, which must never be more than `top`."""
    reaction = scenario.players[seat].reaction
    totals, lowest = others.sum(axis=1), others.min(axis=1)
    if isinstance(reaction, Promises):
        names = [player.name for index, player in enumerate(scenario.players) if index != seat]
        amounts = np.zeros(len(others), dtype=np.int64)
        for promise in reversed(reaction.promises):
            holds = (totals >= promise.total) & (lowest >= promise.minimum)
            for name, least in promise.players:
                holds &= others[:, names.index(name)] >= least
            amounts[holds] = promise.invest
    else:
        readings = lowest if scenario.basis is Basis.MINIMUM else (totals + scenario.offset) // scenario.divisor
        amounts = np.array([reaction(reading) for reading in range(readings.max() + 1)])[readings]
    if amounts.max() > top:
        raise InputError(f"the reaction invests up to {amounts.max():,}, but the game's largest investment is {top:,}")
    return amounts


def named_round(profile: Profile, *, unit: Decimal | str = "0.001") -> Scenario:
    """The `named` round in which each player's promises are their reaction in `profile`, which must be monotone.

    Its outcome is the profile's greatest fixed point. Action x is to invest x units, and `unit` is what one unit is
    worth in the round's asset.

    The promises are about the others' total and minimum where they can be, so matching the average up to 20 takes 20 of
    them. They are chosen greedily, and are not always the fewest possible.

    Raises:
        InputError: The profile is not monotone or has one player, or a reaction needs more promises than a round
            takes.
    """
    if not (monotone := profile.is_monotone()):
        raise InputError(f"only a monotone profile can be a round, but {monotone.reason}")
    names = list(profile.game.players)
    if len(names) < 2:
        raise InputError("a 'named' round needs at least 2 players, not 1")
    if len(set(names)) < len(names) or not all(map(str.strip, names)):
        names = [f"Player {seat + 1}" for seat in range(len(names))]
    players = []
    for seat, (name, table) in enumerate(zip(names, profile.reactions, strict=True)):
        with located(f"player {name!r}"):
            players.append(Player(name, Promises(_promises(table, names[:seat] + names[seat + 1 :]))))
    return Scenario(players, Basis.NAMED, unit=unit)


def _promises(table: Integers, names: list[str]) -> list[Promise]:
    """Promises that add up to a monotone `table`.

    One for each corner, where lowering any other player lowers the reaction, would do. But matching the average of
    three others up to 20 has thousands of corners, and takes only 20 promises about the total. So each corner that
    is not yet covered gets the promise that asks least of named players, and leaves the rest to the total.
    """
    totals = grid(table.shape).sum(axis=1).reshape(table.shape)
    is_corner = _corners(table)
    promises = []
    for amount in np.unique(table[is_corner]).tolist():
        needed = _totals_needed(table >= amount, totals)
        corners = np.argwhere(is_corner & (table == amount))
        while len(corners):
            corner = corners[0]
            below = tuple(slice(action + 1) for action in corner)
            asked = np.where(needed[below] <= corner.sum(), totals[below], totals.size * table.ndim)
            floors = np.array(np.unravel_index(asked.argmin(), asked.shape))
            total, minimum = int(needed[tuple(floors)]), floors.min()
            named = {name: floor for name, floor in zip(names, floors, strict=True) if floor > minimum}
            promises.append(Promise(amount, total if total > floors.sum() else 0, minimum, named))
            corners = corners[(corners < floors).any(axis=1) | (corners.sum(axis=1) < total)]
    return promises


def _corners(table: Integers) -> Mask:
    rises = [np.diff(table, axis=axis, prepend=0) > 0 for axis in range(table.ndim)]
    return np.asarray(np.logical_and.reduce(rises))


def _totals_needed(enough: Mask, totals: Integers) -> Integers:
    """For each floor under the others' investments, the least total that makes sure they are `enough`."""
    needed = np.flip(np.where(enough, 0, totals + 1))
    for axis in range(needed.ndim):
        needed = np.maximum.accumulate(needed, axis=axis)
    return np.flip(needed)
