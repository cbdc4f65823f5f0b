"""A round with separate keys, real USDC and a real Safe, from open to verified, through a node with most faults."""

import json

from tests import proxy as faults
from tests.nodes import close, new_address
from tests.support import retrying


def test_through_a_misbehaving_node(cli, on_anvil, anvil_url, usdc, safe, tmp_path, monkeypatch):
    retrying(monkeypatch, lag=12.0)
    organiser, ann, bob = (on_anvil.chain.funded_account() for _ in range(3))
    beneficiary, batch = new_address(), tmp_path / "batch.json"
    for holder in (ann, bob, safe):
        usdc.mint(holder.address, 10_000 * 10**6)

    def run(who, *words):
        if who is safe:
            words += ("--from", safe.address, "--safe", batch)
        else:
            monkeypatch.setenv("RFCOORD_PRIVATE_KEY", who.key.hex())
        result = cli(*words, "--json")
        assert result.returncode == 0, result.stderr
        if who is safe:
            safe.execute(json.loads(batch.read_text())["transactions"])
        return json.loads(result.stdout)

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

    balances = [usdc.balance(holder) // 10**6 for holder in (beneficiary, ann.address, bob.address, safe.address)]
    assert (balances, len(front.sent())) == ([9_000, 7_000, 8_500, 5_500], 5)
