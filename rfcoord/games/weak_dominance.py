"""Whether no reaction does better than this one against any monotone reactions of the others.

The paper's conclusion gives sufficient conditions. In an investment game these, slightly weakened, are also
necessary, and where one fails some very simple play of the others shows it:

1. The reaction is a best reply; else constant play beats it.
2. It is monotone; else the others can leave it without a fixed point.
3. Investing more than it does never pays more than the maxmin payoff; else the others can hold out for that.

They suffice because an outcome at which the player invests no more than the reaction would lies below some fixed
point, and a best reply earns more the more the others invest.
"""

from fractions import Fraction

import numpy as np

from rfcoord.games.exact import spell
from rfcoord.games.game import Actions, first
from rfcoord.games.situations import Situations, spell_others
from rfcoord.games.tables import find_decrease
from rfcoord.games.verdict import Verdict, no, yes


def weak_dominance(situations: Situations) -> Verdict:
    """The verdict on any reaction."""
    payoffs, table = situations.payoffs, situations.table
    worse = situations.chosen(payoffs) < payoffs.max(axis=1)
    if worse.any():
        row = int(worse.argmax())
        others, _ = situations.at(row)
        return _beaten(situations, others, others, int(payoffs[row].argmax()), situations.payoff(row))
    if table is not None and (decrease := find_decrease(table)):
        lower, higher = decrease
        return _beaten(situations, lower, higher, int(table[lower]), None)
    overinvesting = np.arange(payoffs.shape[1]) > situations.amounts[:, np.newaxis]
    worth_it = overinvesting & (payoffs > payoffs[0].max())
    if worth_it.any():
        row, demanded = first(worth_it)
        return _beaten(situations, situations.at(0)[0], situations.at(row)[0], demanded, situations.payoff(0))
    return yes()


def _beaten(situations: Situations, low: Actions, high: Actions, better: int, payoff: Fraction | None) -> Verdict:
    """The others invest `high` if the player invests `better` or more, else `low`; the reaction earns `payoff`."""
    play = f"always invest {spell_others(low)}"
    if low != high:
        play = f"invest {spell_others(high)} when you invest at least {better} and {spell_others(low)} otherwise"
    earns = "has no fixed point" if payoff is None else f"earns {spell(payoff)}"
    return no(
        f"if the others {play}, it {earns}, and always investing {better} earns "
        f"{spell(situations.game.payoff(better, high))}",
        low=low,
        high=high,
        better=better,
    )
