"""Symmetric investment games (section 5): each player invests 0 to H, and gets a common value less their investment."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from math import lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rfcoord.core.errors import InputError, located
from rfcoord.core.limits import MAX_AMOUNT, whole
from rfcoord.games.exact import Integers, Number, exact, spell
from rfcoord.games.game import Actions, Game, check_size
from rfcoord.games.noise import rank_computed, simplest, warn
from rfcoord.games.tables import find_asymmetry, find_decrease, grid

MAX_INVESTORS = 10_000


@dataclass(frozen=True)
class InvestmentGame(ABC):
    """What `WeakestLink`, `PublicGood` and `CommonValue` share. `top` is the paper's H, the largest investment."""

    players: int
    top: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "players", whole(self.players, "the number of players", MAX_INVESTORS, least=2))
        object.__setattr__(self, "top", whole(self.top, "the largest investment", MAX_AMOUNT, least=1))

    @property
    @abstractmethod
    def title(self) -> str:
        """The game and its parameters, in words."""

    @property
    @abstractmethod
    def _denominator(self) -> int:
        """What every payoff is a whole multiple of one over."""

    @abstractmethod
    def _values(self, others: Integers, own: Integers) -> NDArray[Any]:
        """The common value times `_denominator`, for each row of `others` and each of one's `own` investments."""

    def payoff(self, own: int, others: Iterable[int]) -> Fraction:
        """What investing `own` units pays when the other players invest `others`.

        Raises:
            InputError: An investment is not a whole number from 0 to `top`, or `others` has the wrong length.
        """
        own, *rest = (whole(amount, "an investment", self.top) for amount in (own, *others))
        if len(rest) != self.players - 1:
            raise InputError(f"expected the investments of {self.players - 1} other players, not {len(rest)}")
        return Fraction(int(self._values(np.array([rest]), np.array([own]))[0, 0]), self._denominator) - own

    def strategic(self) -> Game:
        """The same game with every payoff written out, as sections 2 to 4 take it. Action x is to invest x.

        Raises:
            InputError: That would take over 1,000,000 payoffs, or 30 players.
        """
        shape = (self.top + 1,) * self.players
        check_size(shape)
        scaled, _ = scaled_payoffs(self, grid(shape[1:]))
        distinct, places = np.unique(scaled, return_inverse=True)
        fractions = np.array([Fraction(int(payoff), self._denominator) for payoff in distinct], dtype=object)
        last_players = fractions[places].reshape(shape)
        return Game(*(np.moveaxis(last_players, -1, player) for player in range(self.players)), title=self.title)


def scaled_payoffs(game: InvestmentGame, others: Integers) -> tuple[NDArray[Any], NDArray[Any]]:
    """One's own payoff, and everyone's together, for each row of `others` and each investment of one's own.

    They are whole numbers in proportion to the payoffs, which is all that comparing them needs.
    """
    own = np.arange(game.top + 1)
    values, cost = game._values(others, own), game._denominator
    if game.players * (int(abs(values).max()) + game.top * cost) >= 2**63:
        values, own, others = (array.astype(object) for array in (values, own, others))
    return values - cost * own, game.players * values - cost * (own + others.sum(axis=1, keepdims=True))


@dataclass(frozen=True, init=False)
class _LinearGame(InvestmentGame):
    marginal_return: Fraction

    def __init__(self, players: int, top: int, marginal_return: Number) -> None:
        rate = exact(marginal_return, "the return")
        object.__setattr__(self, "marginal_return", simplest(rate) if isinstance(marginal_return, float) else rate)
        super().__init__(players, top)

    @property
    @abstractmethod
    def high_risk_bound(self) -> Fraction | None:
        """The return below which the game is high-risk; None if it is at every return."""

    @property
    def is_high_risk(self) -> bool:
        """Whether overinvesting by one unit, even at the top, is worse than if nobody invests."""
        return self.high_risk_bound is None or self.marginal_return < self.high_risk_bound

    @property
    def _denominator(self) -> int:
        return self.marginal_return.denominator

    def _times_return(self, amounts: Integers) -> NDArray[Any]:
        fits = self.marginal_return.numerator * self.players * self.top < 2**63
        return (amounts if fits else amounts.astype(object)) * self.marginal_return.numerator


