"""Rounds in an ERC-20 token."""

import pytest

from rfcoord import InputError, Reaction
from rfcoord.chain import ChainError, Reverted
from rfcoord.chain.rounds.tokens import _number, token_balance
from tests.nodes import close, deploy, deploy_token, new_address, open_round, send

AWKWARD = "tests/contracts/mocks/AwkwardTokens.sol"


def _awkward(chain, key, name):
    token = deploy(chain, key, AWKWARD, name)
    send(chain, key, token, "mint", ["address", "uint256"], key.address, 10**24)
    return token


@pytest.mark.parametrize(("name", "transactions"), [("PlainToken", 2), ("PermitToken", 1)])
def test_a_round_in_a_token_of_six_decimals(coordinator, chain, name, transactions):
    ann, bob = chain.funded_account(), chain.funded_account()
    token = deploy_token(chain, chain.funded_account(), name, holders=[ann.address, bob.address], each=100 * 10**6)
    round = open_round(coordinator, token=token, unit="2.5")
    assert (round.terms.unit, round.terms.asset.format(round.terms.unit)) == (2_500_000, "2.5 USD")

    round.commit(ann, Reaction([(3, 4)]), deposit=6)
    round.commit(bob, Reaction.match(10))
    assert chain.nonce(ann.address) == transactions
    assert _number(chain, token, "allowance", ann.address, coordinator.address) == 0

    close(round)
    round.settle(ann)
    round.withdraw(bob)
    round.payout(ann)
    holders = [ann.address, bob.address, round.terms.beneficiary, coordinator.address]
    assert [token_balance(chain, token, holder) // 10**6 for holder in holders] == [90, 90, 20, 0]
    assert round.verify().verified


@pytest.mark.parametrize(("allowed", "transactions"), [(1, 3), (10**9, 1)])
def test_an_allowance_that_is_there_is_reset_or_used(on_anvil, allowed, transactions):
    chain, ann = on_anvil.chain, on_anvil.chain.funded_account()
    token = deploy_token(chain, ann, holders=[ann.address])
    send(chain, ann, token, "approve", ["address", "uint256"], on_anvil.address, allowed)
    before = chain.nonce(ann.address)
    open_round(on_anvil, token=token).commit(ann, Reaction.match(5))
    assert chain.nonce(ann.address) - before == transactions


def test_too_few_tokens(on_anvil):
    chain, ann = on_anvil.chain, on_anvil.chain.funded_account()
    token = deploy_token(chain, chain.funded_account(), holders=[ann.address], each=1_500_000)
    with pytest.raises(ChainError, match=r"has too little money: 1\.5 USD, where this needs 2 USD"):
        open_round(on_anvil, token=token, unit="1").commit(ann, Reaction.match(2))
    assert chain.nonce(ann.address) == 0


def test_a_unit_finer_than_the_token(on_anvil):
    token = deploy_token(on_anvil.chain, on_anvil.chain.funded_account(), decimals=2)
    with pytest.raises(InputError, match=r"the unit 0\.001 is finer than USD, which has 2 decimals"):
        open_round(on_anvil, token=token)


def test_what_is_not_a_token(coordinator):
    for address in (new_address(), coordinator.address):
        with pytest.raises(InputError, match=f"there is no ERC-20 token at {address}"):
            open_round(coordinator, token=address)


@pytest.mark.parametrize(
    ("symbol", "shown"),
    [("\x1b[2Jgone\n", "[2Jgone"), ("eth", "ETH-named tokens"), ("", "tokens"), ("W" * 500, "W" * 20)],
)
def test_a_symbol_is_only_short_printable_text(on_anvil, symbol, shown):
    token = deploy_token(on_anvil.chain, on_anvil.chain.funded_account(), symbol=symbol)
    assert open_round(on_anvil, token=token).terms.asset.symbol == shown


def test_a_token_that_takes_a_fee_is_refused(on_anvil):
    chain, ann = on_anvil.chain, on_anvil.chain.funded_account()
    token = _awkward(chain, ann, "FeeToken")
    send(chain, ann, token, "setFee", ["uint256", "bool"], 1, False)
    with pytest.raises(Reverted, match="the deposit did not arrive exactly as sent"):
        open_round(on_anvil, token=token).commit(ann, Reaction.match(5))
    assert token_balance(chain, token, ann.address) == 10**24


def test_a_blocked_player_withdraws_to_another_address(on_anvil):
    chain, ann = on_anvil.chain, on_anvil.chain.funded_account()
    token = _awkward(chain, ann, "BlocklistToken")
    round = open_round(on_anvil, token=token, unit="1")
    round.commit(ann, Reaction([(0, 2)]), deposit=5)
    send(chain, ann, token, "setBlocked", ["address", "bool"], ann.address, True)
    close(round)
    round.settle(ann)
    round.payout(ann)
    assert (round.state().owed, round.state().commitments[0].owed) == (0, 3 * 10**6)
    with pytest.raises(Reverted, match="it may block that recipient, so withdraw to another address"):
        round.withdraw(ann)
    round.withdraw(ann, to=(elsewhere := new_address()))
    assert token_balance(chain, token, elsewhere) == 3 * 10**6


def test_verify_notices_a_token_that_has_shrunk(on_anvil):
    chain, ann = on_anvil.chain, on_anvil.chain.funded_account()
    token = _awkward(chain, ann, "RebasingToken")
    round = open_round(on_anvil, token=token, unit="1")
    round.commit(ann, Reaction.match(10))
    assert round.verify().verified
    send(chain, ann, token, "rebase", ["uint256"], 90)
    assert round.verify().differences == ("the coordinator holds 9 REB, and this round needs 10 REB",)


def test_the_token_itself_is_no_beneficiary(on_anvil):
    token = deploy_token(on_anvil.chain, on_anvil.chain.funded_account())
    with pytest.raises(Reverted, match=f"money sent to {token} would be lost"):
        open_round(on_anvil, token=token, beneficiary=token)
