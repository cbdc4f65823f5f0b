"""An explanation, for people and as JSON.

`--explain` adds `explanation` to each round of the JSON, with these keys:

- `players`: for each player, `name`, `reading`, `fired`, `next`, `shortfalls`, and `least`, their investment at the
  least fixed point. `fired` and `next` are a step's `{"threshold", "amount"}`, a promise's `{"invest", "total",
  "minimum", "players"}`, or `null`. `shortfalls` is a list of `{"of", "units", "player"}`, where `of` is `total`,
  `average`, `minimum`, or `named` with a `player`.
- `descent`: the totals of the fall, from the top down to the greatest fixed point. Large matches can fall slowly, so
  after 1,000 stages each further stage lets them fall as far as they must at once.
- `first_to_fall`: the names of those who would not invest their largest amount even if all the others did.
- `greatest`, `least`: the totals at the two fixed points, any goal aside.
- `smallest_gift`: `{"giver", "amount", "invests", "unlocks"}`, or `null`. `giver` is `null` for a newcomer, and
  `invests` is the giver's whole investment with the gift.
- `best_gifts`: a list of gifts in the same form.
- `goal_gap`, only in a round with a goal: `null` if the goal is met, or else `{"without_goal", "shortfall", "gift"}`.
  `gift` is the smallest that reaches the goal, or `null` if that gift would pass 2³² − 1.
"""

from heapq import nsmallest
from typing import Any

from rfcoord.cli.render.output import say, say_table
from rfcoord.cli.render.wording import LISTED, SAMPLED, money, some
from rfcoord.core.explain import Explanation, GoalGap
from rfcoord.core.explainers.standings import Shortfall, Standing, Step
from rfcoord.core.gifts import Gift
from rfcoord.core.reactions import Promise
from rfcoord.core.scenario import Basis, Scenario
from rfcoord.core.words import counted


def explanation_document(explanation: Explanation) -> dict[str, Any]:
    """What `--explain` adds to a round of the JSON document, under the key `explanation`."""
    players = zip(
        explanation.outcome.scenario.players, explanation.standings, explanation.least.investments, strict=True
    )
    return {
        "players": [
            {
                "name": player.name,
                "reading": standing.reading,
                "fired": _step_document(standing.fired),
                "next": _step_document(standing.next),
                "shortfalls": [_shortfall_document(shortfall) for shortfall in standing.shortfalls],
                "least": least,
            }
            for player, standing, least in players
        ],
        "descent": list(explanation.descent),
        "first_to_fall": list(explanation.first_to_fall),
        "greatest": explanation.without_goal.total,
        "least": explanation.least.total,
        "smallest_gift": _gift_document(explanation.smallest_gift) if explanation.smallest_gift else None,
        "best_gifts": [_gift_document(gift) for gift in explanation.best_gifts],
        **({"goal_gap": goal_document(explanation.goal_gap)} if explanation.outcome.scenario.goal else {}),
    }


def goal_document(gap: GoalGap | None) -> dict[str, Any] | None:
    """How far off a missed goal is, as JSON."""
    if gap is None:
        return None
    gift = _gift_document(gap.gift) if gap.gift else None
    return {"without_goal": gap.without_goal.total, "shortfall": gap.shortfall, "gift": gift}


def say_goal(scenario: Scenario, gap: GoalGap | None, symbol: str = "ETH") -> None:
    """Print that the goal is met, or given its `gap`, how far off it is. A round without a goal prints nothing."""
    if not scenario.goal:
        return
    goal = money(scenario.goal, scenario.unit, symbol)
    if gap is None:
        say(f"The goal of {goal} is met.")
        return
    say(f"The goal of {goal} is not met, so nobody invests.")
    shortfall = money(gap.shortfall, scenario.unit, symbol)
    say(f"Without the goal the total would be {gap.without_goal.total:,}, which is {shortfall} short.")
    if gap.gift is None:
        say("The smallest gift that reaches the goal is more than one commitment can hold.")
    else:
        gift = money(gap.gift.amount, scenario.unit, symbol)
        say(f"The smallest gift that reaches the goal is {gift}, from {_giver(scenario, gap.gift)}.")


def say_explanation(explanation: Explanation, *, everyone: bool = False) -> None:
    """Print where the players stand, how the round fell, and the gifts. A large round shows only a few players."""
    if explanation.goal_gap:
        say()
        say("The steps and totals below are those that the round would have without its goal.")
    _say_standings(explanation, everyone)
    say()
    _say_fall(explanation)
    if explanation.best_gifts or not explanation.goal_gap:
        say()
        _say_gifts(explanation)