class WeakestLink(_LinearGame):
    """Each player gets `marginal_return` times the lowest investment, less their own.

    Args:
        players: The number of players, from 2.
        top: The largest investment, in units.
        marginal_return: The paper's λ, above 1.

    Raises:
        InputError: A parameter is outside its range.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.marginal_return <= 1:
            raise InputError(f"a weakest-link game needs a return above 1, not {spell(self.marginal_return)}")

    @property
    def title(self) -> str:
        return f"Weakest link: {self.players} players invest 0 to {self.top}, return {spell(self.marginal_return)}"

    @property
    def high_risk_bound(self) -> Fraction | None:
        return Fraction(self.top, self.top - 1) if self.top > 1 else None

    def _values(self, others: Integers, own: Integers) -> NDArray[Any]:
        return self._times_return(np.minimum(others.min(axis=1, keepdims=True), own))


class PublicGood(_LinearGame):
    """Each player gets `marginal_return` times the total investment, less their own.

    Args:
        players: The number of players, from 2.
        top: The largest investment, in units.
        marginal_return: The paper's λ, above 1 / players and below 1.

    Raises:
        InputError: A parameter is outside its range.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if not Fraction(1, self.players) < self.marginal_return < 1:
            raise InputError(
                f"a public-good game of {self.players} players needs a return above 1/{self.players} and below 1, "
                f"not {spell(self.marginal_return)}"
            )

    @property
    def title(self) -> str:
        return f"Public good: {self.players} players invest 0 to {self.top}, return {spell(self.marginal_return)}"

    @property
    def high_risk_bound(self) -> Fraction:
        return Fraction(self.top, self.players * self.top - 1)

    def _values(self, others: Integers, own: Integers) -> NDArray[Any]:
        return self._times_return(others.sum(axis=1, keepdims=True) + own)


@dataclass(frozen=True)
class CommonValue(InvestmentGame):
    """Any symmetric investment game: each player gets `value(investments)`, less their own investment.

    Args:
        players: The number of players, from 2.
        top: The largest investment, in units.
        value: Takes the tuple of everyone's investments. As in the paper, it must be symmetric and never fall, and
            each player must get more when all invest one unit more. Floats are read as in `Game`.

    Raises:
        InputError: `value` breaks one of those rules, or the game would have over 1,000,000 payoffs.
    """

    value: Callable[[Actions], Number]
    _table: NDArray[Any] = field(init=False, repr=False, compare=False)
    _scale: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        shape = (self.top + 1,) * self.players
        check_size(shape)
        with located("the common value"):
            values = np.fromiter(map(self.value, product(*map(range, shape))), dtype=object)
            levels, places, messages = rank_computed(values.reshape(shape))
            if messages:
                warn(f"the common value: {messages[0]}")
            if any(isinstance(value, float) for value in values):
                levels = tuple(map(simplest, levels))
            if pair := find_asymmetry(places):
                raise InputError("it is not symmetric: it differs between {} and {}".format(*pair))
            if pair := find_decrease(places):
                raise InputError("it falls from {} to {}".format(*pair))
            for level in range(self.top):
                lower, higher = (level,) * self.players, (level + 1,) * self.players
                if levels[places[higher]] - levels[places[lower]] <= 1:
                    raise InputError(f"coordinating higher must pay more, but {higher} pays no more than {lower}")
        scale = lcm(*(level.denominator for level in levels))
        object.__setattr__(self, "_scale", scale)
        object.__setattr__(self, "_table", np.array([int(level * scale) for level in levels], dtype=object)[places])

    @property
    def title(self) -> str:
        return f"Common value: {self.players} players invest 0 to {self.top}"

    @property
    def _denominator(self) -> int:
        return self._scale

    def _values(self, others: Integers, own: Integers) -> NDArray[Any]:
        values: NDArray[Any] = self._table[tuple(others.T)][:, own]
        return values
