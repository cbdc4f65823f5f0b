"""What a provider's free plan allows, and Base as it is: small batches, a quota, fast blocks and no pending state."""

import pytest

from rfcoord import Reaction
from rfcoord.chain import Chain, Coordinator
from rfcoord.chain.errors import InDoubt, QuotaSpent
from rfcoord.chain.frontend import Clock
from scripts.anvil import anvil
from tests import proxy as faults
from tests.nodes import commit_all, new_address, open_round
from tests.proxy import proxy, through

GIFT = Reaction([(0, 3)])
NO_PENDING = pytest.mark.parametrize(
    "fail", [None, faults.refuse("pending state is unavailable")], ids=["as latest", "refused"]
)


class Skipping(Clock):
    """The computer's clock, `ahead` by so many seconds."""

    ahead = 0

    def monotonic(self):
        return super().monotonic() + self.ahead


@pytest.mark.parametrize("cap", [faults.BASE_BATCHES, faults.DRPC_BATCHES], ids=["Base", "dRPC"])
def test_batches_shrink_to_what_the_node_takes_and_stay_so_for_a_while(on_anvil, anvil_url, cap):
    balances, clock = {new_address(): wei for wei in range(1, 61)}, Skipping()
    on_anvil.chain.fund(balances)
    with proxy(anvil_url, batch_cap=cap) as front:
        node = Chain.connect(front.url, clock=clock).node
        assert (node.balances(list(balances)), len(front.seen)) == (list(balances.values()), 60)
        front.batches.clear()
        node.balances(list(balances))
        assert front.batches == [cap[0]] * (60 // cap[0])
        front.batch_cap, clock.ahead = None, 3601
        node.balances(list(balances))
    assert front.batches[-1] == 60


def test_a_batch_whose_calls_all_revert_is_not_too_large(on_anvil, anvil_url):
    with proxy(anvil_url) as front:
        chain = Chain.connect(front.url)
        for _ in range(2):
            assert chain.call_all([(on_anvil.address, b"none")] * 4) == [None] * 4
    assert front.batches == [4, 4]


def test_a_spent_quota_is_told_as_that_and_not_asked_again(cli, on_anvil, anvil_url):
    with proxy(anvil_url, faults.every(1, faults.QUOTA_SPENT)) as front:
        with pytest.raises(QuotaSpent):
            Chain.connect(front.url).head()
        assert len(front.seen) == 1
        result = cli("rounds", "--rpc-url", front.url, "--coordinator", on_anvil.address)
    assert result.returncode == 1
    assert "quota of requests is spent (HTTP 402: Payment Required: You have reached your daily" in result.stderr


def test_a_snapshot_of_a_quiet_round_is_two_requests(on_anvil, anvil_url):
    round, clock = open_round(on_anvil), Skipping()
    commit_all(round, [GIFT] * 2)
    with proxy(anvil_url, faults.no_pending(faults.refuse("no such block"))) as front:
        watched, counts = Coordinator(Chain.connect(front.url, clock=clock), on_anvil.address).round(round.id), []
        for clock.ahead in (0, 200, 250, 350):
            on_anvil.chain.node.request("evm_mine")
            front.seen.clear()
            assert len(watched.snapshot().commitments) == 2
            counts.append(len(front.seen))
    assert counts[2:] == [3, 2]


def test_a_reorg_that_leaves_the_summary_as_it_was_is_seen(on_anvil):
    round, node = open_round(on_anvil), on_anvil.chain.node
    key, before = on_anvil.chain.funded_account(), node.request("evm_snapshot")
    round.commit(key, GIFT)
    assert round.state().commitments[0].deposit == 3
    node.request("evm_revert", before)
    Coordinator(Chain(node.provider), on_anvil.address).round(round.id).commit(key, GIFT, deposit=9)
    node.request("evm_mine")
    assert round.state().commitments[0].deposit == 9


@pytest.mark.parametrize(("seconds", "recent"), [(0.2, 1536), (2, 150), (12, 128)])
def test_what_is_recent_is_counted_in_time(seconds, recent):
    class Paced:
        def request(self, method, tag, _, insist):
            number = 10**6 if tag == "latest" else int(tag, 16)
            fields = {"number": number, "timestamp": int(number * seconds + 0.9), "gasLimit": 1}
            return {"hash": "0x"} | {name: hex(value) for name, value in fields.items()}

    node = Chain(Paced()).node
    head = node.head().number
    assert (node.is_recent(head - recent + 1), node.is_recent(head - recent)) == (True, False)


@pytest.fixture(scope="module")
def like_base():
    with anvil("--block-time", "0.2") as url:
        chain = Chain.connect(url)
        yield url, Coordinator.deploy(chain, chain.funded_account())


@NO_PENDING
def test_a_lost_reply_deposits_once_on_a_chain_like_base(like_base, fail):
    url, coordinator = like_base
    round, key = open_round(coordinator), coordinator.chain.funded_account()
    with proxy(url, faults.together(faults.no_pending(fail), faults.lost_replies(2)), faults.BASE_BATCHES) as front:
        through(front.url, round).commit(key, GIFT)
        assert through(front.url, round).verify().verified
    assert (len(front.sent()), len(round.state().commitments)) == (1, 1)


@NO_PENDING
@pytest.mark.parametrize("device", ["the same", "another"])
def test_a_waiting_commitment_that_the_node_hides_is_not_made_twice(
    on_anvil, anvil_url, fail, device, monkeypatch, tmp_path
):
    """The second run can't see the first one's transaction, but signs with the same nonce."""
    round, key, node = open_round(on_anvil), on_anvil.chain.funded_account(), on_anvil.chain.node
    hidden = faults.on("eth_getTransactionByHash", lambda request: faults.answer(request, None))

    def mining(request, forward):
        reply = forward(request)
        if request["method"] == "eth_sendRawTransaction":
            node.request("evm_mine")
        return reply

    node.request("evm_setAutomine", False)
    try:
        with proxy(anvil_url, faults.together(faults.no_pending(fail), hidden)) as front:
            with pytest.raises(InDoubt):
                through(front.url, round).plan_commit(key.address, GIFT).send_next(key, patience=0)
            if device == "another":
                monkeypatch.setenv("RFCOORD_RECORDS", str(tmp_path / "elsewhere"))
            front.fault = faults.together(front.fault, mining)
            assert through(front.url, round).commit(key, GIFT).index == 0
    finally:
        node.request("evm_setAutomine", True)
    assert (len(round.state().commitments), round.chain.nonce(key.address, pending=True)) == (1, 1)
