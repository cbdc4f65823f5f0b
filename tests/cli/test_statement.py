"""`rfcoord statement`, and the sheet of `status --csv`."""

import csv
import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from types import SimpleNamespace

import pytest

from rfcoord import Reaction
from rfcoord.chain.rounds.state import state_at
from rfcoord.reports.documents import commitments_csv
from rfcoord.reports.pledges import pledge_text
from tests import proxy as faults
from tests.nodes import close, commit_all, deploy_version_1, move_to, new_address, open_round
from tests.renumbering import TwoSecondBlocks

pytestmark = pytest.mark.usefixtures("settings")

MILLI = 10**15


@pytest.fixture(scope="module")
def sealed(on_anvil):
    """Cy never reveals, the beneficiary and Ann withdraw to other addresses, and Bob is still owed."""
    chain = on_anvil.chain
    owner, ann, bob, cy = (chain.funded_account() for _ in range(4))
    terms = {"beneficiary": owner.address, "title": "=1+1\n@x", "reveal_window": timedelta(1), "bond": 1}
    round, treasury, savings = open_round(on_anvil, **terms), new_address(), new_address()
    receipts = [round.commit(key, Reaction([(0, 2)]), deposit=5) for key in (ann, bob, cy)]
    close(round)
    round.reveal(ann)
    round.reveal(bob)
    move_to(chain, round.terms.reveals_end)
    round.settle(ann)
    for key, to in (ann, savings), (owner, treasury), (cy, None):
        chain.advance(timedelta(hours=5))
        receipts += round.withdraw(key, to=to)
    moves = [
        *(("pledge", key.address, 6) for key in (ann, bob, cy)),
        *(("refund", savings, 4), ("payment", treasury, 4), ("refund", cy.address, 5)),
    ]
    rows = [
        (kind, address, str(units * MILLI), chain.block(receipt.block).timestamp, receipt.transaction)
        for (kind, address, units), receipt in zip(moves, receipts, strict=True)
    ]
    return SimpleNamespace(round=round, rows=rows, owner=owner.address, ann=ann.address, treasury=treasury)