def step_text(step: Step | Promise | None) -> str:
    """Such as "5 at 100", or "5 if total 10, bob 3"."""
    if step is None:
        return "none"
    if isinstance(step, Step):
        return f"{step.amount:,} at {step.threshold:,}"
    conditions = [("total", step.total), ("minimum", step.minimum), *step.players]
    asked = some([f"{name} {least:,}" for name, least in conditions if least])
    return f"{step.invest:,} if {asked}" if asked else f"{step.invest:,} always"


def shortfall_text(standing: Standing) -> str:
    """Such as "3", "1 (2 in all)" for an average, or "total 4, bob 1" for a promise."""
    if isinstance(standing.next, Step):
        reading, *in_all = standing.shortfalls
        return f"{reading.units:,}" + "".join(f" ({total.units:,} in all)" for total in in_all)
    return some([f"{shortfall.player or shortfall.of} {shortfall.units:,}" for shortfall in standing.shortfalls])


def _say_standings(explanation: Explanation, everyone: bool) -> None:
    scenario = explanation.outcome.scenario
    shown = list(zip(scenario.players, explanation.standings, strict=True))
    if len(shown) > LISTED and not everyone:
        waiting = [(player, standing) for player, standing in shown if standing.next]
        say()
        nearest = " The nearest:" if waiting else ""
        say(f"Players with a step that did not fire: {len(waiting):,} of {len(shown):,}.{nearest}")
        shown = nsmallest(SAMPLED, waiting, key=lambda pair: pair[1].shortfalls[-1].units)
    elif shown:
        say()
    if shown:
        read, kind = ("total", "promise") if scenario.basis is Basis.NAMED else (scenario.basis, "step")
        say_table(
            ["player", f"others' {read}", f"{kind} that fired", f"next {kind}", "short by"],
            (
                [
                    player.name,
                    standing.reading,
                    step_text(standing.fired),
                    step_text(standing.next),
                    shortfall_text(standing),
                ]
                for player, standing in shown
            ),
        )


def _say_fall(explanation: Explanation) -> None:
    descent, total = explanation.descent, explanation.without_goal.total
    if len(descent) == 1:
        say("Nothing fell: everyone invests their largest amount.")
    else:
        totals = [f"{total:,}" for total in (descent if len(descent) <= 12 else descent[:7] + descent[-3:])]
        if len(totals) < len(descent):
            totals.insert(7, "...")
        say(f"From the top, the total fell in {counted(len(descent) - 1, 'stage')}: {' -> '.join(totals)}.")
        say(f"First to fall, though all others gave their most: {some(explanation.first_to_fall)}.")
    if explanation.least == explanation.without_goal:
        say(f"The least fixed point is {total:,} too, so there is no other.")
    else:
        say(
            f"The greatest fixed point is {total:,}. The least, if each waited for the others to pay first, "
            f"is {explanation.least.total:,}."
        )


def _say_gifts(explanation: Explanation) -> None:
    outcome, smallest = explanation.outcome, explanation.smallest_gift
    if smallest is None:
        at_the_top = len(explanation.descent) == 1
        why = "nobody has more to give" if at_the_top else "nothing that one player could add fires another's step"
        say(f"No gift would draw others up: {why}.")
        return
    if explanation.goal_gap:
        say("The gifts with the best return, among those that reach the goal:")
    else:
        giver, unlocks = _giver(outcome.scenario, smallest), smallest.unlocks
        say(f"The smallest gift that draws others up is {smallest.amount:,}, from {giver}. It unlocks {unlocks:,}.")
        say("The gifts with the best return:")
    say_table(
        ["gift", "from", "unlocks", "new total", "return"],
        (
            [
                gift.amount,
                "a newcomer" if gift.giver is None else gift.giver,
                gift.unlocks,
                outcome.total + gift.amount + gift.unlocks,
                f"{gift.unlocks / gift.amount:,.2f} a unit",
            ]
            for gift in explanation.best_gifts
        ),
    )


def _giver(scenario: Scenario, gift: Gift) -> str:
    if gift.giver is not None:
        return f"{gift.giver}, who would invest {gift.invests:,} whatever happens"
    return "a newcomer" if scenario.basis is Basis.TOTAL else "a newcomer in an empty seat"


def _step_document(step: Step | Promise | None) -> dict[str, Any] | None:
    if isinstance(step, Promise):
        return {"invest": step.invest, "total": step.total, "minimum": step.minimum, "players": dict(step.players)}
    return None if step is None else {"threshold": step.threshold, "amount": step.amount}


def _shortfall_document(shortfall: Shortfall) -> dict[str, Any]:
    return {"of": shortfall.of.value, "units": shortfall.units, "player": shortfall.player}


def _gift_document(gift: Gift) -> dict[str, Any]:
    return {"giver": gift.giver, "amount": gift.amount, "invests": gift.invests, "unlocks": gift.unlocks}
