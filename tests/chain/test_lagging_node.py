"""Behind a load balancer, the node that answers may lack the latest blocks."""

import time

import pytest

from rfcoord import Reaction
from rfcoord.chain import Chain, ChainError, Coordinator, Reverted, UnknownRound
from rfcoord.chain.actions import quotes
from rfcoord.chain.contract.abi import calldata, from_hex
from rfcoord.chain.contract.call import Call
from tests import proxy as faults
from tests.nodes import close, commit_all, deploy_token, new_address, open_round, send
from tests.proxy import proxy, through
from tests.support import retrying


@pytest.fixture(autouse=True)
def _real_lag(monkeypatch):
    retrying(monkeypatch, lag=12)


def _held(chain, seconds, *methods, **options):
    """A node that stays at the present block, until `seconds` after it is first asked."""
    behind, block = faults.Behind(seconds, *methods, **options), chain.head().number

    def fault(request, forward):
        if not behind.until and request["method"] in behind.methods:
            behind.hold(block)
        return behind(request, forward)

    return fault


def test_reads_that_are_behind_after_each_transaction(on_anvil, anvil_url):
    key, behind = on_anvil.chain.funded_account(), faults.Behind(0.5, lacking=faults.refuse("no such height", -39999))
    with proxy(anvil_url, behind) as front:
        coordinator = Coordinator.deploy(Chain.connect(front.url), key)
        round = coordinator.open(key, beneficiary=new_address(), unit="0.001", roster=[key.address])
        round.commit(key, Reaction([(0, 3)]), deposit=4)
        assert len(round.state().commitments) == 1
        assert (len(round.settle(key)), len(round.payout(key)), round.payout(key)) == (1, 1, [])
        assert round.verify().verified
    assert len(front.sent()) == 5 <= behind.stale


def test_a_round_that_another_process_has_just_opened(on_anvil, anvil_url):
    fault = _held(on_anvil.chain, 1)
    round = open_round(on_anvil)
    with proxy(anvil_url, fault) as front:
        assert through(front.url, round).terms == round.terms


def test_a_mistyped_id_fails_once_the_node_has_a_newer_block(on_anvil, anvil_url):
    def ticking(block):
        return block and {**block, "timestamp": hex(int(time.time()))}

    with (
        proxy(anvil_url, faults.edited("eth_getBlockByNumber", ticking)) as front,
        pytest.MonkeyPatch.context() as patch,
    ):
        retrying(patch, lag=3600)
        with pytest.raises(UnknownRound):
            Coordinator(Chain.connect(front.url), on_anvil.address).round("11" * 32)
        asked = front.count("eth_call")
        with pytest.raises(UnknownRound):
            Coordinator(Chain.connect(front.url, patient=False), on_anvil.address).round("11" * 32)
    assert front.count("eth_call") - asked == 3  # deployer, version and one roundOf


def test_a_node_that_stays_behind_says_that_the_transaction_was_mined(on_anvil, anvil_url, monkeypatch):
    retrying(monkeypatch, lag=0.1)
    key = on_anvil.chain.funded_account()
    with proxy(anvil_url, faults.Behind(3600)) as front, pytest.raises(ChainError, match=r"0x\w{64} was mined in"):
        Coordinator(Chain.connect(front.url), on_anvil.address).open(key, beneficiary=key.address, unit="1").state()
    assert len(front.sent()) == 1


def test_an_estimate_on_a_node_that_lacks_the_approval(on_anvil, anvil_url):
    key, behind = on_anvil.chain.funded_account(), faults.Behind(1, ["eth_estimateGas"])
    round = open_round(on_anvil, token=deploy_token(on_anvil.chain, key, holders=[key.address]))
    with proxy(anvil_url, behind) as front:
        through(front.url, round).commit(key, Reaction([(0, 3)]))
    assert (len(front.sent()), len(round.state().commitments)) == (2, 1)
    assert behind.stale


def test_an_estimate_on_a_node_that_lacks_the_settlement(on_anvil, anvil_url):
    round, behind = open_round(on_anvil), faults.Behind(1, ["eth_estimateGas"])
    (key,) = commit_all(round, [Reaction([(0, 3)])])
    close(round)
    with proxy(anvil_url, behind) as front:
        through(front.url, round).settle(key)
        through(front.url, round).payout(key)
    assert (behind.stale > 0, round.state().owed) == (True, 0)


def test_a_true_refusal_is_not_waited_for(on_anvil, anvil_url):
    key, chain = on_anvil.chain.funded_account(), on_anvil.chain
    token = deploy_token(chain, key, holders=[key.address])
    round = open_round(on_anvil, token=token)
    commit = Call(on_anvil.address, calldata("commit", from_hex(round.id), 1, b"", 0, []))
    with proxy(anvil_url) as front:
        with pytest.raises(Reverted, match="the token did not hand over the deposit"):
            quotes.estimate(Chain.connect(front.url), key.address, commit)
        # The last block allows the call, and the next one is too late for it.
        send(chain, key, token, "approve", ["address", "uint256"], on_anvil.address, 10**9)
        chain.node.request("evm_setNextBlockTimestamp", round.terms.deadline)
        with pytest.raises(Reverted, match="the round has closed"):
            quotes.estimate(Chain.connect(front.url), key.address, commit)
        chain.node.request("evm_mine")
    assert front.count("eth_estimateGas") == 2


@pytest.mark.parametrize(
    "beyond", [None, faults.BEYOND_HEAD, faults.refuse("nothing there yet", -39999)], ids=["silent", "-32602", "new"]
)
def test_logs_that_are_a_block_behind_are_waited_for(on_anvil, anvil_url, beyond):
    round = open_round(on_anvil)
    (key,) = commit_all(round, [Reaction([(0, 3)])])
    close(round)
    round.settle(key)
    fault = _held(on_anvil.chain, 1.5, ["eth_getLogs"], beyond=beyond)
    round.payout(key)
    with proxy(anvil_url, fault) as front:
        assert through(front.url, round).verify().verified
    assert front.count("eth_getLogs") > 3


def test_the_log_of_an_opening_that_is_a_block_behind_is_waited_for(on_anvil, anvil_url):
    key = on_anvil.chain.funded_account()
    fault = _held(on_anvil.chain, 1, ["eth_getLogs"])
    round = open_round(on_anvil, roster=[key.address, new_address()], title="Roof")
    with proxy(anvil_url, fault) as front:
        assert through(front.url, round).terms == round.terms


def test_a_receipt_with_null_fields_is_no_receipt(on_anvil, anvil_url):
    round = open_round(on_anvil)
    with proxy(anvil_url, faults.early_receipts(3)) as front:
        receipt = through(front.url, round).commit(on_anvil.chain.funded_account(), Reaction([(0, 3)]))
    assert (receipt.block, len(front.sent())) == (on_anvil.chain.head().number, 1)
