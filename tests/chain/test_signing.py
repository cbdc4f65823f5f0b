"""Signing commitments and relaying them, on real tokens and a real Safe."""

import json
from dataclasses import replace
from datetime import timedelta

import pytest
from eth_account import Account

from rfcoord import InputError, Promise, Promises, Reaction
from rfcoord.chain import ChainError, Coordinator, Reverted, SignedCommitment
from rfcoord.chain.actions import relaying
from rfcoord.chain.actions.signing import Signing
from rfcoord.chain.frontend import errors, signing_domain
from tests.nodes import close, deploy_token, deploy_version_1, open_round
from tests.proxy import gas_cap, proxy, through
from tests.signers import (
    DOLLAR,
    before_broadcast,
    cancel,
    empty,
    fickle_wallet,
    gift,
    holder,
    token_round,
    turn,
    turn_into_burners,
)


@pytest.fixture
def relayer(on_anvil):
    return on_anvil.chain.funded_account()


@pytest.fixture
def round(on_anvil, usdc):
    return token_round(on_anvil, usdc)


@pytest.mark.parametrize("name", ["usdc", "erc3009_token", "keyed_nonce_token"])
def test_signers_with_no_eth_are_players_from_commitment_to_refund(request, on_anvil, relayer, name):
    token = request.getfixturevalue(name)
    round, ann, bob = token_round(on_anvil, token), holder(token), holder(token)
    signed = [round.sign(ann, gift(10), deposit=15), round.sign(bob, Reaction.match(40)), round.sign(ann, gift(10))]
    assert round.state().commitments == ()

    results = round.relay(relayer, [SignedCommitment.from_json(each.to_json()) for each in signed])
    assert [(each.commitment, each.index, each.cause) for each in results] == [(signed[n], n, None) for n in range(3)]
    assert len({each.transaction for each in results}) == 1
    assert [each.cause for each in round.relay(relayer, signed)] == ["it is already in the round"] * 3
    close(round)
    round.settle(relayer)
    round.payout(relayer)
    holders = (ann.address, bob.address, round.terms.beneficiary)
    assert [token.balance(each) for each in holders] == [80 * DOLLAR, 80 * DOLLAR, 40 * DOLLAR]
    assert on_anvil.chain.nonce(ann.address) == on_anvil.chain.balance(ann.address) == 0
    assert round.verify().verified


def test_a_roster_member_signs_once_and_a_stranger_not_at_all(on_anvil, usdc, relayer):
    members, stranger = [holder(usdc) for _ in range(3)], holder(usdc)
    round = token_round(on_anvil, usdc, basis="named", roster=[each.address for each in members])
    with pytest.raises(Reverted, match="not on the round's roster"):
        round.sign(stranger, Promises([Promise(5)]))
    signed = [
        round.sign(key, Promises([Promise(5, players={members[n - 1].address: 5})])) for n, key in enumerate(members)
    ]
    again, forged = round.sign(members[0], Promises([Promise(7)])), replace(signed[0], player=stranger.address)

    results = round.relay(relayer, [*signed, again, forged])
    assert [each.index for each in results] == [0, 1, 2, None, None]
    assert round.state().outcome.total == 15


def test_a_roster_refuses_a_second_signature_and_a_strangers_with_their_causes(on_anvil, usdc, relayer):
    ann, bob, stranger = holder(usdc), holder(usdc), holder(usdc)
    round = token_round(on_anvil, usdc, roster=[ann.address, bob.address])
    first, second = round.sign(ann, gift(5)), round.sign(ann, gift(6))
    causes = [each.cause for each in round.relay(relayer, [first, second, replace(first, player=stranger.address)])]
    assert causes[0] is None
    assert "has already committed" in causes[1]
    assert "is not on the round's roster" in causes[2]


def test_a_sealed_signature_hides_the_reaction_and_pays_the_bond(on_anvil, usdc, relayer, tmp_path):
    round, ann = token_round(on_anvil, usdc, reveal_window=timedelta(days=1), bond=3), holder(usdc)
    signed = round.sign(ann, gift(10), secrets=tmp_path / "kept")
    (secret,) = (tmp_path / "kept").iterdir()
    assert secret.stem == signed.content.hex()

    round.relay(relayer, [signed])
    assert (usdc.balance(ann.address), round.state().commitments[0].reaction) == (87 * DOLLAR, None)
    close(round)
    round.reveal(relayer, secrets=secret)
    assert round.relay(relayer, [signed])[0].index == 0
    round.settle(relayer)
    round.payout(relayer)
    assert usdc.balance(ann.address) == 90 * DOLLAR


