"""How the chain commands show a round."""

from collections.abc import Callable, Sequence
from typing import Any

from rfcoord.chain import RoundState, Terms
from rfcoord.chain.rounds import wording
from rfcoord.cli.render.output import note, say


def say_rows(rows: Sequence[tuple[str, str]], write: Callable[[str], None] = say) -> None:
    width = max(len(label) for label, _ in rows)
    for label, text in rows:
        write(f"{label:{width}}  {text}")


def note_caveats(terms: Terms) -> None:
    for caveat in wording.caveats(terms):
        note(f"Note: {caveat}")


def outcome_document(state: RoundState) -> dict[str, Any]:
    """A round of the JSON document, with its commitments named by address."""
    players = [
        {"name": each.player, "deposit": each.deposit, "invested": invested, "refund": each.deposit - invested}
        for each, invested in zip(state.commitments, state.outcome.investments, strict=False)
    ]
    return {"total": state.outcome.total, "players": players, "phase": state.phase.value}


def unpaid(state: RoundState) -> list[tuple[str, int]]:
    """Who is still owed money, and how much in the asset's smallest parts."""
    shares = [(state.terms.beneficiary, state.owed), *((each.player, each.owed) for each in state.commitments)]
    return [(address, owed) for address, owed in shares if owed]
