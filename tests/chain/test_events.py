"""`Round.events` gives all of a round's events in order, or says that it can't."""

from datetime import timedelta

import pytest

from rfcoord import Reaction
from rfcoord.chain.errors import NoLog
from tests import proxy as faults
from tests.nodes import close, open_round
from tests.proxy import proxy, through
from tests.renumbering import TwoSecondBlocks

NAMES = ["Opened", "Described", "Committed", "Committed", "Settled", "Refunded", "Funded", "Refunded"]


def _played(coordinator):
    """A round whose events are hours apart, and the receipts of all but its opening."""
    chain, round = coordinator.chain, open_round(coordinator, title="Roof")
    keys, receipts = [chain.funded_account() for _ in range(2)], []
    for key in keys:
        chain.advance(timedelta(days=2))
        receipts.append(round.commit(key, Reaction([(0, 1)]), deposit=2))
    close(round)
    for step in (round.settle, round.withdraw, round.payout):
        chain.advance(timedelta(hours=5))
        receipts += step(keys[1])
    return round, receipts


@pytest.fixture(scope="module")
def played(on_anvil):
    return _played(on_anvil)[0]


def test_they_are_those_of_the_receipts_and_of_no_other_round(coordinator):
    round, receipts = _played(coordinator)
    open_round(coordinator)
    events = round.events()
    assert [event.name for event in events] == NAMES
    told = [(event, receipt.block, receipt.transaction) for receipt in receipts for event in receipt.events]
    assert [(event, event.block, event.transaction) for event in events[2:]] == told


def test_a_node_that_gives_ten_blocks_at_a_time(anvil_url, played):
    with proxy(anvil_url, faults.together(faults.log_cap(10), TwoSecondBlocks())) as front:
        assert through(front.url, played).events() == played.events()
    assert len(front.seen) < 150


@pytest.mark.parametrize("lost", range(len(NAMES)))
def test_a_missing_one_is_an_error(anvil_url, played, lost):
    wanted = {"address": played.coordinator, "topics": [None, played.id], "fromBlock": "0x0"}
    gone = played.chain.node.request("eth_getLogs", wanted)[lost]
    fault = faults.edited("eth_getLogs", lambda logs: [log for log in logs if log != gone])
    with proxy(anvil_url, fault) as front, pytest.raises(NoLog):
        through(front.url, played).events()
