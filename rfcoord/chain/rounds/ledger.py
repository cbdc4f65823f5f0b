"""Who gave what, as a table for a spreadsheet."""

from rfcoord.chain.contract.money import as_decimal
from rfcoord.chain.rounds import wording
from rfcoord.chain.rounds.state import RoundState
from rfcoord.files.results import csv_bytes

_HEADER = ("index", "player", "deposit", "invested", "refund", "owed", "asset", "phase", "reaction")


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
