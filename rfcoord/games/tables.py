"""Any reaction as a table: an array with an axis for each other player, holding the action to take."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rfcoord.core.errors import InputError
from rfcoord.core.limits import whole
from rfcoord.core.reactions import Promises, Reaction
from rfcoord.games.exact import Integers
from rfcoord.games.game import Actions, first

#: A constant action, a table, or a function of the tuple of the others' actions.
ReactionLike: TypeAlias = int | Sequence[Any] | NDArray[Any] | Callable[[Actions], int]


def tabulate(reaction: ReactionLike, others: Sequence[int], actions: int) -> Integers:
    """The read-only table of a player with so many `actions`, whose opponents have `others` actions each."""
    shape = tuple(others)
    if isinstance(reaction, Reaction | Promises):
        raise InputError("what this reaction reads depends on its round; use profile_from_round")
    if callable(reaction):
        given = np.fromiter(map(reaction, product(*map(range, shape))), dtype=object).reshape(shape)
    else:
        given = np.asarray(reaction, dtype=None if isinstance(reaction, np.ndarray) else object)
    if given.shape not in (shape, ()):
        raise InputError(f"the reaction's table has the shape {given.shape}, but the others' actions have {shape}")
    if given.dtype.kind not in "iu" or given.min() < 0 or given.max() >= actions:
        for place, action in np.ndenumerate(given):
            whole(action, f"the reaction to {place}" if place else "the action", actions - 1)
    return np.broadcast_to(given.astype(np.int64), shape)


def find_decrease(table: Integers) -> tuple[Actions, Actions] | None:
    """Two neighbouring entries, the lower first, between which `table` falls; None if it is monotone."""
    for axis in range(table.ndim):
        falls = np.diff(table, axis=axis) < 0
        if falls.any():
            lower = first(falls)
            return lower, (*lower[:axis], lower[axis] + 1, *lower[axis + 1 :])
    return None


def find_asymmetry(table: Integers) -> tuple[Actions, Actions] | None:
    """Two entries that differ though one's place is the other's reordered; None if `table` is symmetric."""
    for axis in range(table.ndim - 1):
        differs = table != table.swapaxes(axis, axis + 1)
        if differs.any():
            place = first(differs)
            return place, (*place[:axis], place[axis + 1], place[axis], *place[axis + 2 :])
    return None


def grid(shape: Sequence[int]) -> Integers:
    """Every place in a table of this shape, one to a row, in the order of the flattened table."""
    return np.indices(shape).reshape(len(shape), -1).T