@pytest.mark.parametrize("name", ["usdc", "keyed_nonce_token"])
def test_a_safe_signs_the_typed_data(request, on_anvil, safe, relayer, name):
    token = request.getfixturevalue(name)
    token.mint(safe.address, 5000 * DOLLAR)
    round = token_round(on_anvil, token)
    signing = round.plan_sign(safe.address, Reaction.match(5000))
    typed_data = json.loads(signing.to_json())["typed_data"]
    with pytest.raises(ChainError, match=r"would be skipped: .*signature"):
        signing.with_signature(bytes(safe.owners[0].sign_typed_data(full_message=typed_data).signature))

    signed = signing.with_signature(safe.sign_typed_data(typed_data))
    assert signed == SignedCommitment.from_json(signing.to_json(), signed.signature)
    assert round.relay(relayer, [signed])[0].cause is None
    assert (round.state().commitments[0].player, token.balance(safe.address)) == (safe.address, 0)


def test_a_token_that_takes_only_keys_says_so_to_a_safe(on_anvil, erc3009_token, safe):
    erc3009_token.mint(safe.address, 5 * DOLLAR)
    signing = token_round(on_anvil, erc3009_token).plan_sign(safe.address, gift(5))
    with pytest.raises(ChainError, match="may not take this kind of signature"):
        signing.with_signature(safe.sign_typed_data(signing.typed_data()))


def test_a_round_that_takes_no_signatures_is_refused_before_anything_is_signed(on_anvil, usdc, weth, relayer):
    chain, ann = on_anvil.chain, holder(usdc)
    refusals = {
        "in ETH, which can't be paid by signature": open_round(on_anvil),
        "WETH, has no signed transfers": open_round(on_anvil, token=weth.address),
        "USDC, has no signed transfers": open_round(
            on_anvil, token=deploy_token(chain, relayer, "PermitToken", "USDC")
        ),
        "version 1, whose rounds can't take signed commitments": token_round(deploy_version_1(chain), usdc),
    }
    for said, round in refusals.items():
        with pytest.raises((errors.NoSignatures, errors.NeedsVersion2)):
            signing_domain(round)
        with pytest.raises(InputError, match=f"{said}.*a transaction of your own"):
            round.sign(ann, gift(5))
    with pytest.raises(InputError, match="version 1"):
        round.relay(relayer, [])


def test_a_paused_token_is_not_said_to_lack_signed_transfers(round, usdc):
    ann = holder(usdc)
    usdc.pause()
    try:
        with pytest.raises(InputError, match="USDC, is paused"):
            round.sign(ann, gift(5))
    finally:
        usdc.pause(False)


def test_weth_accepts_any_signature_and_still_nothing_is_committed(on_anvil, weth, relayer, round, usdc):
    ann, other = holder(usdc), open_round(on_anvil, token=weth.address)
    weth.mint(ann.address, 10**18)
    (result,) = other.relay(relayer, [replace(round.sign(ann, gift(5)), round=other.id)])
    assert "did not arrive" in result.cause
    assert (other.state().commitments, on_anvil.chain.nonce(relayer.address)) == ((), 0)


def test_signing_has_the_checks_of_committing(round, usdc):
    with pytest.raises(ChainError, match="too little money: 4 USDC, where this needs 5 USDC"):
        round.sign(holder(usdc, 4), gift(5))
    with pytest.raises(InputError, match="deposit at least 1"):
        round.sign(holder(usdc), Reaction())
    with pytest.raises(InputError, match="the key is that of"):
        round.plan_sign(holder(usdc).address, gift(5)).sign(Account.create())
    close(round)
    with pytest.raises(Reverted, match="has closed"):
        round.sign(holder(usdc), gift(5))


def test_a_repeatable_signature_is_the_same_until_it_is_used(round, usdc, relayer):
    ann = holder(usdc)

    def sign():
        return Signing(round.reader, round.plan_commit(ann.address, gift(5)), repeatable=True).sign(ann)

    first = sign()
    assert sign() == first
    round.relay(relayer, [first])
    assert round.relay(relayer, [sign()])[0].index == 1


def test_each_kind_of_bad_entry_is_skipped_with_its_cause_and_costs_no_gas(round, usdc, relayer):
    keys = [holder(usdc) for _ in range(7)]
    good, poor, blocked, cancelled, replayed, altered, last = (round.sign(key, gift(5)) for key in keys)
    burning = round.plan_sign(wallet := fickle_wallet(usdc), gift(5)).with_signature(b"")
    empty(usdc, keys[1])
    usdc.blacklist(keys[2].address)
    cancel(usdc, keys[3], cancelled)
    round.relay(relayer, [replayed])
    turn(usdc, wallet)
    causes = {
        good: None,
        poor: "its signer has too little money: 0 USDC, where it needs 5 USDC",
        blocked: "blacklisted",
        cancelled: "its signer cancelled it",
        replayed: "it is already in the round",
        replace(altered, deposit=6): "invalid signature",
        replace(altered, content=altered.content[:-1] + b"\4"): "invalid signature",
        replace(altered, content=b"\1"): "not a reaction",
        replace(altered, player=keys[0].address): "invalid signature",
        burning: "the token refused",
        last: None,
    }

    receipts = []
    results = round.relay(relayer, [*causes, last], progress=receipts.append)
    for result, cause in zip(results, [*causes.values(), "it is already in the round"], strict=True):
        assert result.cause is None if cause is None else cause in result.cause
    assert [each.name for receipt in receipts for each in receipt.events] == ["Committed"] * 2
    assert [each.player for each in round.state().commitments] == [replayed.player, good.player, last.player]


