"""A round's terms as JSON, and who gave what and its accounts as tables for a spreadsheet."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import UTC, datetime
from typing import Any

from rfcoord.chain import Phase, RoundState, Terms
from rfcoord.chain.frontend import Row, Statement, as_decimal
from rfcoord.core.fast import solve
from rfcoord.core.words import one_line
from rfcoord.files.results import csv_bytes
from rfcoord.reports.pledges import pledge_text

_HEADER = ("index", "player", "deposit", "invested", "refund", "owed", "asset", "phase", "reaction", "counts")
_STATEMENT_HEADER = (
    *("time", "kind", "address", "name", "amount", "asset", "transaction", "index", "owner"),
    *("total_pledged", "total_paid", "total_refunded", "round", "title", "note"),
)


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
    """A row for each commitment, in the page's words and with amounts in the asset.

    Until the round is final the amounts are as if it closed now. `counts` is what each would invest if there were no
    goal, so under the goal too it adds up to the progress that the page shows.
    """
    terms, outcome, rows = state.terms, state.outcome, []
    counted = outcome if outcome.total or state.phase is Phase.VOID else solve(replace(state.scenario, goal=0))
    for each, invested, counts in zip(state.commitments, outcome.investments, counted.investments, strict=False):
        deposit, paid, refund, towards = (
            _Amount(units * terms.unit, terms.asset.decimals)
            for units in (each.deposit, invested, each.deposit - invested, counts)
        )
        owed = _Amount(each.owed, terms.asset.decimals)
        words = "(sealed)" if each.reaction is None else pledge_text(terms, each.reaction)
        phase = state.phase.value
        rows.append([each.index, each.player, deposit, paid, refund, owed, terms.asset.symbol, phase, words, towards])
    return csv_bytes(_HEADER, rows)


def statement_csv(statement: Statement, names: Mapping[str, str]) -> bytes:
    """A row for each movement of money. The totals are running ones, so the last row has those of the whole."""
    state, asset, rows = statement.state, statement.state.terms.asset, []
    title = one_line(state.terms.title)
    totals = {"pledge": 0, "payment": 0, "refund": 0}
    for row in statement.rows:
        totals[row.kind] += row.amount
        amount, *so_far = (_Amount(parts, asset.decimals) for parts in (row.amount, *totals.values()))
        time = row.time and f"{datetime.fromtimestamp(row.time, UTC):%Y-%m-%dT%H:%M:%SZ}"
        what = [time, row.kind, row.address, name_in(row, names), amount, asset.symbol, row.transaction]
        rows.append([*what, row.index, row.owner, *so_far, state.id, title, _note(row)])
    return csv_bytes(_STATEMENT_HEADER, rows)


def name_in(row: Row, names: Mapping[str, str]) -> str | None:
    """What to call a row: by its address, or else by the owner who sent the money there."""
    return names.get(row.address) or names.get(row.owner)


def _note(row: Row) -> str:
    if row.transaction is None:
        elsewhere = "" if row.kind == "pledge" else ", and its owner may have had it sent to another address"
        return f"The node has no log of this, so its time and transaction are unknown{elsewhere}"
    if row.time is None:
        return "The node has lost this block, so its time is unknown"
    return "" if row.address == row.owner else "Its owner had it sent to this address"
