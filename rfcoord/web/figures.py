"""The figures that the site shows of a round. They all come from one forecast of one snapshot."""

from dataclasses import dataclass

from rfcoord.chain import Commitment, Phase, RoundState
from rfcoord.core.forecast import Forecast
from rfcoord.core.scenario import Basis, Scenario


def forecast_of(state: RoundState, earlier: Forecast | None = None) -> Forecast:
    terms = state.terms
    if terms.basis is Basis.NAMED:
        rules = state.scenario
    else:
        rules = Scenario([], terms.basis, rounding=terms.rounding, seats=terms.seats * (terms.basis is not Basis.TOTAL))
    return Forecast(rules, [each.reaction for each in state.commitments], lambda: state.scenario, earlier)


@dataclass(frozen=True, slots=True)
class Figures:
    """What follows from a snapshot, `state`, and its `forecast`."""

    state: RoundState
    forecast: Forecast

    @property
    def progress(self) -> int:
        """The total in units, the goal aside."""
        return self.total or (0 if self.state.phase is Phase.VOID else self.forecast.total)

    @property
    def total(self) -> int:
        """What the beneficiary gets in units: by the contract once it has settled, and until then if it closed now."""
        if self.state.phase.final:
            return self.state.total
        return self.forecast.total if self.forecast.total >= self.state.terms.goal else 0

    @property
    def shortfall(self) -> int:
        return max(0, self.state.terms.goal - self.progress)

    @property
    def closing_gift(self) -> int | None:
        """A newcomer's gift that would meet the goal, if it is less than the shortfall."""
        gift = self.forecast.gift_reaching(self.state.terms.goal) if self.shortfall and not self.hidden else None
        return gift if gift and gift < self.shortfall else None

    @property
    def agrees(self) -> bool:
        """False if the contract has settled on another total than the forecast's."""
        met = self.forecast.total >= self.state.terms.goal
        return self.state.phase is not Phase.SETTLED or self.state.total == (self.forecast.total if met else 0)

    def counted(self, commitment: Commitment) -> int:
        """Its part of `progress`."""
        return self.forecast.amount(commitment.index)

    def invested(self, commitment: Commitment) -> int:
        """Its part of `total`."""
        if self.state.phase.final:
            return commitment.invested
        return self.counted(commitment) if self.total else 0

    @property
    def hidden(self) -> bool:
        """Whether nobody can know anything of the outcome yet."""
        return self.state.terms.sealed and self.state.phase is Phase.COMMIT

    @property
    def sealed(self) -> int:
        """How many commitments are still sealed."""
        return sum(commitment.reaction is None for commitment in self.state.commitments)

    @property
    def deposited(self) -> int:
        return sum(commitment.deposit for commitment in self.state.commitments)