def test_a_signature_expires_with_the_commit_phase(on_anvil, usdc, relayer):
    round = token_round(on_anvil, usdc, basis="minimum", seats=2)
    signed = [round.sign(holder(usdc), gift(5)) for _ in range(3)]
    expired = "it expired when the round stopped taking commitments"
    assert [each.cause for each in round.relay(relayer, signed)] == [None, None, expired]

    round = token_round(on_anvil, usdc)
    late = round.sign(holder(usdc), gift(5))
    on_anvil.chain.node.request("evm_setNextBlockTimestamp", round.terms.deadline)  # no block shows it yet
    assert [(each.cause, each.transaction) for each in round.relay(relayer, [late])] == [(expired, None)]


def test_a_signature_is_useless_anywhere_else(on_anvil, round, usdc, relayer):
    signed = round.sign(holder(usdc), gift(5))
    elsewhere = Coordinator.deploy(on_anvil.chain, relayer)
    for other in (token_round(on_anvil, usdc), token_round(elsewhere, usdc)):
        with pytest.raises(InputError, match="was signed for"):
            other.relay(relayer, [signed])
        relabelled = replace(signed, coordinator=other.reader.coordinator, round=other.id)
        assert "invalid signature" in other.relay(relayer, [relabelled])[0].cause

    ann = holder(usdc)
    signing = round.plan_sign(ann.address, gift(5))
    request = signing.typed_data()
    with pytest.raises(ChainError, match="invalid signature"):
        on_base = request | {"domain": request["domain"] | {"chainId": 8453}}
        signing.with_signature(bytes(ann.sign_typed_data(full_message=on_base).signature))
    with pytest.raises(InputError, match="signed for chain 8453"):
        round.relay(relayer, [replace(signed, chain_id=8453)])


def test_entries_that_go_bad_after_the_check_spoil_no_other(anvil_url, round, usdc, relayer):
    ann, bob, wallets = holder(usdc), holder(usdc), [fickle_wallet(usdc) for _ in range(4)]
    signed = [round.sign(ann, gift(5)), *(round.plan_sign(each, gift(5)).with_signature(b"") for each in wallets)]

    def spoil():
        empty(usdc, ann)
        for wallet in wallets:
            turn(usdc, wallet)

    with proxy(anvil_url, before_broadcast(spoil)) as node:
        results = through(node.url, round).relay(relayer, [*signed, round.sign(bob, gift(5))])
    assert len(node.sent()) == len({each.transaction for each in results}) == 1
    assert [each.index for each in results] == [None] * 5 + [0]
    assert "too little money" in results[0].cause


def test_keys_that_turn_into_wallets_after_the_check_spoil_no_other(anvil_url, round, usdc, relayer):
    keys = [holder(usdc) for _ in range(4)]
    signed = [round.sign(key, gift(5)) for key in keys]
    with proxy(anvil_url, before_broadcast(lambda: turn_into_burners(usdc, keys[:3]))) as node:
        results = through(node.url, round).relay(relayer, signed)
    assert ([each.index for each in results], len(node.sent())) == ([None, None, None, 0], 1)


def test_batches_shrink_to_what_the_node_allows(anvil_url, round, usdc, relayer, monkeypatch):
    monkeypatch.setattr(relaying, "BATCH", 8)
    ann = holder(usdc)
    signed = [round.sign(ann, gift(1)) for _ in range(10)]
    with proxy(anvil_url, gas_cap(800_000)) as node:
        results = through(node.url, round).relay(relayer, signed)
    assert [each.index for each in results] == list(range(10))
    assert len(node.sent()) > 2


def test_a_run_that_follows_an_interrupted_one_reports_its_commitments(anvil_url, round, usdc, relayer):
    signed = [round.sign(holder(usdc), gift(5)) for _ in range(2)]

    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        round.relay(relayer, signed, progress=interrupt)
    assert [(each.index, each.cause) for each in round.relay(relayer, signed)] == [(0, None), (1, None)]
    assert round.chain.nonce(relayer.address) == 1