def _statement(cli, round, *words):
    result = cli("statement", round.id, "--json", *words)
    assert result.returncode == 0, result.stderr
    document = json.loads(result.stdout)
    rows = [tuple(row[key] for key in ("kind", "address", "amount", "time", "transaction")) for row in document["rows"]]
    totals = {name: int(amount) // MILLI for name, amount in document["totals"].items() if int(amount)}
    return SimpleNamespace(rows=rows, totals=totals, complete=document["complete"], stderr=result.stderr)


def _sheet(data):
    return list(csv.DictReader(data.decode("utf-8-sig").splitlines()))


def test_every_movement_and_what_is_left(cli, sealed):
    found = _statement(cli, sealed.round)
    assert (found.rows, found.complete, found.stderr) == (sealed.rows, True, "")
    assert found.totals == {"pledged": 18, "invested": 4, "paid": 4, "refunded": 9, "owed": 4, "forfeited": 1}


def test_a_receipt_follows_its_owner(cli, sealed):
    found = _statement(cli, sealed.round, "--player", sealed.ann.lower())
    assert (found.rows, found.totals) == (sealed.rows[0:4:3], {"pledged": 6, "invested": 2, "refunded": 4})
    assert "has not pledged" in cli("statement", sealed.round.id, "--player", new_address()).stdout


def test_names_and_the_title_stay_text(cli, sealed, tmp_path):
    names, sheet = tmp_path / "names.csv", tmp_path / "out.csv"
    names.write_text(f'{sealed.ann},"=HYPERLINK(""x"")"\n{sealed.owner},Zoë\x1b[2J\n')
    assert cli("statement", sealed.round.id, "--names", names, "--csv", sheet).returncode == 0
    rows = _sheet(sheet.read_bytes())
    ann = '\'=HYPERLINK("x")'
    assert [row["name"] for row in rows] == [ann, "", "", ann, "Zoë\ufffd[2J", ""]
    assert {row["title"] for row in rows} == {"'=1+1 @x"}
    assert [rows[-1][f"total_{each}"] for each in ("pledged", "paid", "refunded")] == ["0.018", "0.004", "0.009"]
    assert datetime.fromisoformat(rows[0]["time"]) == datetime.fromtimestamp(sealed.rows[0][3], UTC)
    shown = cli("statement", sealed.round.id, "--names", names).stdout
    assert f"payment  0.004 ETH  {sealed.treasury}  {sealed.rows[4][4]}  Zoë\ufffd[2J (for {sealed.owner})" in shown


def test_a_node_with_no_old_logs_gives_the_amounts(cli, anvil_url, sealed, tmp_path):
    with faults.proxy(anvil_url, faults.on("eth_getLogs", faults.PRUNED)) as node:
        found = _statement(cli, sealed.round, "--rpc", node.url, "--csv", tmp_path / "out.csv")
    assert sorted(row[::2] for row in found.rows) == sorted((kind, amount, None) for kind, _, amount, *_ in sealed.rows)
    assert (found.totals, found.complete) == (_statement(cli, sealed.round).totals, False)
    assert "6 of 6 rows lack a time or a transaction" in found.stderr and "pruned history" in found.stderr
    assert all("no log of this" in row["note"] for row in _sheet((tmp_path / "out.csv").read_bytes()))


def test_a_node_that_caps_its_logs_and_puts_no_time_in_them(cli, anvil_url, sealed):
    timeless = faults.edited("eth_getLogs", lambda logs: [{**log, "blockTimestamp": "0x0"} for log in logs])
    with faults.proxy(anvil_url, faults.together(timeless, faults.log_cap(10), TwoSecondBlocks())) as node:
        found = _statement(cli, sealed.round, "--rpc", node.url)
    assert [row[:3] + row[4:] for row in found.rows] == [row[:3] + row[4:] for row in sealed.rows]
    assert all(abs(row[3] - true[3]) <= 30 for row, true in zip(found.rows, sealed.rows, strict=True))
    assert len(node.seen) < 200


def test_an_open_round_of_version_1(cli, on_anvil):
    round = open_round(deploy_version_1(on_anvil.chain))
    commit_all(round, [Reaction([(0, 3)])] * 2)
    found = _statement(cli, round, "--coordinator", round.coordinator)
    assert (found.totals, found.complete) == ({"pledged": 6, "held": 6}, True)


def test_the_sheet_of_commitments_agrees_with_the_page(on_anvil):
    round = open_round(on_anvil, unit="0.01", goal=1000)
    reactions = [Reaction([(0, 120)]), Reaction.from_offers([(200, 80)]), Reaction([(500, 50)])]
    commit_all(round, reactions)
    state = round.snapshot()
    rows = _sheet(commitments_csv(state))
    assert [row["reaction"] for row in rows] == [pledge_text(round.terms, each) for each in reactions]
    assert [sum(Decimal(row[column]) for row in rows) for column in ("invested", "counts")] == [0, 2]

    # No block has followed the window.
    void = state_at(round.terms.void_at, replace(state, terms=replace(state.terms, goal=0)), 0)
    first = _sheet(commitments_csv(void))[0]
    assert [first[column] for column in ("phase", "invested", "counts", "owed")] == ["void", "0", "0", "1.2"]


def test_the_list_says_what_is_due(cli, on_anvil, settings):
    round, empty = (on_anvil.open(settings, beneficiary=new_address(), unit="0.01") for _ in range(2))
    round.commit(settings, Reaction([(0, 1)]))

    def due():
        return [
            each["due"] for each in json.loads(cli("rounds", "--creator", settings.address, "--json").stdout)["rounds"]
        ]

    close(empty)
    assert due() == [{"action": "settle", "by": round.terms.void_at}, None]
    round.settle(settings)
    assert due() == [{"action": "payout", "by": None}, None]
    round.payout(settings)
    assert due() == [None, None]
