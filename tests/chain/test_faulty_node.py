"""The client through a proxy that caps, limits, stalls and loses things, as public nodes do."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from rfcoord import Reaction
from rfcoord.chain import ChainError, Phase
from tests import proxy as faults
from tests.nodes import close, commit_all, open_round
from tests.proxy import proxy, through
from tests.support import retrying

UNIT = 10**15


@pytest.fixture(autouse=True)
def _short_pauses(monkeypatch):
    retrying(monkeypatch, pauses=(0.01,) * 9, longest_retry_after=0.36)


def _domino(coordinator, players=120):
    """A closed round that falls one player at a time, to a total of 3."""
    reactions = [Reaction([(index if index > 3 else 0, 1)]) for index in range(1, players + 1)]
    random.Random(0).shuffle(reactions)
    round = open_round(coordinator)
    commit_all(round, reactions)
    close(round)
    return round


def _is_finished(round, total=3):
    verification = round.verify()
    state = verification.state
    assert (verification.differences, state.phase, state.total) == ((), Phase.SETTLED, total)
    assert not any(each.owed for each in state.commitments)
    return round.chain.balance(round.terms.beneficiary) == total * UNIT


def test_a_cap_on_call_gas(on_anvil, anvil_url):
    round, key = _domino(on_anvil, 300), on_anvil.chain.funded_account()
    with proxy(anvil_url, faults.gas_cap(700_000)) as front:
        capped = through(front.url, round)
        assert len(capped.state().commitments) == 300
        assert len(capped.settle(key)) > 1
        assert len(capped.payout(key)) > 1
        assert _is_finished(capped)


@pytest.mark.parametrize(
    "fail",
    [
        faults.status(429),
        faults.status(502),
        faults.stall(0),
        lambda request: faults.refusal(request, "daily request count exceeded, request rate limited", -32005),
        lambda request: faults.refusal(request, "header not found"),
        lambda _: "<html>",
    ],
    ids=["429", "502", "hangup", "rate limit", "lagging", "not JSON-RPC"],
)
def test_a_node_that_fails_every_third_request(on_anvil, anvil_url, fail):
    round, key = open_round(on_anvil), on_anvil.chain.funded_account()
    with proxy(anvil_url, faults.every(3, fail)) as front:
        flaky = through(front.url, round)
        flaky.commit(key, Reaction([(0, 3)]), deposit=4)
        close(round)
        flaky.settle(key)
        flaky.payout(key)
        assert _is_finished(flaky)
    assert len(front.sent()) == 3


def test_a_node_that_times_out(on_anvil, anvil_url):
    round, key = open_round(on_anvil), on_anvil.chain.funded_account()
    with proxy(anvil_url, faults.every(7, faults.stall(3))) as front:
        through(front.url, round, timeout=0.5).commit(key, Reaction([(0, 3)]))
    assert len(round.state().commitments) == 1


@pytest.mark.parametrize("lost", [2, 99])
def test_a_lost_reply_never_sends_a_deposit_twice(on_anvil, anvil_url, lost):
    round, key = open_round(on_anvil), on_anvil.chain.funded_account()
    with proxy(anvil_url, faults.lost_replies(lost)) as front:
        receipt = through(front.url, round).commit(key, Reaction([(0, 3)]))
    assert front.count("eth_sendRawTransaction") >= 3
    assert (len(front.sent()), len(round.state().commitments)) == (1, 1)
    assert on_anvil.chain.balance(key.address) == 100 * 10**18 - 3 * UNIT - receipt.fee


@pytest.mark.parametrize("same_key", [False, True], ids=["two keys", "one key"])
def test_two_settlers_and_two_pushers_race(on_anvil, anvil_url, same_key):
    round, first = _domino(on_anvil, 300), on_anvil.chain.funded_account()
    keys = [first, first if same_key else on_anvil.chain.funded_account()]
    with proxy(anvil_url, faults.gas_cap(700_000)) as front, ThreadPoolExecutor() as pool:
        rivals = [through(front.url, round) for _ in keys]
        for step in ("settle", "payout"):
            for race in [pool.submit(getattr(rival, step), key) for rival, key in zip(rivals, keys, strict=True)]:
                race.result()
    assert _is_finished(round)


@pytest.mark.parametrize("fail", [faults.stall(0), faults.status(403)], ids=["dies", "refuses"])
def test_a_node_that_fails_once_it_has_the_deposit_says_that_it_may_have_gone_through(on_anvil, anvil_url, fail):
    round, key, lose = open_round(on_anvil), on_anvil.chain.funded_account(), faults.lost_replies(1)

    def fault(request, forward):
        return fail(request) if round.state().commitments else lose(request, forward)

    with proxy(anvil_url, fault) as front:
        with pytest.raises(ChainError, match=r"Transaction 0x\w{64} \(nonce 0\) may still go through"):
            through(front.url, round).commit(key, Reaction([(0, 3)]))
        assert (len(front.sent()), len(round.state().commitments)) == (1, 1)


def test_a_node_that_names_an_absurd_price(on_anvil, anvil_url):
    def greedy(request, forward):
        return (
            faults.answer(request, hex(10**14)) if request["method"] == "eth_maxPriorityFeePerGas" else forward(request)
        )

    round = open_round(on_anvil)
    with proxy(anvil_url, greedy) as front, pytest.raises(ChainError, match=r"above the maximum fee of 1 ETH$"):
        through(front.url, round).commit(on_anvil.chain.funded_account(), Reaction([(0, 3)]))
    assert not front.sent()
