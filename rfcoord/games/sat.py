"""Support as a SAT problem, for the games that no theorem covers.

Reactions *hold* the players to a vector of payoffs if, wherever a player would get more, some other player is
unhappy. An outcome is supported exactly when reactions can hold the players to its payoffs, because redirecting
them to fix it makes nobody happy anywhere else. So one formula serves every outcome, with the vector as its
assumptions, and each answer settles all the outcomes above the vector or all those below it.
"""

from concurrent.futures import ThreadPoolExecutor
from threading import TIMEOUT_MAX
from time import monotonic

import numpy as np
from pysat.solvers import Minisat22

from rfcoord.core.errors import InputError
from rfcoord.core.limits import whole
from rfcoord.games.exact import Integers, Mask
from rfcoord.games.game import Actions, Game
from rfcoord.games.profile import Profile, fixing
from rfcoord.games.strategic import allowed_mask

# The solver may try a player's actions one by one, each time from the start: m × 2 × 2 games take m² steps.
MAX_ACTIONS = 1_000
# SAT is hard at worst, and a game's size does not tell how hard, so a search also has a time limit, in seconds.
TIME_LIMIT = 60


def supported_by_sat(game: Game, safe: bool, time_limit: float = TIME_LIMIT) -> Mask:
    """The outcomes that are supported, or safely supported."""
    formula = _Formula(game, safe, time_limit)
    ranks = game.ranks.reshape(len(game.players), -1)
    undecided = formula.allowed.all(axis=0).ravel()
    supported = np.zeros(undecided.shape, dtype=bool)
    # Ask about the least that a whole group of outcomes pays, and halve the group only if that fails. The better
    # half goes first, since a failure there settles much of the worse.
    groups = [np.flatnonzero(undecided)]
    while groups:
        group = groups.pop()
        group = group[undecided[group]]
        if not group.size:
            continue
        least = ranks[:, group].min(axis=1)
        if unheld := formula.cannot_hold(least):
            undecided &= (ranks[unheld] > least[unheld, np.newaxis]).any(axis=0)
            widest = unheld[np.ptp(ranks[unheld][:, group], axis=1).argmax()]
            groups += np.array_split(group[ranks[widest, group].argsort()], 2)
        else:
            supported |= undecided & (ranks >= least[:, np.newaxis]).all(axis=0)
            undecided &= ~supported
    return supported.reshape(game.shape)


def profile_by_sat(game: Game, outcome: Actions, safe: bool, time_limit: float) -> Profile | None:
    """An equilibrium, or a safe one, that supports `outcome`; None if there is none."""
    formula = _Formula(game, safe, time_limit)
    paid = np.array([ranks[outcome] for ranks in game.ranks])
    if not all(allowed[outcome] for allowed in formula.allowed) or formula.cannot_hold(paid):
        return None
    return fixing(game, formula.reactions(), outcome)


class _Formula:
    """Two kinds of variable: "i is happy at this outcome", and "i must not reach a payoff of this rank"."""

    def __init__(self, game: Game, safe: bool, time_limit: float) -> None:
        whole(max(game.shape), "this game needs the SAT solver, and one player's number of actions", MAX_ACTIONS)
        self._time_limit, self._started = time_limit, monotonic()
        self.allowed = allowed_mask(game, safe)
        self._solver = Minisat22()
        happy = np.arange(1, game.ranks.size + 1).reshape(game.ranks.shape)
        # One rank more than each player has, so that even their best payoff has a rank above it to bar.
        self._first_barred = happy.size + 1 + np.cumsum([0, *(len(levels) + 1 for levels in game.levels[:-1])])
        for player, ranks in enumerate(game.ranks):
            # The player has a reaction to everything. Several would only make them happier, so none is forbidden.
            lines = np.moveaxis(happy[player] * self.allowed[player], player, -1).reshape(-1, game.shape[player])
            self._solver.append_formula(list(filter(None, line)) for line in lines.tolist())
            # Whatever is above a barred rank is barred.
            barred = self._first_barred[player] + np.arange(len(game.levels[player]) + 1)
            self._solver.append_formula(np.column_stack([-barred[:-1], barred[1:]]).tolist())
            # Where the player's rank is barred, some other player is unhappy.
            reachable = np.delete(self.allowed, player, axis=0).all(axis=0)
            others = np.delete(happy, player, axis=0)[:, reachable]
            self._solver.append_formula((-np.column_stack([barred[ranks[reachable]], *others])).tolist())

    def cannot_hold(self, ranks: Integers) -> list[int]:
        """Some players who can't all be held to their `ranks`; none if everyone can."""
        assumptions = (self._first_barred + ranks + 1).tolist()
        # The solver works in a thread, so that this one can stop it at the time limit or at Ctrl-C.
        with ThreadPoolExecutor(1) as thread:
            try:
                if (seconds := self._started + self._time_limit - monotonic()) <= 0:
                    raise TimeoutError
                search = thread.submit(self._solver.solve_limited, assumptions, expect_interrupt=True)
                held = search.result(min(seconds, TIMEOUT_MAX))
            except TimeoutError:
                raise InputError(
                    f"the SAT solver did not finish within the limit of {self._time_limit:g} seconds; "
                    "give it longer with --time-limit (in Python, time_limit), or drop some actions"
                ) from None
            finally:
                self._solver.interrupt()
        self._solver.clear_interrupt()
        return [] if held else [assumptions.index(literal) for literal in self._solver.get_core()]

    def reactions(self) -> list[Integers]:
        """The reactions that the last question found."""
        true = [literal for literal in self._solver.get_model() if 0 < literal <= self.allowed.size]
        happy = np.zeros(self.allowed.shape, dtype=bool)
        happy.flat[np.array(true) - 1] = True
        return [own.argmax(axis=player) for player, own in enumerate(happy & self.allowed)]
