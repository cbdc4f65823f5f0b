"""Gifts: unconditional investments that draw other players up."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count

from rfcoord.core.limits import MAX_AMOUNT
from rfcoord.core.reactions import Promise, Promises, Reaction
from rfcoord.core.scenario import Basis, Player, Scenario


@dataclass(frozen=True, slots=True)
class Gift:
    """If `giver` puts in `amount` more, so investing `invests` whatever happens, the others invest `unlocks` more.

    A `giver` of `None` is a newcomer, who in a round with seats takes an empty one.
    """

    giver: str | None
    amount: int
    invests: int
    unlocks: int

    def made_in(self, scenario: Scenario) -> Scenario:
        """The round with this gift made. A newcomer comes last, and a giver's deposit grows if it must."""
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


def worthwhile(candidates: Iterable[Gift]) -> list[Gift]:
    """The gifts that unlock more than every smaller one does, smallest first.

    A candidate may understate what it unlocks, by stopping at a lower fixed point than its gift reaches. The higher
    one is then a candidate too, and is the one kept, so every figure that is left is exact.
    """
    kept = []
    most = 0
    for gift in sorted(candidates, key=lambda gift: (gift.amount, -gift.unlocks, gift.invests)):
        if gift.unlocks > most:
            most = gift.unlocks
            kept.append(gift)
    return [gift for gift in kept if gift.invests <= MAX_AMOUNT]
