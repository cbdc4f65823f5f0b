"""What keeps a signature from being paid beside another commitment: warnings, `revoke` and `status --queue`."""

import json
import re
import shlex
from contextlib import closing
from types import SimpleNamespace

import pytest
from eth_account import Account

from rfcoord.keeper import Intake, Keeper, Queue, Selection
from rfcoord.web.app import create_app
from scripts.real_contracts import SmartWallets
from tests.nodes import close, new_address
from tests.signers import DOLLAR, empty, gift, holder, token_round
from tests.web.serving import running


@pytest.fixture
def run(cli, monkeypatch, tmp_path, anvil_url, on_anvil):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ETH_RPC_URL", anvil_url)
    monkeypatch.setenv("RFCOORD_COORDINATOR", on_anvil.address)

    def run_as(key, *words, code=0):
        monkeypatch.setenv("RFCOORD_PRIVATE_KEY", key.key.hex() if key else "")
        result = cli(*words)
        assert result.returncode == code, result.stderr
        return result

    return run_as


@pytest.fixture
def round(on_anvil, usdc):
    return token_round(on_anvil, usdc)


@pytest.fixture
def ann(usdc):
    usdc.chain.fund({(key := holder(usdc, 10_000)).address: 10**18})
    return key


@pytest.fixture
def relay(on_anvil, round, tmp_path):
    selection = Selection(on_anvil, [round.id])
    with closing(Queue(tmp_path / "queue", on_anvil)) as queue:
        intake = Intake(selection, queue, min_deposit="5")
        keeper = Keeper(selection, on_anvil.chain.funded_account(), queue=queue, wait=0)
        with running(create_app(on_anvil, intake=intake)) as url:
            yield SimpleNamespace(url=url, keeper=keeper, take=lambda *batch: intake.take_commitments(round, batch))


@pytest.fixture
def answer(monkeypatch):
    """Puts a person at the terminal, who types this."""

    def type_in(text):
        monkeypatch.setattr("sys.stdin", SimpleNamespace(isatty=lambda: True, readline=lambda: f"{text}\n"))
        monkeypatch.setattr("sys.stdout.isatty", lambda: True)

    return type_in


def test_a_match_that_is_signed_and_then_committed_does_not_fire_itself(run, round, usdc, ann, answer):
    match = ("commit", round.id, "--match", 5000)
    assert "Warning" not in run(ann, *match, "--sign", "ann.json", "--yes").stderr
    answer("y")
    *_, warning, question = run(ann, *match).stderr.partition("[y/N]")[0].splitlines()
    assert ("5,000 USDC outstanding" in warning, question) == (True, "Commit? ")

    answer("no")
    assert "already has the same commitment" in run(ann, "relay", "ann.json", code=1).stderr
    assert "Revoked, in transaction" in run(ann, *shlex.split(re.search("`rfcoord (.*)`", warning)[1])).stdout
    assert "its signer cancelled it" in run(usdc.owner, "relay", "ann.json", code=1).stdout
    close(round)
    round.settle(ann)
    round.payout(ann)
    assert (usdc.balance(ann.address), usdc.balance(round.terms.beneficiary)) == (10_000 * DOLLAR, 0)


def test_a_script_is_warned_on_stderr_and_not_stopped(run, round, ann):
    match = ("commit", round.id, "--match", 5, "--yes", "--json")
    run(ann, *match, "--sign", "ann.json")
    for words in (("--unsigned", "--from", ann.address), ("--sign", "again.json")):
        assert run(ann, *match, *words).stderr.count("outstanding") == 1
    relayed = run(ann, "relay", "ann.json", "again.json", "--json")
    assert ("already has the same" in relayed.stderr, len(json.loads(relayed.stdout)["relayed"])) == (True, 2)
    assert "outstanding" not in run(ann, *match).stderr
    late = run(ann, "revoke", "ann.json", "--json", code=1)
    assert json.loads(late.stdout)["error"]["code"] == "too_late_to_revoke"


def test_a_signer_with_no_gas_has_anyone_send_her_revocation(run, round, usdc):
    run(bob := holder(usdc), "commit", round.id, "--match", 5, "--yes", "--sign", "bob.json")
    assert f"only {bob.address} can revoke" in run(usdc.owner, "revoke", "bob.json", code=2).stderr
    signature = re.search(r"--signature (\w+)", run(bob, "revoke", "bob.json", code=1).stderr)[1]
    assert "nothing was revoked" in run(usdc.owner, "revoke", "bob.json", "--signature", "0x12", code=1).stderr
    done = json.loads(run(usdc.owner, "revoke", "bob.json", "--signature", signature, "--json").stdout)
    assert (done["state"], len(done["transactions"])) == ("revoked", 1)
    assert run(bob, "revoke", "bob.json").stdout == "Nothing was sent: it is already revoked.\n"
    (skipped,) = json.loads(run(usdc.owner, "relay", "bob.json", "--json", code=1).stdout)["skipped"]
    assert skipped["code"] == "revoked"


