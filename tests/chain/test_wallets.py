"""Every kind of signature on Circle's USDC: each that can be made valid is, and the rest get their causes."""

import json
import subprocess
from dataclasses import replace

import pytest
from eth_account import Account
from eth_keys.constants import SECPK1_N

from rfcoord.chain import Call, ChainError, frontend
from rfcoord.chain.actions.signatures import COINBASE_FACTORIES
from rfcoord.chain.contract.abi import foreign_calldata, from_hex
from rfcoord.core.errors import RfcoordError
from scripts.real_contracts import MULTICALL3, SmartWallets, erc6492, multicall, send
from tests.nodes import new_address
from tests.proxy import proxy, through
from tests.signers import DOLLAR, before_broadcast, delegate, gift, holder, token_round
from tests.support import ROOT


@pytest.fixture(scope="module")
def wallets(on_anvil, usdc):
    return SmartWallets.install(on_anvil.chain)


@pytest.fixture
def relayer(on_anvil):
    return on_anvil.chain.funded_account()


@pytest.fixture
def round(on_anvil, usdc):
    return token_round(on_anvil, usdc)


def funded(usdc, wallet):
    usdc.mint(wallet.address, 100 * DOLLAR)
    return wallet


def signed_by(round, wallet, amount=5, wrap=bytes, **options):
    """With no check, as a stranger may post it."""
    signing = round.plan_sign(wallet.address, gift(amount))
    signature = wrap(wallet.sign_typed_data(signing.typed_data(), **options))
    return frontend.SignedCommitment.from_json(signing.to_json(), signature)


def called(round, receipts):
    return [round.chain.node.request("eth_getTransactionByHash", each.transaction)["to"] for each in receipts]


def _high_s(signature):
    return signature[:32] + (SECPK1_N - int.from_bytes(signature[32:64])).to_bytes(32) + bytes([55 - signature[64]])


def _compact(signature):
    return signature[:32] + (int.from_bytes(signature[32:64]) | signature[64] - 27 << 255).to_bytes(32)


FORMS = {
    "v of 0 or 1": lambda signature: signature[:64] + bytes([signature[64] - 27]),
    "high s": _high_s,
    "compact": _compact,
    "wrapped": lambda signature: erc6492(_compact(signature), Call(new_address(), b"")),
}


@pytest.mark.parametrize("name", ["usdc", "erc3009_token"])
def test_a_keys_signature_is_taken_in_every_form(request, on_anvil, relayer, name):
    token = request.getfixturevalue(name)
    round, ann, batch = token_round(on_anvil, token), holder(token), []
    for form in FORMS.values():
        by_parity = {}
        while len(by_parity) < 2:
            signed = round.sign(ann, gift(1))
            by_parity[signed.signature[64]] = replace(signed, signature=form(signed.signature))
        batch += by_parity.values()
    assert [each.index for each in round.relay(relayer, batch)] == list(range(8))
    assert token.balance(ann.address) == 92 * DOLLAR


def test_another_keys_signature_is_not_mended_into_the_players(round, usdc, relayer):
    ann, bob = holder(usdc), holder(usdc)
    signed = replace(round.sign(bob, gift(5)), player=ann.address)
    forms = [bytes, *FORMS.values(), lambda _: bytes(65), lambda _: b"\xff" * 65, lambda _: b""]
    results = round.relay(relayer, [replace(signed, signature=form(signed.signature)) for form in forms])
    assert [each.code for each in results] == ["bad_signature"] * 4 + ["unknown_factory"] + ["bad_signature"] * 3


def test_a_safes_own_v_of_1_is_left_alone(round, usdc, safes, relayer):
    """To a Safe, that means a hash that the owner has approved on the chain."""
    safe = funded(usdc, safes.create([owner := round.chain.funded_account()]))
    signing = round.plan_sign(safe.address, gift(5))
    send(round.chain, owner, safe.address, "approveHash(bytes32)", safe.message_hash(signing.typed_data()))
    signed = signing.with_signature(from_hex(owner.address).rjust(32, b"\0") + bytes(32) + b"\1")
    assert round.relay(relayer, [signed])[0].index == 0


