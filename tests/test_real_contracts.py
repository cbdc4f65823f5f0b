"""The tokens and the wallet that other tests rely on behave as their makers say."""

import pytest
from eth_abi.abi import encode
from eth_account import Account
from eth_utils.crypto import keccak

from rfcoord.chain import Reverted
from scripts.real_contracts import send, view

RECEIVE = "receiveWithAuthorization(address,address,uint256,uint256,uint256,bytes32,"


def _authorization(token, name, version, payer, payee):
    fields = [("from", "address"), ("to", "address"), ("value", "uint256")]
    fields += [("validAfter", "uint256"), ("validBefore", "uint256"), ("nonce", "bytes32")]
    values = [payer, payee, 7, 0, 2**40, b"\x01" * 24 + bytes(8)]
    return values, {
        "domain": {"name": name, "version": version, "chainId": token.chain.id, "verifyingContract": token.address},
        "types": {"ReceiveWithAuthorization": [{"name": field, "type": kind} for field, kind in fields]},
        "message": {field: value for (field, _), value in zip(fields, values, strict=True)},
    }


@pytest.mark.parametrize(
    ("fixture", "name", "version"),
    [("usdc", "USD Coin", "2"), ("erc3009_token", "Erc3009Token", "1"), ("keyed_nonce_token", "KeyedNonceToken", "1")],
)
def test_a_token_moves_on_a_signature(request, fixture, name, version):
    token, payer = request.getfixturevalue(fixture), Account.create()
    payee = token.chain.funded_account()
    token.mint(payer.address, 10)
    values, typed = _authorization(token, name, version, payer.address, payee.address)
    signed = payer.sign_typed_data(full_message=typed).signature
    send(
        token.chain,
        payee,
        token.address,
        RECEIVE + "uint8,bytes32,bytes32)",
        *values,
        signed[64],
        signed[:32],
        signed[32:64],
    )
    assert (token.balance(payer.address), token.balance(payee.address)) == (3, 7)


def test_usdc_takes_a_safes_signature(usdc, safe):
    payee = usdc.chain.funded_account()
    usdc.mint(safe.address, 10)
    values, typed = _authorization(usdc, "USD Coin", "2", safe.address, payee.address)
    send(usdc.chain, payee, usdc.address, RECEIVE + "bytes)", *values, safe.sign_typed_data(typed))
    assert usdc.balance(payee.address) == 7


def test_usdc_can_block_a_holder_or_everyone(usdc):
    holder = Account.create().address
    for block, reason in [(lambda on: usdc.blacklist(holder, on), "blacklisted"), (usdc.pause, "paused")]:
        block(True)
        try:
            with pytest.raises(Reverted, match=reason):
                usdc.mint(holder, 1)
        finally:
            block(False)
    usdc.mint(holder, 1)
    assert usdc.balance(holder) == 1


@pytest.mark.parametrize("count", [1, 3])
def test_a_safe_makes_its_calls(weth, safe, count):
    payee = Account.create().address
    weth.mint(safe.address, 10)
    transfer = keccak(text="transfer(address,uint256)")[:4] + encode(["address", "uint256"], [payee, 2])
    safe.execute([{"to": weth.address, "value": "0", "data": "0x" + transfer.hex()}] * count)
    assert weth.balance(payee) == 2 * count
    assert view(weth.chain, safe.address, "nonce()") == 1
