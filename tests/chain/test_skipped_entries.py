"""`commitSigned` on real tokens, with entries that the client would never send."""

from dataclasses import replace

import pytest

from rfcoord.chain.actions.development import send
from rfcoord.chain.contract.abi import calldata, from_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.contract.reverts import reverted
from tests.signers import DOLLAR, cancel, empty, gift, holder, token_round

REFUSED = "the token refused the signed transfer: "


def _submit(round, *signed):
    """The sentence for each entry that is skipped, by its position."""
    entries = [(each.player, each.deposit, 0, each.salt, each.content, [], each.signature) for each in signed]
    call = Call(round.reader.coordinator, calldata("commitSigned", from_hex(round.id), entries, 0))
    events = send(round.chain, round.chain.funded_account(), call).events
    return {each.values["position"]: str(reverted(each.values["cause"])) for each in events if each.name == "Skipped"}


@pytest.mark.parametrize(
    ("name", "causes"),
    [
        (
            "usdc",
            [
                "'ERC20: transfer amount exceeds balance'",
                *["'FiatTokenV2: authorization is used or canceled'"] * 2,
                "'FiatTokenV2: invalid signature'",
            ],
        ),
        (
            "erc3009_token",
            ["the balance is too low", *["the authorization is used or cancelled"] * 2, "the signature is invalid"],
        ),
        (
            "keyed_nonce_token",
            ["the balance is too low", *["the authorization is used or cancelled"] * 2, "the signature is invalid"],
        ),
    ],
)
def test_each_bad_entry_is_skipped_with_its_cause_and_spoils_no_other(on_anvil, request, name, causes):
    token = request.getfixturevalue(name)
    round, keys = token_round(on_anvil, token), [holder(token) for _ in range(5)]
    first, poor, cancelled, altered, last = (round.sign(key, gift(5)) for key in keys)
    empty(token, keys[1])
    cancel(token, keys[2], cancelled)
    held = token.balance(on_anvil.address)

    skipped = _submit(round, first, poor, cancelled, first, replace(altered, deposit=6), last)

    assert skipped == {position: REFUSED + cause for position, cause in enumerate(causes, 1)}
    assert [each.player for each in round.state().commitments] == [first.player, last.player]
    assert token.balance(on_anvil.address) == held + 10 * DOLLAR


def test_usdc_says_that_a_signer_is_blocked(on_anvil, usdc):
    round = token_round(on_anvil, usdc)
    signed = round.sign(holder(usdc), gift(5))
    usdc.blacklist(signed.player)
    assert _submit(round, signed) == {0: REFUSED + "'Blacklistable: account is blacklisted'"}


def test_weth_accepts_any_signature_and_commits_nobody(on_anvil, usdc, weth):
    forged = token_round(on_anvil, usdc).sign(holder(usdc), gift(5))
    round = token_round(on_anvil, weth)
    skipped = _submit(round, forged, replace(forged, deposit=0, content=b""))
    assert skipped[0].startswith("the deposit did not arrive exactly")
    assert skipped[1] == "a signed commitment needs a deposit or a bond above 0"
    assert round.state().commitments == ()