def test_a_deployed_wallet_may_still_wrap_its_signature(round, usdc, wallets, relayer):
    wallet = funded(usdc, wallets.wallet(Account.create()))
    wallet.deploy()
    strangers = signed_by(round, wallet, 7, lambda inner: erc6492(inner, Call(new_address(), b"")), wrapped=False)
    receipts = []
    results = round.relay(relayer, [signed_by(round, wallet), strangers], progress=receipts.append)
    assert ([each.index for each in results], called(round, receipts)) == ([0, 1], [round.coordinator.lower()])


def test_a_new_wallet_is_deployed_once_by_its_factory_and_never_through_multicall3(round, usdc, wallets, relayer):
    wallet, ann = funded(usdc, wallets.wallet(Account.create())), holder(usdc)
    signing = round.plan_sign(wallet.address, gift(5))
    first = signing.with_signature(wallet.sign_typed_data(signing.typed_data()))
    assert round.chain.code(wallet.address) == b""

    plan = round.plan_relay(relayer.address, [first, round.sign(ann, gift(9)), signed_by(round, wallet, 7)])
    receipts = plan.send(relayer)
    assert called(round, receipts) == [wallets.factory.lower(), round.coordinator.lower()]
    assert ([each.index for each in plan.results], plan.deployed) == ([0, 1, 2], [wallet.address])
    assert (usdc.balance(wallet.address), round.chain.balance(wallet.address)) == (88 * DOLLAR, 0)


def test_viems_signature_for_coinbases_later_factory_is_taken(anvil_url, round, usdc, relayer):
    wallets, owner = SmartWallets.install(round.chain, COINBASE_FACTORIES[1]), Account.create()
    signing = round.plan_sign(funded(usdc, wallets.wallet(owner)).address, gift(5))
    words = ["node", ROOT / "tests/chain/coinbase.mjs", anvil_url, owner.key.to_0x_hex()]
    signature = subprocess.check_output(words, input=json.dumps(signing.typed_data()), text=True).strip()
    assert signature.endswith("6492" * 16)
    assert round.relay(relayer, [signing.with_signature(signature)])[0].index == 0


def test_a_safes_factory_is_called_only_if_it_is_named_and_a_race_for_it_loses_nothing(
    anvil_url, round, usdc, safes, relayer
):
    safe, creation = safes.undeployed([Account.create()])
    signed = signed_by(round, funded(usdc, safe), wrap=lambda inner: erc6492(inner, creation))
    (refused,) = round.relay(relayer, [signed])
    assert (refused.code, creation.to in refused.cause) == ("unknown_factory", True)

    with proxy(anvil_url, before_broadcast(lambda: frontend.send(round.chain, usdc.owner, creation))) as node:
        plan = through(node.url, round).plan_relay(relayer.address, [signed], factories=[creation.to.lower()])
        plan.send(relayer)
    assert (plan.results[0].index, usdc.balance(safe.address)) == (0, 95 * DOLLAR)


def test_nothing_is_deployed_unless_a_known_factory_makes_the_pledge_succeed(anvil_url, round, usdc, wallets, relayer):
    owner, stranger = Account.create(), new_address()
    wallet, other = funded(usdc, wallets.wallet(owner)), wallets.wallet(Account.create())
    crowded = funded(usdc, wallets.wallet(owner, *(Account.create() for _ in range(9))))
    poor = replace(signed_by(round, wallet), player=other.address)
    theft = Call(usdc.address, foreign_calldata("transfer", ["address", "uint256"], stranger, DOLLAR))

    def wrapped_with(call):
        return signed_by(round, wallet, wrap=lambda inner: erc6492(inner, call), wrapped=False)

    codes = {
        signed_by(round, wallet, wrapped=False): "wallet_not_deployed",
        signed_by(round, wallet, wrap=lambda whole: whole[:40] + whole[-32:]): "wallet_not_deployed",
        wrapped_with(theft): "unknown_factory",
        wrapped_with(multicall(Call(stranger, b""), theft)): "unknown_factory",
        wrapped_with(multicall(multicall(wallet.creation))): "unknown_factory",
        wrapped_with(Call(MULTICALL3, multicall(wallet.creation).data[:100])): "unknown_factory",
        wrapped_with(other.creation): "deployment_fails",
        signed_by(round, replace(wallet, owner=Account.create())): "deployment_fails",
        signed_by(round, crowded): "deployment_fails",
        poor: "too_little_money",
    }
    with proxy(anvil_url) as node:
        results = through(node.url, round).relay(relayer, codes)
    assert ([each.code for each in results], node.sent()) == (list(codes.values()), set())
    assert stranger[2:].lower() not in str(node.seen).replace(theft.data.hex(), "")

    # The way round that the causes give: once the wallet is deployed, the same signature does.
    crowded.deploy()
    assert round.relay(relayer, [list(codes)[-2]])[0].index == 0
    receipts = round.plan_relay(relayer.address, [wrapped_with(multicall(theft, wallet.creation))]).send(relayer)
    assert called(round, receipts) == [wallets.factory.lower(), round.coordinator.lower()]


