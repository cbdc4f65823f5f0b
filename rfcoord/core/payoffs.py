"""What an outcome is worth to its players, in the paper's two investment games."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from rfcoord.core.scenario import Outcome


class Game(StrEnum):
    """What the players' common value is a multiple of: all that is invested, or the lowest investment."""

    PUBLIC_GOOD = "public-good"
    WEAKEST_LINK = "weakest-link"


@dataclass(frozen=True, slots=True)
class Payoffs:
    """The `common` value that each player gets, their `welfare` in all, and the `best` that their deposits allow."""

    common: Fraction
    welfare: Fraction
    best: Fraction

    def of(self, invested: int) -> Fraction:
        """The payoff of a player who invests so much."""
        return self.common - invested

    @property
    def efficiency(self) -> Fraction | None:
        """Welfare as a share of the best, or `None` where no outcome gains anything."""
        return self.welfare / self.best if self.best else None


def payoffs(outcome: Outcome, game: Game, rate: Fraction) -> Payoffs:
    """The payoffs when the common value is `rate` (the paper's λ) times the total, or the lowest investment."""
    scenario = outcome.scenario
    count = len(scenario.players)
    deposits = [player.deposit for player in scenario.players]
    if game is Game.PUBLIC_GOOD:
        common, best = rate * outcome.total, (count * rate - 1) * sum(deposits)
    elif count < scenario.seats or not count:  # an empty seat is the weakest link
        common, best = Fraction(0), Fraction(0)
    else:
        common, best = rate * min(outcome.investments), count * (rate - 1) * min(deposits)
    return Payoffs(common, count * common - outcome.total, max(best, Fraction(0)))
