"""The properties that section 5 asks of one player's reaction in an investment game."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rfcoord.core.reactions import Promises, Reaction
from rfcoord.core.scenario import Basis, Rounding
from rfcoord.games.exact import spell
from rfcoord.games.investment import InvestmentGame
from rfcoord.games.norm_proofness import norm_proofness
from rfcoord.games.situations import Situations, situations_of, spell_others
from rfcoord.games.tables import ReactionLike, find_asymmetry, find_decrease
from rfcoord.games.verdict import Verdict, no, yes
from rfcoord.games.weak_dominance import weak_dominance


@dataclass(frozen=True, slots=True, kw_only=True)
class Properties:
    """A verdict on each property. Weak dominance is against monotone play, and welfare is given safe play.

    A verdict that is false has a witness, with the keys that are given here.

    Attributes:
        monotone: It never falls as the others invest more. Witness: it falls between `lower` and `higher`.
        symmetric: It ignores who invests what. Witness: it treats the reorderings `others` and `alike` differently.
        safe: It always earns the maxmin payoff. Witness: its worst case, as `others`, `invests` and `payoff`.
        norm_proof: It is monotone, and earns as much as conforming to any norm that all the others share. Witness:
            `norm`, a list of pairs of the least that the others must invest, in any order, and what the norm then
            invests; and `payoff` and `conforming`, what the reaction and the norm earn against it. A reaction that is
            not monotone gets the witness of `monotone`.
        conditionally_collaborative: It lies between the others' lowest and highest investment. Witness: `others` and
            `invests`.
        payoff_consistent: It invests the same in any two situations that offer the player the same payoffs. Witness:
            `others` and `alike`.
        weakly_dominant: No reaction beats it against any monotone play. Witness: the others invest `high` once the
            player invests `better`, and otherwise `low`.
        welfare_maximising: It picks the safe amount that is best for the group. Witness: `others`, `invests` and
            `best`.
    """

    monotone: Verdict
    symmetric: Verdict
    safe: Verdict
    norm_proof: Verdict
    conditionally_collaborative: Verdict
    payoff_consistent: Verdict
    weakly_dominant: Verdict
    welfare_maximising: Verdict


def check_reaction(
    game: InvestmentGame,
    reaction: Reaction | Promises | ReactionLike,
    *,
    basis: Basis | str | None = None,
    rounding: Rounding | str = Rounding.DOWN,
    others: Sequence[str] | None = None,
) -> Properties:
    """Decide exactly which of section 5's properties one player's `reaction` has in `game`.

    Args:
        game: A `PublicGood`, `WeakestLink` or `CommonValue`.
        reaction: A round's `Reaction` or `Promises`. Or any other reaction, monotone or not, as in a `Profile`: a
            constant, a table, or a function of the tuple of the others' investments, in units.
        basis: What a `Reaction` reads of the others, as in its round: "total" (the default), "average" or "minimum".
        rounding: How that average is rounded: "down", "nearest" or "up".
        others: For `Promises`, the other players' names in the order that witnesses list them. By default those whom
            the promises name come first, sorted.

    Raises:
        InputError: The reaction invests more than the game allows or does not fit `basis` or `others`, or the check
            would take over 10**7 cells.
    """
    situations = situations_of(game, reaction, basis, rounding, others)
    monotone = _monotone(situations)
    return Properties(
        monotone=monotone,
        symmetric=_symmetric(situations),
        safe=_safe(situations),
        norm_proof=(
            norm_proofness(situations) if monotone else no("only a monotone reaction can be", **monotone.witness)
        ),
        conditionally_collaborative=_conditionally_collaborative(situations),
        payoff_consistent=_payoff_consistent(situations),
        weakly_dominant=weak_dominance(situations),
        welfare_maximising=_welfare_maximising(situations),
    )


def _monotone(situations: Situations) -> Verdict:
    table = situations.table
    if table is None or not (decrease := find_decrease(table)):
        return yes()
    lower, higher = decrease
    return no(
        f"it falls from {table[lower]} to {table[higher]} as the others go from {spell_others(lower)} "
        f"to {spell_others(higher)}",
        lower=lower,
        higher=higher,
    )


def _symmetric(situations: Situations) -> Verdict:
    table = situations.table
    if table is None or not (pair := find_asymmetry(table)):
        return yes()
    others, alike = pair
    return no(
        f"it invests {table[others]} against {others}, but {table[alike]} against {alike}", others=others, alike=alike
    )


def _safe(situations: Situations) -> Verdict:
    # The common value never falls, so the worst that the others can do is to invest nothing, as in row 0.
    safe_amount = int(situations.payoffs[0].argmax())
    earned = situations.chosen(situations.payoffs)
    row = int(earned.argmin())
    if earned[row] >= situations.payoffs[0, safe_amount]:
        return yes()
    others, amount = situations.at(row)
    payoff, maxmin = situations.payoff(row), situations.payoff(0, safe_amount)
    return no(
        f"against {spell_others(others)} it invests {amount} and earns {spell(payoff)}, "
        f"below the maxmin payoff of {spell(maxmin)}",
        others=others,
        invests=amount,
        payoff=payoff,
    )


def _conditionally_collaborative(situations: Situations) -> Verdict:
    outside = (situations.amounts < situations.others.min(axis=1)) | (
        situations.amounts > situations.others.max(axis=1)
    )
    if not outside.any():
        return yes()
    others, amount = situations.at(int(outside.argmax()))
    return no(
        f"against {spell_others(others)} it invests {amount}, {'less' if amount < min(others) else 'more'} than anyone",
        others=others,
        invests=amount,
    )


def _payoff_consistent(situations: Situations) -> Verdict:
    first_rows: dict[tuple[int, ...], int] = {}
    for row, payoffs in enumerate(situations.payoffs):
        earlier = first_rows.setdefault(tuple(payoffs.tolist()), row)
        if situations.amounts[row] != situations.amounts[earlier]:
            (others, amount), (alike, another) = situations.at(earlier), situations.at(row)
            return no(
                f"it invests {amount} against {spell_others(others)}, but {another} against {spell_others(alike)}, "
                "where your payoffs are the same",
                others=others,
                alike=alike,
            )
    return yes()


def _welfare_maximising(situations: Situations) -> Verdict:
    is_safe = situations.payoffs >= situations.payoffs[0].max()
    welfare = np.where(is_safe, situations.welfare, situations.welfare.min() - 1)
    short = situations.chosen(welfare) < welfare.max(axis=1)
    if not short.any():
        return yes()
    row = int(short.argmax())
    (others, amount), best = situations.at(row), int(welfare[row].argmax())
    return no(
        f"against {spell_others(others)} it invests {amount}, but {best} is the safe amount that is best for the group",
        others=others,
        invests=amount,
        best=best,
    )
