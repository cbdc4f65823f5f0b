"""The transactions that the server prepares for a wallet."""

from datetime import timedelta

import pytest

from rfcoord import Reaction
from rfcoord.chain import Chain, Coordinator, Phase
from rfcoord.chain.actions import development
from rfcoord.chain.contract.abi import from_hex
from rfcoord.chain.contract.call import Call
from tests import proxy as faults
from tests.nodes import close, commit_all, new_address, open_round
from tests.web.serving import refusal

GIFT = {"steps": [["0", "5"]]}


def test_settling_and_paying_in_batches_that_the_node_allows(on_anvil, anvil_url, serve):
    round = open_round(on_anvil)
    # Every tenth player has a step that does not fire, and so a refund.
    tops = [(1000 if n % 10 == 0 else 2 * n + 4, 4) for n in range(70)]
    key, *_ = commit_all(round, [Reaction([(n + 1, 1), (n + 2, 2), (n + 3, 3), top]) for n, top in enumerate(tops)])
    close(round)

    def next_step(action, details):
        reply = site.post(f"/_page/rounds/{round.id}/{action}", {"account": key.address, **details}).json()
        return reply["step"] if action == "payout" else reply

    def perform(action, details):
        count, step = 0, {}
        while step := next_step(action, details(step)):
            call = Call(step["transaction"]["to"], from_hex(step["transaction"]["data"]))
            count += bool(development.send(on_anvil.chain, key, call))
        return count

    with faults.proxy(anvil_url, faults.gas_cap(500_000)) as node:
        site = serve(Coordinator(Chain.connect(node.url), on_anvil.address))
        assert perform("settle", lambda _: {}) > 1
        assert perform("payout", lambda last: {"start": last.get("resume", 0)}) > 1
    state = round.state()
    assert (state.phase, state.owed, round.verify().verified) == (Phase.SETTLED, 0, True)
    assert not any(each.owed for each in state.commitments)


def test_a_commitment_that_would_fail_is_refused_before_the_wallet(on_anvil, site):
    round, poor = open_round(on_anvil, min_deposit=3), on_anvil.chain.funded_account(10**15).address
    path = f"/_page/rounds/{round.id}"
    short = site.post(f"{path}/review", {"account": poor, "reaction": GIFT, "deposit": "4"})
    assert refusal(short) == (400, "the reaction invests up to 5, more than its deposit of 4")
    short = site.post(f"{path}/review", {"account": poor, "reaction": GIFT}).json()
    assert short["code"] == "insufficient_funds"
    assert short["values"] == {"has": "0.001 ETH", "missing": "0.004 ETH", "reserved": False}
    sealed = site.post(f"{path}/review", {"account": poor, "seal": "0x" + "11" * 32, "deposit": "4"})
    assert refusal(sealed) == (400, "this round is not sealed, so it takes a reaction and not a seal")
    assert refusal(site.post(f"{path}/review", {"account": poor})) == (
        400,
        "a pledge needs either a reaction or a seal",
    )


def test_the_fee_cap_holds(on_anvil, anvil_url, serve):
    site = serve(Coordinator(Chain.connect(anvil_url, max_fee="0.000000001"), on_anvil.address))
    path, player = f"/_page/rounds/{open_round(on_anvil).id}", on_anvil.chain.funded_account().address
    commit = site.post(f"{path}/review", {"account": player, "reaction": GIFT}).json()["commit"]
    status, said = refusal(site.post(f"{path}/commit", commit))
    assert (status, "maximum fee of 0.000000001" in said) == (409, True), said


def test_a_secret_does_not_reach_the_node_before_reveals_begin(on_anvil, anvil_url, serve, tmp_path):
    round, other = (open_round(on_anvil, reveal_window=timedelta(days=1), bond=1) for _ in range(2))
    key = on_anvil.chain.funded_account()
    round.commit(key, Reaction([(0, 5)]), secrets=tmp_path)
    secret = next(tmp_path.glob("*.json")).read_text()
    with faults.proxy(anvil_url) as node:
        site = serve(Coordinator(Chain.connect(node.url), on_anvil.address))
        early = site.post(f"/_page/rounds/{round.id}/reveal", {"account": key.address, "secret": secret})
        assert refusal(early) == (409, "that can't be done now: the round is still taking commitments")
        plain = site.post(f"/_page/rounds/{other.id}/review", {"account": key.address, "reaction": GIFT})
        assert refusal(plain) == (400, "this round is sealed, so the server takes only a seal, and never the reaction")
    assert "eth_estimateGas" not in {request["method"] for request in node.seen}


@pytest.mark.parametrize(
    ("fields", "sentence"),
    [
        ({"beneficiary": "0x12"}, "the beneficiary must be an address"),
        ({"settle_days": 91}, "must be 1 to 90 days, not 91"),
        ({"title": "é" * 61}, "120"),
        ({"roster": ["0x" + "11" * 20, "ann"]}, "the roster's entry 2 must be an address"),
        ({"token": "0x" + "11" * 20}, "there is no ERC-20 token at"),
    ],
)
def test_bad_terms_get_a_sentence(on_anvil, site, fields, sentence):
    form = {"account": new_address(), "beneficiary": new_address(), "unit": "1", "salt": "0x" + "00" * 32}
    form["deadline"] = on_anvil.chain.now() + 200_000
    status, said = refusal(site.post("/_page/open", {**form, **fields}))
    assert (status, sentence in said) == (400, True), said
