"""The game of a laboratory experiment, and the form of its export.

The oTree project plays by a copy of this module, and rfcoord reads the project's export by the original.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from zlib import crc32

from rfcoord.core.payoffs import Game, payoffs
from rfcoord.core.reactions import Reaction
from rfcoord.core.reference import react
from rfcoord.core.scenario import Basis, Outcome, Player, Scenario

EXPORT_VERSION = 1
TREATMENTS = ("plain", "reactions")
MATCHINGS = ("partners", "strangers")

_MONTH = "jan|ene|gen|feb|fév|mar|mär|mrz|mrt|apr|abr|avr|may|mai|mei|mag|jun|jui|giu|jul|lug|aug|ago|aoû|sep|set"
_MONTH += "|oct|okt|ott|out|nov|dec|dez|déc|dic"
# What a spreadsheet would run as a formula, or turn into a number, a time, a date or a truth value.
_NOT_KEPT = re.compile(
    rf"\W.*|(?=.*\d)[\d\W]*(e|[ap]m?|({_MONTH})[^\W\d]*)?[\d\W]*|true|false|wahr|falsch", re.IGNORECASE | re.DOTALL
)
# A spreadsheet that splits on semicolons or tabs starts a new cell inside the quotes too.
_INNER_FORMULA = re.compile(r"(?<=[;\t\r\n])(?=[ \"']*[=+\-@])")
_INNER_MARK = re.compile(r"(?<=[;\t\r\n])'(?=[ \"']*[=+\-@])")


@dataclass(frozen=True, slots=True)
class Rules:
    """Each member has `tokens`, invests some, and earns the rest plus `rate` times the group's minimum or total."""

    game: Game
    tokens: int
    rate: Fraction

    @property
    def basis(self) -> Basis:
        """What a table reads of the others. An average is rounded down."""
        return Basis.MINIMUM if self.game is Game.WEAKEST_LINK else Basis.AVERAGE

    def scenario(self, tables: Sequence[Sequence[int]], names: Sequence[str] | None = None) -> Scenario:
        """One group's period as a round. Each member deposits all their tokens."""
        names = names or [str(seat) for seat in range(len(tables))]
        pairs = zip(names, tables, strict=True)
        return Scenario((Player(name, Reaction.from_table(table), self.tokens) for name, table in pairs), self.basis)

    def measure(self, investments: Sequence[int]) -> int:
        """What the rate multiplies: the lowest investment, or the total."""
        return min(investments) if self.game is Game.WEAKEST_LINK else sum(investments)

    def earnings(self, investments: Sequence[int]) -> list[Fraction]:
        """Each member's points: the paper's payoff plus the tokens, so that nobody makes a loss."""
        common = self.rate * self.measure(investments)
        return [self.tokens - own + common for own in investments]

    def is_best(self, investments: Sequence[int]) -> bool:
        """Whether every member invests all their tokens."""
        return min(investments) == self.tokens

    def efficiency(self, outcome: Outcome) -> Fraction | None:
        """The group's gain over investing nothing, as a share of the most that it can gain."""
        return payoffs(outcome, self.game, self.rate).efficiency


def descent(scenario: Scenario) -> list[list[int]]:
    """The investments at each step from everyone's largest amount down to the outcome, which comes last."""
    steps = [[player.reaction.largest for player in scenario.players]]
    while (reacted := react(scenario, steps[-1])) != steps[-1]:
        steps.append(reacted)
    return steps


def row_check(period: int, table: Sequence[int], invested: int, timed_out: bool) -> str:
    """A checksum of what one member did in one period. It shows a slip in a spreadsheet, and is no proof of origin."""
    numbers = " ".join(str(int(number)) for number in (period, invested, timed_out, *table))
    return f"c{crc32(numbers.encode()):08x}"


def as_cell(text: str) -> str:
    """`text` with an apostrophe wherever a spreadsheet would otherwise not keep it as it is."""
    return "'" * bool(_NOT_KEPT.fullmatch(text)) + _INNER_FORMULA.sub("'", text)


def from_cell(cell: str) -> str:
    """The text that `as_cell` was given."""
    return _INNER_MARK.sub("", cell.removeprefix("'"))
