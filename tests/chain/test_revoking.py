"""Revoking a signed commitment, what became of one, and the warnings that keep it from being paid twice."""

from dataclasses import replace

import pytest
from eth_account import Account

from rfcoord import InputError
from rfcoord.chain import ChainError, frontend
from scripts.real_contracts import SmartWallets, deploy_openzeppelin_token
from tests.nodes import close
from tests.proxy import PRUNED, on, proxy, through
from tests.signers import DOLLAR, before_broadcast, gift, holder, token_round


@pytest.fixture
def round(on_anvil, usdc):
    return token_round(on_anvil, usdc)


def with_gas(token):
    token.chain.fund({(key := holder(token)).address: 10**18})
    return key


@pytest.mark.parametrize("name", ["usdc", "erc3009_token", "keyed_nonce_token"])
def test_what_is_revoked_can_not_be_relayed_and_what_is_counted_can_not_be_revoked(request, on_anvil, name):
    token = request.getfixturevalue(name)
    round, ann = token_round(on_anvil, token), with_gas(token)
    revoked, counted = round.sign(ann, gift(5)), round.sign(ann, gift(5))
    with pytest.raises(InputError, match=f"only {ann.address} can revoke"):
        round.revoke(token.owner, revoked)
    assert len(round.revoke(ann, revoked)) == 1
    assert [each.code for each in round.relay(ann, [revoked, counted])] == ["revoked", None]
    # The round now has its like.
    assert (round.revoke(ann, revoked), round.relay(ann, [revoked])[0].code) == ([], "revoked")
    with pytest.raises(ChainError) as late:
        round.revoke(ann, counted)
    assert (late.value.code, late.value.values) == ("too_late_to_revoke", {"index": 0})
    assert token.balance(ann.address) == 95 * DOLLAR


def test_a_revocation_that_loses_the_race_says_that_the_commitment_counts(anvil_url, round, usdc):
    signed = round.sign(ann := with_gas(usdc), gift(5))
    with (
        proxy(anvil_url, before_broadcast(lambda: round.relay(usdc.owner, [signed]))) as node,
        pytest.raises(frontend.TooLateToRevoke),
    ):
        through(node.url, round).revoke(ann, signed)


def test_a_wallet_that_is_not_deployed_revokes_and_nobody_else_does_for_it(round, usdc):
    wallet = SmartWallets.install(round.chain).wallet(Account.create())
    usdc.mint(wallet.address, 5 * DOLLAR)
    signing = round.plan_sign(wallet.address, gift(5))
    signed = signing.with_signature(wallet.sign_typed_data(signing.typed_data()))
    plan = round.plan_revoke(usdc.owner.address, signed)
    with pytest.raises(frontend.RevocationRefused):
        plan.with_signature(replace(wallet, owner=Account.create()).sign_typed_data(plan.typed_data())).calls()
    assert len(plan.with_signature(wallet.sign_typed_data(plan.typed_data())).send(usdc.owner)) == 2
    assert round.relay(usdc.owner, [signed])[0].code == "revoked"


def test_the_nonces_tell_what_became_of_equal_commitments_with_no_signature_at_hand(anvil_url, round, usdc):
    ann, signed = with_gas(usdc), []
    for use in (round.revoke, lambda key, each: round.relay(key, [each]), round.revoke, lambda *_: None):
        signing = frontend.signing_of(round, round.plan_commit(ann.address, gift(5)), repeatable=True)
        use(ann, each := signing.sign(ann))
        signed.append(each)
    batch = [frontend.unsigned(round, ann.address, 5, signed[0].content, salt) for salt in range(4)]
    assert [each.id for each in batch] == [each.id for each in signed]

    def states(round):
        return [(each.state, each.index) for each in frontend.standings(round, batch, round.snapshot())]

    assert states(round) == [("revoked", None), ("counted", 0), ("revoked", None), ("signed", None)]
    with proxy(anvil_url, on("eth_getLogs", PRUNED)) as node:
        assert sorted(states(through(node.url, round))) == sorted(states(round))
    close(round)
    assert (states(round)[3], round.revoke(ann, signed[3])) == (("dropped", None), [])


def test_a_program_is_warned_while_a_signature_is_outstanding_and_of_relaying_a_repeat(round, usdc, caplog, tmp_path):
    def warnings(action, *arguments):
        caplog.clear()
        action(*arguments)
        return [each.message for each in caplog.records if each.levelname == "WARNING"]

    signed = round.sign(ann := with_gas(usdc), gift(5))
    (record,) = (tmp_path / "records").rglob("*.json")
    assert (signed.signature.hex() in record.read_text(), '"version": 1' in record.read_text()) == (False, True)
    assert warnings(round.commit, with_gas(usdc), gift(5)) == []
    (warning,) = warnings(round.commit, ann, gift(5))
    assert f"rfcoord revoke {record}" in warning
    (warning,) = warnings(round.relay, ann, [signed])
    assert "already has the same commitment" in warning
    assert warnings(round.relay, ann, [signed]) == warnings(round.commit, ann, gift(1)) == []
    assert not record.exists()

    record.write_text("{")
    (warning,) = warnings(round.sign, ann, gift(2))
    assert str(record) in warning
    assert len(warnings(round.sign, ann, gift(3))) == 2


def test_a_folder_that_takes_no_records_stops_no_signing(round, usdc, caplog, tmp_path, monkeypatch):
    (tmp_path / "file").write_text("")
    monkeypatch.setenv("RFCOORD_RECORDS", str(tmp_path / "file"))
    assert round.sign(holder(usdc), gift(5)).signature
    assert "Nothing will remind you" in caplog.text


def test_a_chain_in_memory_warns_too_and_leaves_no_file(in_memory, caplog, tmp_path):
    token = deploy_openzeppelin_token(in_memory.chain, "Erc3009Token")
    round, ann = token_round(in_memory, token), with_gas(token)
    round.sign(ann, gift(5))
    round.commit(ann, gift(5))
    assert ("outstanding" in caplog.text, (tmp_path / "records").exists()) == (True, False)