def test_a_key_is_never_a_reason_to_deploy_someones_wallet(round, usdc, wallets, relayer):
    signed, wallet = round.sign(holder(usdc), gift(5)), wallets.wallet(Account.create())
    assert round.relay(relayer, [replace(signed, signature=erc6492(signed.signature, wallet.creation))])[0].index == 0
    assert round.chain.code(wallet.address) == b""


def test_a_delegate_that_takes_its_keys_signature_takes_it_in_any_form(round, usdc, relayer):
    delegate(usdc, ann := holder(usdc), accepts=True)
    signed = round.sign(ann, gift(5))
    assert round.relay(relayer, [replace(signed, signature=FORMS["v of 0 or 1"](signed.signature))])[0].index == 0


def test_a_delegate_that_refuses_is_found_before_a_key_signs_and_a_transaction_works(round, usdc):
    delegate(usdc, ann := holder(usdc))
    with pytest.raises(RfcoordError, match="nothing was signed; commit with a transaction") as before:
        round.sign(ann, gift(5))
    assert not frontend.has_outstanding(round, ann.address)

    signing = round.plan_sign(ann.address, gift(5))
    with pytest.raises(ChainError, match="EIP-7702") as after:
        signing.with_signature(bytes(ann.sign_typed_data(full_message=signing.typed_data()).signature))
    assert before.value.code == after.value.code == "delegate_refuses"
    round.chain.fund({ann.address: 10**18})
    assert round.commit(ann, gift(5)).index == 0


def test_only_a_cause_that_can_not_pass_is_final(on_anvil, usdc, wallets):
    ann, bob, cy, stranger = (holder(usdc, 10) for _ in range(4))
    wallet = funded(usdc, wallets.wallet(Account.create()))
    wallet.deploy()
    round = token_round(on_anvil, usdc)
    listed = token_round(on_anvil, usdc, roster=[ann.address, bob.address])
    seated = token_round(on_anvil, usdc, basis="minimum", seats=2)

    def causes(round, batch):
        verdicts = frontend.simulate(round, batch, round.chain.head().number)
        return [each.cause and (each.cause.code, each.cause.state) for each in verdicts]

    behind, good = ("behind_another", "delayed"), round.sign(cy, gift(6))
    assert causes(round, [good, good, round.sign(cy, gift(5))]) == [None, behind, behind]
    assert causes(seated, [seated.sign(key, gift(1)) for key in (ann, bob, cy)]) == [None, None, behind]
    first, second = listed.sign(ann, gift(1)), listed.sign(ann, gift(2))
    assert causes(listed, [first, second]) == [None, behind]
    listed.relay(usdc.owner, [first])
    assert causes(listed, [first, second, replace(first, player=stranger.address)]) == [
        ("already_counted", "counted"),
        ("already_committed", "dropped"),
        ("not_on_roster", "dropped"),
    ]
    impostor = signed_by(round, replace(wallet, owner=ann))
    assert causes(round, [impostor, replace(good, content=b"\1")]) == [
        ("wallet_refuses", "delayed"),
        ("invalid", "dropped"),
    ]
    usdc.blacklist(cy.address)
    assert causes(round, [good]) == [("blocked", "delayed")]
    usdc.pause()
    try:
        assert causes(round, [good]) == [("token_paused", "delayed")]
    finally:
        usdc.pause(False)
