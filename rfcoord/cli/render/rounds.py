"""How the chain commands show a round."""

from collections.abc import Callable, Sequence
from textwrap import wrap
from typing import Any

from rfcoord.chain import Hazard, RoundState, Terms
from rfcoord.cli.render.output import note, say
from rfcoord.core.words import for_terminal
from rfcoord.reports import wording


def say_terms(
    terms: Terms, first: Sequence[tuple[str, str]] = (), write: Callable[[str], None] = say, *, local: bool = False
) -> None:
    """The `first` rows, the terms and the story. A bar marks the story's lines, so that none can pass for a term."""
    title = [("Title", for_terminal(terms.title))] if terms.title else []
    story = [piece for line in for_terminal(terms.description).splitlines() for piece in wrap(line, 100) or [""]]
    told = [("" if number else "Description", f"| {line}".rstrip()) for number, line in enumerate(story)]
    rows = [*first, *title, *wording.terms_rows(terms, local=local), *told]
    width = max(len(label) for label, _ in rows)
    for label, text in rows:
        write(f"{label:{width}}  {text}")


def note_caveats(terms: Terms) -> None:
    for caveat in wording.caveats(terms):
        note(f"Note: {caveat}")


def note_hazards(hazards: Sequence[Hazard]) -> None:
    for hazard in hazards:
        note(f"Warning: {hazard}.")


def outcome_document(state: RoundState) -> dict[str, Any]:
    """A round of the JSON document, with its commitments named by address."""
    players = [
        {"name": each.player, "deposit": each.deposit, "invested": invested, "refund": each.deposit - invested}
        for each, invested in zip(state.commitments, state.outcome.investments, strict=False)
    ]
    goal = {"goal": state.terms.goal, "goal_met": state.outcome.goal_met} if state.terms.goal else {}
    return {"total": state.outcome.total, "players": players, "phase": state.phase.value, **goal}


def unpaid(state: RoundState) -> list[tuple[str, int]]:
    """Who is still owed money, and how much in the asset's smallest parts."""
    shares = [(state.terms.beneficiary, state.owed), *((each.player, each.owed) for each in state.commitments)]
    return [(address, owed) for address, owed in shares if owed]
