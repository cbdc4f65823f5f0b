"""The address of an account that the node has unlocked does whatever a key does."""

import pytest

from rfcoord import Reaction
from rfcoord.chain import Coordinator
from rfcoord.chain.errors import NotUnlocked
from tests import proxy as faults
from tests.nodes import close, new_address, open_round
from tests.proxy import proxy, through

GIFT = Reaction([(0, 3)])


@pytest.fixture
def unlocked(on_anvil):
    return on_anvil.chain.node.request("eth_accounts")


def test_a_round_in_usdc_with_no_key_at_all(on_anvil, usdc, unlocked):
    (organiser, ann, bob, *_), park = unlocked, new_address()
    round = Coordinator.deploy(on_anvil.chain, organiser).open(
        organiser, beneficiary=park, unit="1", token=usdc.address
    )
    for player in (ann, bob):
        usdc.mint(player, 10**7)
    assert round.commit(ann, GIFT, deposit=5).index == 0
    assert [each.index for each in round.relay(organiser, [round.sign(bob, GIFT)])] == [1]
    close(round)
    round.settle(organiser)
    round.withdraw(ann)
    round.payout(organiser)
    assert [usdc.balance(each) for each in (ann, bob, park)] == [7 * 10**6, 7 * 10**6, 6 * 10**6]


def test_a_reply_lost_before_the_hash_was_known_deposits_once(on_anvil, anvil_url, unlocked):
    def lost(request, forward):
        reply = forward(request)
        if request["method"] == "eth_sendTransaction" and "result" in reply:
            raise faults.Hangup
        return reply

    round = open_round(on_anvil)
    with proxy(anvil_url, lost) as front:
        receipt = through(front.url, round).commit(unlocked[3], GIFT)
    assert (round.chain.receipt(receipt.transaction).succeeded, len(round.state().commitments)) == (True, 1)


def test_an_address_that_is_not_unlocked_is_told_so_and_can_go_on_with_its_key(on_anvil):
    round, key = open_round(on_anvil), on_anvil.chain.funded_account()
    with pytest.raises(NotUnlocked, match=f"^the node does not sign for {key.address} "):
        round.commit(key.address, GIFT)
    assert round.commit(key, GIFT).index == 0
