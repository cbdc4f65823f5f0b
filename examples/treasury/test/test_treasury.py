from datetime import timedelta

import pytest
from web3.exceptions import ContractCustomError

from rfcoord import Reaction


def settle(round, account):
    round.chain.advance(timedelta(days=7))
    round.settle(account)


def test_it_matches_a_gift_and_takes_its_refund(w3, round, treasury, ann):
    round.commit(ann, Reaction.from_table([20]))
    settle(round, ann)
    assert round.state().outcome.investments == (20, 20)

    w3.eth.wait_for_transaction_receipt(treasury.functions.collect(round.id).transact())
    assert w3.eth.get_balance(treasury.address) == 80 * round.terms.unit


def test_it_stops_at_its_cap(round, treasury, ann):
    round.commit(ann, Reaction.from_table([70]))
    settle(round, ann)
    assert round.state().commitments[0].reaction == Reaction.match(50)
    assert round.state().outcome.investments == (50, 70)
    assert round.verify().verified


def test_it_refuses_a_round_in_a_token(w3, treasury, ann, rfcoord_coordinator, rfcoord_token):
    in_token = rfcoord_coordinator.open(ann, beneficiary=ann, unit="1", token=rfcoord_token.address)
    with pytest.raises(ContractCustomError, match=selector(w3, "SealedOrNotEth()")):
        treasury.functions.matchGifts(in_token.id, 50).transact()


def test_trap_claim_after_payout(w3, round, treasury, ann, rfcoord_coordinator):
    """Anyone may push every refund at any time, so a contract must not count on claiming its own."""
    settle(round, ann)
    round.payout(ann)
    assert w3.eth.get_balance(treasury.address) == 100 * round.terms.unit

    claim = rfcoord_coordinator.contract.functions.withdrawRefund(round.id, 0, treasury.address)
    with pytest.raises(ContractCustomError, match=selector(w3, "NothingOwed()")):
        claim.call({"from": treasury.address})
    treasury.functions.collect(round.id).call()  # looks first, and so does not revert


@pytest.mark.parametrize(
    ("reaction", "total"),
    [(Reaction.from_steps([(60, 30)]), 0), (Reaction.from_offers([(60, 30)]), 60)],
    ids=["step", "offer"],
)
def test_trap_a_threshold_counts_only_the_others(round, treasury, ann, reaction, total):
    """Ann means "30 if the total reaches 60". A step reads only the treasury's 30, and an offer counts hers too."""
    round.commit(ann, reaction)
    settle(round, ann)
    assert round.state().total == total


def selector(w3, error):
    return w3.keccak(text=error)[:4].to_0x_hex()
