"""A second node, used while the first fails."""

import logging

import pytest

from rfcoord import InputError, Reaction
from rfcoord.chain import Chain, Coordinator, Reverted
from rfcoord.chain.errors import QuotaSpent, Unreachable
from rfcoord.chain.frontend import Clock
from tests import proxy as faults
from tests.nodes import open_round
from tests.proxy import proxy

DEAD = faults.every(1, faults.stall(0))


class Instant(Clock):
    """Sleeping moves it on, and takes no time."""

    ahead = 0

    def time(self):
        return super().time() + self.ahead

    def monotonic(self):
        return super().monotonic() + self.ahead

    def sleep(self, seconds):
        self.ahead += seconds


@pytest.fixture
def nodes(anvil_url, caplog):
    caplog.set_level(logging.INFO, "rfcoord")
    with proxy(anvil_url) as first, proxy(anvil_url) as second:
        yield first, second, Chain.connect(first.url, fallbacks=[second.url], clock=Instant())


@pytest.mark.parametrize(
    "fail", [faults.stall(0), faults.status(502), faults.status(401, "invalid project id"), faults.QUOTA_SPENT]
)
def test_the_second_is_used_while_the_first_fails_and_no_longer(nodes, fail, caplog):
    first, second, chain = nodes
    chain.balance("0x" + "11" * 20)
    assert [each["method"] for each in second.seen] == ["eth_chainId"]
    first.fault = faults.every(1, fail)
    chain.head()
    tried = len(first.seen)
    chain.head()
    assert len(first.seen) == tried
    chain.node.clock.sleep(301)
    first.fault = faults.faultless
    chain.balance("0x" + "11" * 20)
    assert (first.count("eth_getBalance"), second.count("eth_getBalance")) == (2, 0)
    assert [each.levelname for each in caplog.records] == ["WARNING", "INFO"]


def test_a_node_that_dies_with_a_transaction_in_hand(nodes, on_anvil):
    first, second, chain = nodes
    round, key = open_round(on_anvil), on_anvil.chain.funded_account()

    def dying(request, forward):
        reply = forward(request)
        if request["method"] == "eth_sendRawTransaction":
            first.fault = DEAD
            raise faults.Hangup
        return reply

    first.fault = dying
    assert Coordinator(chain, on_anvil.address).round(round.id).commit(key, Reaction([(0, 3)])).index == 0
    assert (len(first.sent() | second.sent()), len(round.state().commitments)) == (1, 1)


def test_a_node_of_another_chain_is_told_of_at_once_and_never_used(nodes, caplog):
    first, second, chain = nodes
    second.fault = faults.edited("eth_chainId", lambda _: "0x1")
    chain.head()
    assert caplog.messages == ["Warning: fallback node 1 is on chain 1, not 31337, so it will not be used."]
    first.fault = DEAD
    with pytest.raises(Unreachable):
        chain.head()
    assert len(second.seen) == 1


def test_a_fallback_that_stood_in_from_the_start_is_found_out_when_the_first_returns(nodes):
    first, second, chain = nodes
    first.fault, second.fault = DEAD, faults.edited("eth_chainId", lambda _: "0x1")
    assert chain.id == 1
    first.fault = faults.faultless
    chain.node.clock.sleep(301)
    for _ in range(2):
        with pytest.raises(InputError, match=r"^the first node is on chain 31337, and the fallback .* on chain 1;"):
            chain.head()


def test_a_node_that_has_stopped_following_the_chain(nodes, on_anvil):
    first, _, chain = nodes
    stuck = chain.head().number
    first.fault = lambda request, forward: forward(faults.at_block(request, stuck))
    chain.node.clock.sleep(600)
    on_anvil.chain.node.request("evm_setNextBlockTimestamp", int(chain.node.clock.time()))
    rich = on_anvil.chain.funded_account(7).address
    assert (chain.head().number, chain.balance(rich)) == (stuck + 1, 7)


def test_a_revert_is_the_chains_answer_and_two_spent_quotas_are_told(nodes, on_anvil):
    first, second, chain = nodes
    with pytest.raises(Reverted):
        chain.call(on_anvil.address, b"none")
    assert second.count("eth_call") == 0
    first.fault = second.fault = faults.every(1, faults.QUOTA_SPENT)
    with pytest.raises(QuotaSpent):
        chain.head()


def test_a_bad_url_is_named_by_its_place(anvil_url):
    with pytest.raises(InputError, match=r"^fallback node 2: the node's URL must be"):
        Chain.connect(anvil_url, fallbacks=[anvil_url, "a-key"])
