"""The transactions that the server prepares for a wallet."""

from datetime import timedelta

import pytest

from rfcoord import Reaction
from rfcoord.chain import Chain, Coordinator, Phase
from rfcoord.chain.contract.abi import from_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.node import transactions
from rfcoord.web.demo import Demo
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

    def perform(action, details):
        count, step = 0, {}
        while step := site.post(f"/_page/rounds/{round.id}/{action}", {"account": key.address, **details(step)}).json():
            call = Call(step["transaction"]["to"], from_hex(step["transaction"]["data"]))
            count += bool(transactions.send(on_anvil.chain, key, call))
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
    commit = site.post(f"{path}/review", {"account": poor, "reaction": GIFT}).json()["commit"]
    assert refusal(site.post(f"{path}/commit", commit)) == (
        409,
        "your account has 0.001 ETH, and this needs 0.005 ETH and some for gas",
    )
    assert refusal(site.post(f"{path}/commit", {**commit, "data": "0x1234"}))[0] == 400


def test_a_secret_does_not_reach_the_node_before_reveals_begin(on_anvil, anvil_url, serve, tmp_path):
    round, other = (open_round(on_anvil, reveal_window=timedelta(days=1), bond=1) for _ in range(2))
    key = on_anvil.chain.funded_account()
    round.commit(key, Reaction([(0, 5)]), secrets=tmp_path)
    secret = next(tmp_path.glob("*.json")).read_text()
    with faults.proxy(anvil_url) as node:
        site = serve(Coordinator(Chain.connect(node.url), on_anvil.address))
        early = site.post(f"/_page/rounds/{round.id}/reveal", {"account": key.address, "secret": secret})
        assert refusal(early) == (409, "that can't be done now: the round is still taking commitments")
        astray = site.post(f"/_page/rounds/{other.id}/secret", {"secret": secret})
        assert refusal(astray) == (400, f"this secret is for another round, {round.id}")
    assert "eth_estimateGas" not in {request["method"] for request in node.seen}


@pytest.mark.parametrize(
    ("fields", "sentence"),
    [
        ({"beneficiary": "0x12"}, "the beneficiary must be an address"),
        ({"closes_in": "91"}, "must be 1 to 90 days, not 91"),
        ({"closes_in": "9" * 30}, "the days until the round closes is"),
        ({"basis": "minimum", "seats": "two"}, "the number of seats: 'two' is not a whole number"),
        ({"roster": "0x" + "11" * 20 + "\nann"}, "the roster's entry 2 must be an address"),
        ({"token": "0x" + "11" * 20}, "there is no ERC-20 token at"),
    ],
)
def test_bad_terms_get_a_sentence(site, fields, sentence):
    form = {"account": new_address(), "beneficiary": new_address(), "unit": "1", "closes_in": "7", "settle_window": "7"}
    status, said = refusal(site.post("/_page/open", {**form, **fields}))
    assert (status, sentence in said) == (400, True), said


def test_the_demo_signs_only_for_its_accounts_and_each_nonce_once(serve):
    demo = Demo()
    site, round = serve(demo), demo.coordinator.round(demo.coordinator.round_ids()[-1])
    review = site.post(f"/_page/rounds/{round.id}/review", {"account": demo.accounts["Cy"], "reaction": GIFT}).json()
    transaction = site.post(f"/_page/rounds/{round.id}/commit", review["commit"]).json()["transaction"]
    request = {"account": transaction["from"], **{key: transaction[key] for key in ("to", "data", "value", "nonce")}}
    assert [site.post("/_demo/send", request).status_code for _ in range(2)] == [200, 409]
    assert site.post("/_demo/send", {**request, "account": new_address()}).status_code == 400
    assert [each.player for each in round.state().commitments].count(demo.accounts["Cy"]) == 1
