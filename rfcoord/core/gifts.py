"""Gifts: unconditional investments that draw other players up."""

from dataclasses import dataclass
from itertools import count

from rfcoord.core.reactions import Promise, Promises, Reaction
from rfcoord.core.scenario import Basis, Player, Scenario


@dataclass(frozen=True, slots=True)
class Gift:
    """If `giver` puts in `amount` more, so investing `invests` whatever happens, the others invest `unlocks` more.

    A `giver` of `None` is a newcomer, who in a round with seats takes an empty one. All figures are in units.
    Where a goal is missed, `amount` is beyond what the giver would invest without the goal, and `unlocks` includes all
    that the goal held back. Either way, the outcome's total rises by `amount + unlocks`.
    """

    giver: str | None
    amount: int
    invests: int
    unlocks: int

    def made_in(self, scenario: Scenario) -> Scenario:
        """The round with this gift made. A newcomer comes last, and a giver's deposit grows if it must.

        An `InputError` says that `scenario` has no empty seat for a newcomer.
        """
        constant = Promises([Promise(self.invests)]) if scenario.basis is Basis.NAMED else Reaction([(0, self.invests)])
        players = [
            Player(player.name, constant, max(player.deposit, self.invests)) if player.name == self.giver else player
            for player in scenario.players
        ]
        if self.giver is None:
            taken = {player.name for player in players}
            players.append(Player(next(name for n in count(1) if (name := f"newcomer-{n}") not in taken), constant))
        seats = None if scenario.basis is Basis.TOTAL else scenario.seats
        return Scenario(
            players, scenario.basis, rounding=scenario.rounding, seats=seats, unit=scenario.unit, goal=scenario.goal
        )
