"""All the equilibria of a small game, by trying every profile."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from math import prod

import numpy as np

from rfcoord.core.errors import InputError
from rfcoord.games.exact import Integers, Mask
from rfcoord.games.game import Game, spell_count, without
from rfcoord.games.profile import Profile, from_checked_tables
from rfcoord.games.strategic import allowed_mask
from rfcoord.games.tables import tabulate

MAX_PROFILES = 1_000_000
# Trying a profile takes time in step with the outcomes, so a game with over 100 of them gets fewer profiles.
MAX_PROFILES_TIMES_OUTCOMES = 100 * MAX_PROFILES


def count_profiles(game: Game, *, safe: bool = False) -> int:
    """How many profiles of reactions the game has, or with `safe` how many in which every reaction is safe."""
    choices = [allowed.sum(axis=player).ravel() for player, allowed in enumerate(allowed_mask(game, safe))]
    sizes, times = np.unique(np.concatenate(choices), return_counts=True)
    return prod(map(pow, sizes.tolist(), times.tolist()))


def equilibria(game: Game, *, safe: bool = False) -> list[Profile]:
    """Every reaction-function equilibrium of `game`, or with `safe` every safe one, found by trying all profiles.

    Raises:
        InputError: There are over 1,000,000 profiles to try, or over 10**8 profiles times outcomes.
    """
    count, limit = count_profiles(game, safe=safe), min(MAX_PROFILES, MAX_PROFILES_TIMES_OUTCOMES // prod(game.shape))
    if count > limit:
        raise InputError(
            f"the game has {spell_count(count)} {'safe ' * safe}profiles, above the limit of {limit:,} for listing "
            "equilibria; supported_outcomes and supporting_profile take larger games"
        )

    @cache
    def better_than(outcome: int) -> list[int]:
        return [_bits(ranks > ranks.flat[outcome]) for ranks in game.ranks]

    def supports(happy: Sequence[int], outcome: int) -> bool:
        return not any(_common(happy[:i], _common(happy[i + 1 :], gain)) for i, gain in enumerate(better_than(outcome)))

    found = []
    for profile in product(*(_reactions(allowed, i) for i, allowed in enumerate(allowed_mask(game, safe)))):
        tables, happy = zip(*profile, strict=True)
        fixed = _common(happy, -1)
        while fixed and not supports(happy, last := fixed.bit_length() - 1):
            fixed ^= 1 << last
        if fixed:
            found.append(from_checked_tables(game, tables))
    return found


def _reactions(allowed: Mask, player: int) -> Iterator[tuple[Integers, int]]:
    """Each reaction that keeps `player` within `allowed`, with the set of outcomes at which it is happy."""
    others, count = without(allowed.shape, player), allowed.shape[player]
    own_actions: Integers = np.indices(allowed.shape, sparse=True)[player]
    lines = np.moveaxis(allowed, player, -1).reshape(-1, count)
    for choices in product(*map(np.flatnonzero, lines)):
        table = tabulate(np.reshape(choices, others), others, count)
        yield table, _bits(np.expand_dims(table, player) == own_actions)


def _bits(outcomes: Mask) -> int:
    """A set of outcomes as an integer with a bit for each, which intersects far faster than a small array."""
    return int.from_bytes(np.packbits(outcomes, bitorder="little").tobytes(), "little")


def _common(sets: Sequence[int], within: int) -> int:
    for each in sets:
        within &= each
    return within