def test_a_safe_signs_its_revocation_and_sends_it(run, round, usdc, safe, tmp_path):
    usdc.mint(safe.address, 5 * DOLLAR)
    asked = run(None, "commit", round.id, "--match", 5, "--sign", "safe.json", "--unsigned", "--from", safe.address)
    pledge = safe.sign_typed_data(json.loads(asked.stdout)["typed_data"])
    words = ("revoke", "safe.json", "--safe", "batch.json", "--from", safe.address)
    signature = safe.sign_typed_data(json.loads(run(None, *words).stdout)["typed_data"])
    assert not (tmp_path / "batch.json").exists()
    run(None, *words, "--signature", f"0x{signature.hex()}")
    safe.execute(json.loads((tmp_path / "batch.json").read_text())["transactions"])
    assert "cancelled" in run(usdc.owner, "relay", "safe.json", "--signature", f"0x{pledge.hex()}", code=1).stdout


def test_relay_deploys_a_wallet_only_through_a_factory_that_is_named(run, round, usdc):
    wallets = SmartWallets.install(round.chain, new_address())
    usdc.mint((wallet := wallets.wallet(Account.create())).address, 5 * DOLLAR)
    asked = run(None, "commit", round.id, "--match", 5, "--sign", "new.json", "--unsigned", "--from", wallet.address)
    signature = wallet.sign_typed_data(json.loads(asked.stdout)["typed_data"])
    words = ("relay", "new.json", "--signature", f"0x{signature.hex()}")
    assert "--wallet-factory" in run(usdc.owner, *words, code=1).stdout
    assert "must be an address" in run(usdc.owner, *words, "--wallet-factory", "coinbase", code=2).stderr
    assert "1 commitment, in 2 transactions" in run(usdc.owner, *words, "--wallet-factory", wallets.factory).stdout


def test_a_refusal_by_the_relay_leads_to_the_same_signature_and_not_to_another(run, round, usdc, ann, relay):
    run(ann, "commit", round.id, "--match", 6000, "--relay", relay.url, "--yes")
    refused = run(ann, "commit", round.id, "--match", 5000, "--relay", relay.url, "--yes", code=1).stderr
    assert ("too little money" in refused, "transaction of your own" in refused) == (True, False)
    run(ann, "relay", re.search(r"It is kept in (\S+):", refused)[1])
    assert usdc.balance(ann.address) == 5000 * DOLLAR

    run(ann, "commit", round.id, "--match", 5000, "--sign", "twin.json", "--yes")
    assert (
        "already has a commitment with the same" in run(None, "relay", "twin.json", "--relay", relay.url, code=1).stderr
    )


def test_the_relay_revokes_for_a_signer_with_no_gas(run, round, usdc, relay):
    bob, revoke = holder(usdc), ("revoke", "bob.json", "--relay", relay.url)
    run(bob, "commit", round.id, "--match", 50, "--sign", "bob.json", "--yes")
    assert "does not have this commitment" in run(bob, *revoke, code=1).stderr
    run(None, "relay", "bob.json", "--relay", relay.url)
    assert "nothing was revoked" in run(None, *revoke, "--signature", "0x" + "11" * 65, code=1).stderr
    assert json.loads(run(bob, *revoke, "--json").stdout)["entry"]["cause_code"] == "revoking"
    assert "it is delayed" in run(None, "relay", "bob.json", "--relay", relay.url).stdout
    relay.keeper.tend()
    assert json.loads(run(bob, *revoke, "--json").stdout)["state"] == "revoked"
    assert "cancelled" in run(usdc.owner, "relay", "bob.json", code=1).stdout
    assert (usdc.balance(bob.address), round.chain.balance(bob.address)) == (100 * DOLLAR, 0)


def test_whatever_is_handed_to_a_relay_with_no_keeper_is_warned_of(run, round, usdc, relay):
    bob, warning = holder(usdc), "has not seen its keeper"
    for name, cap in ("first", 40), ("second", 50):
        run(bob, "commit", round.id, "--match", cap, "--sign", name, "--yes")
    assert warning in run(None, "relay", "first", "--relay", relay.url).stderr
    assert warning in run(bob, "revoke", "first", "--relay", relay.url).stderr
    relay.keeper.tend()
    assert warning not in run(None, "relay", "second", "--relay", relay.url).stderr


def test_status_shows_what_waits_apart_from_what_is_counted(run, round, usdc, relay, tmp_path):
    def waiting():
        return json.loads(run(None, "status", round.id, "--queue", "queue", "--json").stdout)["waiting"]

    keys = [holder(usdc, 900) for _ in range(3)]
    signed = [round.sign(key, gift(amount)) for key, amount in zip(keys, (900, 50, 7), strict=True)]
    relay.take(*signed)
    assert waiting() == {"count": 3, "deposits": 957, "delayed": 0}
    round.relay(usdc.owner, [signed[1]])
    shown = run(None, "status", round.id, "--queue", "queue").stdout
    assert ("2 signed commitments, with deposits of 907 USDC" in shown, "No keeper is at work" in shown) == (True, True)
    empty(usdc, keys[2])
    relay.keeper.tend()
    assert waiting() == {"count": 1, "deposits": 7, "delayed": 1}

    assert "waiting" not in json.loads(run(None, "status", round.id, "--json").stdout)
    assert "typo" in run(None, "status", round.id, "--queue", "typo", code=2).stderr
    assert not (tmp_path / "typo").exists()
