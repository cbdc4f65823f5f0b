"""Whole campaigns from the command line, with separate keys, Circle's USDC and a real Safe."""

import csv
import json
from collections import Counter
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from rfcoord.chain import Chain, Coordinator
from rfcoord.chain.frontend import USDC
from scripts.anvil import anvil
from scripts.real_contracts import SafeFactory, Usdc
from tests import proxy as faults
from tests.nodes import close, new_address
from tests.signers import DOLLAR
from tests.support import retrying


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    """Run a command as a key, or as a Safe through its Transaction Builder, and give its JSON."""
    batch = tmp_path / "batch.json"

    def run_as(who, *words):
        is_safe = hasattr(who, "execute")
        if is_safe:
            words += ("--from", who.address, "--safe", batch)
        else:
            monkeypatch.setenv("RFCOORD_PRIVATE_KEY", who.key.hex())
        result = cli(*words, "--json")
        assert result.returncode == 0, result.stderr
        if is_safe:
            who.execute(json.loads(batch.read_text())["transactions"])
        return json.loads(result.stdout)

    return run_as


@pytest.mark.usefixtures("usdc")
def test_two_campaigns_from_an_empty_chain_and_their_statements(run, tmp_path, monkeypatch):
    with anvil() as url:
        chain = Chain.connect(url)
        usdc, safe = Usdc.deploy(chain), SafeFactory.deploy(chain).create()
        monkeypatch.setitem(USDC, chain.id, usdc.address)
        monkeypatch.setenv("ETH_RPC_URL", url)
        organiser, keeper, ann = (chain.funded_account() for _ in range(3))
        stranger, treasury = chain.funded_account(0), new_address()
        for holder in (ann, stranger, safe):
            usdc.mint(holder.address, 20_000 * DOLLAR)
        (names := tmp_path / "names.csv").write_text(f"address,name\n{safe.address},Acme\n")
        coordinator = run(organiser, "deploy", "--shared")["coordinator"]
        everyone = [each.address for each in (organiser, ann, stranger, safe)] + [treasury, coordinator]
        keep = ("keep", "--creator", organiser.address, "--budget", "0.05", "--once")

        def campaign(goal, gift):
            """Plays one, checks its statement against the token's balances, and gives what each address gained."""
            before = {each: usdc.balance(each) for each in everyone}
            day = datetime.fromtimestamp(chain.now(), UTC).date() + timedelta(days=30)
            terms = ("--beneficiary", organiser.address, "--token", "USDC", "--unit", "0.01", "--closes-at", day)
            id = run(organiser, "open", *terms, "--goal", goal, "--title", "A year of maintenance")["round"]
            run(ann, "commit", id, "--table", gift, "--deposit", "7000 USDC", "--yes")
            run(stranger, "commit", id, "--offers", "15000 USDC:4000.01 USDC", "--sign", tmp_path / id, "--yes")
            run(keeper, "relay", tmp_path / id)
            run(safe, "commit", id, "--match", "5000 USDC")
            assert int(run(ann, "statement", id)["totals"]["held"]) == usdc.balance(coordinator)
            close(Coordinator(chain).round(id))
            if run(ann, "status", id)["goal_met"]:
                run(organiser, "settle", id)
                run(organiser, "withdraw", id, "--to", treasury)
            run(keeper, *keep)

            moved = {each: gain for each in everyone if (gain := usdc.balance(each) - before[each])}
            statement = run(ann, "statement", id, "--names", names, "--csv", tmp_path / "out.csv")
            sheet = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
            for rows, scale in (statement["rows"], 1), (sheet, DOLLAR):
                told = Counter()
                for row in rows:
                    told[row["address"]] += Decimal(row["amount"]) * scale * (-1 if row["kind"] == "pledge" else 1)
                    assert chain.receipt(row["transaction"]).succeeded
                assert {each: gain for each, gain in told.items() if gain} == moved
                assert {row["address"] for row in rows if row["name"] == "Acme"} == {safe.address}
            totals = {name: int(amount) for name, amount in statement["totals"].items()}
            assert (totals["paid"], totals["pledged"]) == (moved.get(treasury, 0), 16_000_010_000)
            assert totals["pledged"] == totals["paid"] + totals["refunded"]
            receipt = run(ann, "statement", id, "--player", safe.address)["totals"]
            assert int(receipt["invested"]) == -moved.get(safe.address, 0)
            return moved

        # A mistaken round, which stays empty and needs nothing done.
        mistake = run(organiser, "open", "--beneficiary", treasury, "--unit", "1", "--closes-in", "1d")["round"]
        gave = {ann.address: -6_500_490_000, stranger.address: -4_000_010_000, safe.address: -5_000_000_000}
        assert campaign("15000 USDC", "6500.49 USDC") == {**gave, treasury: 15_500_500_000}
        assert campaign("15000 USDC", "3000 USDC") == {}
        assert [each["due"] for each in run(ann, "rounds")["rounds"]] == [None] * 3
        assert [event.name for event in Coordinator(chain).round(mistake).events()] == ["Opened"]
        run(keeper, "sweep", "--to", treasury, "--yes")
        assert chain.balance(treasury) > 99 * 10**18


def test_through_a_misbehaving_node(run, on_anvil, anvil_url, usdc, safe, monkeypatch):
    retrying(monkeypatch, lag=12.0)
    organiser, ann, bob = (on_anvil.chain.funded_account() for _ in range(3))
    beneficiary = new_address()
    for holder in (ann, bob, safe):
        usdc.mint(holder.address, 10_000 * 10**6)

    with faults.proxy(anvil_url, faults.misbehaving()) as front:
        monkeypatch.setenv("ETH_RPC_URL", front.url)
        monkeypatch.setenv("RFCOORD_COORDINATOR", on_anvil.address)
        terms = ("--beneficiary", beneficiary, "--token", usdc.address, "--unit", "1", "--closes-in", "30d")
        id = run(organiser, "open", *terms, "--goal", "9000 USDC", "--title", "A year of maintenance")["round"]
        run(ann, "commit", id, "--table", "3000 USDC", "--yes")
        run(bob, "commit", id, "--offers", "8000 USDC:1500 USDC,20000 USDC:4000 USDC", "--yes")
        run(safe, "commit", id, "--match", "5000 USDC")
        on_anvil.chain.node.request("anvil_mine", 40)
        close(on_anvil.round(id))
        assert run(organiser, "settle", id)["total"] == 9_000
        run(safe, "withdraw", id)
        assert run(ann, "payout", id)["unpaid"] == []
        assert run(bob, "verify", id)["rounds"][0]["verified"]
        statement = run(bob, "statement", id)
        assert (statement["complete"], statement["totals"]["paid"]) == (True, str(9_000 * DOLLAR))

    balances = [usdc.balance(holder) // 10**6 for holder in (beneficiary, ann.address, bob.address, safe.address)]
    assert (balances, len(front.sent())) == ([9_000, 7_000, 8_500, 5_500], 5)
