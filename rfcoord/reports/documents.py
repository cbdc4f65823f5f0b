"""A round's terms as JSON, and who gave what as a table for a spreadsheet."""

from dataclasses import asdict
from typing import Any

from rfcoord.chain import RoundState, Terms
from rfcoord.chain.frontend import as_decimal
from rfcoord.files.results import csv_bytes
from rfcoord.reports import wording

_HEADER = ("index", "player", "deposit", "invested", "refund", "owed", "asset", "phase", "reaction")


def terms_document(terms: Terms) -> dict[str, Any]:
    """Every term. The unit is text, since it can be too large for a JSON reader's numbers."""
    document = {name: value for name, value in asdict(terms).items() if name != "asset"}
    return document | asdict(terms.asset) | {"sealed": terms.sealed, "unit": str(terms.unit)}


class _Amount:
    """A number that is written in full, where a small `Decimal` would take an exponent."""

    def __init__(self, amount: int, decimals: int) -> None:
        self._text = f"{as_decimal(amount, decimals):f}"

    def __str__(self) -> str:
        return self._text


def commitments_csv(state: RoundState) -> bytes:
    """A row for each commitment, with amounts in the asset. Until the round is final they are as if it closed now."""
    terms, rows = state.terms, []
    for each, invested in zip(state.commitments, state.outcome.investments, strict=False):
        amounts = [*(units * terms.unit for units in (each.deposit, invested, each.deposit - invested)), each.owed]
        reaction = "(sealed)" if each.reaction is None else wording.reaction_text(terms, each.reaction)
        money = (_Amount(amount, terms.asset.decimals) for amount in amounts)
        rows.append([each.index, each.player, *money, terms.asset.symbol, state.phase.value, reaction])
    return csv_bytes(_HEADER, rows)
