"""The paper's definitions, word for word and by brute force. They share no logic with rfcoord.games.

A reaction is a dict from the others' actions to one's own, and a profile is a sequence of those.
"""

from functools import cache
from itertools import permutations, product
from math import inf

import numpy as np

from rfcoord.games import Game, Profile


def drop(items, i):
    return (*items[:i], *items[i + 1 :])


def put(items, i, item):
    return (*items[:i], item, *items[i + 1 :])


def every(shape):
    return list(product(*map(range, shape)))


def random_game(seed, shape, levels=4):
    """Few levels make many ties, which is where mistakes hide."""
    return Game(*np.random.default_rng(seed).integers(0, levels, (len(shape), *shape)))


def as_dicts(profile):
    return tuple({place: int(table[place]) for place in every(table.shape)} for table in profile.reactions)


def as_profile(game, reactions):
    return Profile(game, [reaction.get for reaction in reactions])


def is_monotone(reaction):
    return all(reaction[a] <= reaction[b] for a in reaction for b in reaction if all(map(int.__le__, a, b)))


def is_symmetric(reaction):
    return all(reaction[a] == reaction[b] for a in reaction for b in permutations(a))


@cache
def reactions(others, actions):
    places = every(others)
    return [dict(zip(places, choices, strict=True)) for choices in product(range(actions), repeat=len(places))]


@cache
def monotone_reactions(others, actions):
    found = [{}]
    for place in every(others):
        lower = [put(place, j, a - 1) for j, a in enumerate(place) if a]
        found = [{**r, place: x} for r in found for x in range(max((r[p] for p in lower), default=0), actions)]
    return found


class Paper:
    """One game, and what the paper says of it."""

    def __init__(self, game):
        self.game, self.shape, self.players = game, game.shape, range(len(game.shape))
        self.u = {a: tuple(int(p) if p.denominator == 1 else p for p in game.payoffs(a)) for a in every(game.shape)}
        self.maxmin = tuple(
            max(min(u[i] for a, u in self.u.items() if a[i] == own) for own in range(self.shape[i]))
            for i in self.players
        )
        self._seen_by = {a: [drop(a, i) for i in self.players] for a in self.u}
        self._best_deviations = {}

    def reactions(self, i):
        return reactions(drop(self.shape, i), self.shape[i])

    def monotone_reactions(self, i):
        return monotone_reactions(drop(self.shape, i), self.shape[i])

    def profiles(self):
        return product(*map(self.reactions, self.players))

    def nash(self):
        u = self.u
        return [a for a in u if all(u[a][i] >= u[put(a, i, b)][i] for i in self.players for b in range(self.shape[i]))]

    def fixed_points(self, profile):
        return [a for a, seen in self._seen_by.items() if tuple(map(dict.get, profile, seen)) == a]

    def value(self, profile, i):
        return max((self.u[a][i] for a in self.fixed_points(profile)), default=-inf)

    def best_fixed_points(self, profile):
        fixed = self.fixed_points(profile)
        return [a for a in fixed if all(self.u[a][i] >= self.u[b][i] for b in fixed for i in self.players)]

    def best_deviation(self, profile, i):
        """Over every reaction, not only the constant ones."""
        key = (i, *(tuple(reaction.values()) for reaction in drop(profile, i)))
        if key not in self._best_deviations:
            self._best_deviations[key] = max(self.value(put(profile, i, other), i) for other in self.reactions(i))
        return self._best_deviations[key]

    def is_equilibrium(self, profile):
        best = self.best_fixed_points(profile)
        return bool(best) and all(self.u[best[0]][i] >= self.best_deviation(profile, i) for i in self.players)

    def is_safe_reaction(self, reaction, i):
        return all(self.u[(*a[:i], own, *a[i:])][i] >= self.maxmin[i] for a, own in reaction.items())

    def is_safe(self, profile):
        return all(self.is_safe_reaction(profile[i], i) for i in self.players)

    @cache  # noqa: B019
    def equilibria(self, safe=False):
        if safe:
            return [profile for profile in self.equilibria() if self.is_safe(profile)]
        return [profile for profile in self.profiles() if self.is_equilibrium(profile)]

    def supported(self, safe=False):
        return sorted({a for profile in self.equilibria(safe) for a in self.best_fixed_points(profile)})


class Investor(Paper):
    """Section 5, from the first player's seat."""

    def __init__(self, game):
        super().__init__(game.strategic())
        self.amounts = range(game.top + 1)

    @cache  # noqa: B019
    def norms(self):
        profiles = [(r,) * len(self.shape) for r in self.monotone_reactions(0) if is_symmetric(r)]
        return [(profile, self.value(profile, 0)) for profile in profiles]

    def is_norm_proof(self, r):
        return is_monotone(r) and all(self.value(put(norm, 0, r), 0) >= value for norm, value in self.norms())

    def is_conditionally_collaborative(self, r):
        return all(min(a) <= r[a] <= max(a) for a in r)

    def is_payoff_consistent(self, r):
        paid = {a: [self.u[x, *a][0] for x in self.amounts] for a in r}
        return all(r[a] == r[b] for a in r for b in r if paid[a] == paid[b])

    def is_welfare_maximising(self, r):
        for a in r:
            welfare = {x: sum(self.u[x, *a]) for x in self.amounts if self.u[x, *a][0] >= self.maxmin[0]}
            if welfare.get(r[a]) != max(welfare.values()):
                return False
        return True

    @cache  # noqa: B019
    def openings(self, kind):
        """For each way that the others may play, the outcomes at which they are all happy; the fewest first."""
        pools = {
            "monotone": self.monotone_reactions,
            "any": self.reactions,
            "safe": self.safe_reactions,
        }[kind]
        happy = [{frozenset(a for a in self.u if r[drop(a, j)] == a[j]) for r in pools(j)} for j in self.players[1:]]
        distinct = {frozenset.intersection(*sets) for sets in product(*happy)}
        return [(each, max((self.u[a][0] for a in each), default=-inf)) for each in sorted(distinct, key=len)]

    def safe_reactions(self, j):
        places = every(drop(self.shape, j))
        safe = [[x for x in self.amounts if self.is_safe_reaction({a: x}, j)] for a in places]
        return [dict(zip(places, choices, strict=True)) for choices in product(*safe)]

    def is_weakly_dominant(self, r, against="monotone"):
        return all(
            max((self.u[a][0] for a in outcomes if r[a[1:]] == a[0]), default=-inf) >= best
            for outcomes, best in self.openings(against)
        )


@cache
def paper(game):
    return Paper(game)


@cache
def investor(game):
    return Investor(game)
