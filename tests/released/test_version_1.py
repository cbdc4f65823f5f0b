"""Today's client on the coordinator that commit 8cd4042 released.

v1/ holds what that commit's client sent and saved when the key 1 deployed, opened a sealed round and committed to it.
"""

import hashlib
import json
from datetime import timedelta
from pathlib import Path

import pytest
from eth_account import Account

from rfcoord import InputError, Reaction
from rfcoord.chain import Call, Chain, Coordinator
from rfcoord.chain.actions.deploying import launcher
from rfcoord.chain.actions.development import send
from rfcoord.chain.contract.abi import from_hex
from rfcoord.chain.rounds.genuine import version_1_code
from scripts.anvil import anvil
from tests.nodes import close, deploy_version_1, new_address, open_round

FOLDER = Path(__file__).with_name("v1")
OLD = json.loads((FOLDER / "round.json").read_text())


@pytest.mark.usefixtures("anvil_url")
def test_a_round_that_the_released_client_began_is_finished(cli, monkeypatch):
    key, deployment = Account.from_key((1).to_bytes(32)), launcher(version_1_code()[0])
    assert hashlib.sha256(deployment).hexdigest() == OLD["deployment_sha256"]
    with anvil("--timestamp", str(OLD["timestamp"] + 60)) as url:
        chain = Chain.connect(url)
        chain.fund({key.address: 10**20})
        send(chain, key, Call(None, deployment))
        for call in OLD["calls"]:
            send(chain, key, Call(OLD["coordinator"], from_hex(call["data"]), call["value"]))
        coordinator = Coordinator(chain, OLD["coordinator"])
        round, other = coordinator.round(OLD["round"]), chain.funded_account()
        assert (coordinator.version, round.terms.creator, round.terms.goal) == (1, key.address, 0)
        round.commit(other, Reaction([(0, 12)]))
        close(round)
        round.reveal(other)

        for name, value in ("ETH_RPC_URL", url), ("RFCOORD_COORDINATOR", coordinator.address):
            monkeypatch.setenv(name, value)
        monkeypatch.setenv("RFCOORD_PRIVATE_KEY", key.key.hex())
        assert json.loads(cli("reveal", round.id, "--secrets", FOLDER / "secrets", "--json").stdout)["revealed"] == 1
        assert json.loads(cli("settle", round.id, "--json").stdout)["total"] == 24
        assert json.loads(cli("withdraw", round.id, "--json").stdout)["amount"] == str((25 - 12 + 1) * 10**16)
        assert cli("payout", round.id).returncode == cli("verify", round.id).returncode == 0


@pytest.fixture(scope="module")
def version_1(on_anvil):
    return deploy_version_1(on_anvil.chain)


def test_a_new_round_with_matchers_and_offers(version_1):
    round, key = open_round(version_1, basis="total"), version_1.chain.funded_account()
    for reaction in Reaction.match(256), Reaction.match(20), Reaction.from_offers([(50, 10)]):
        round.commit(key, reaction)
    close(round)
    round.settle(key)
    round.withdraw(key)
    assert (round.state().outcome.investments, round.verify().verified) == ((30, 20, 10), True)


@pytest.mark.parametrize(
    "ask",
    [
        lambda old, _, key: old.open(key, beneficiary=new_address(), unit="1", goal=5),
        lambda old, _, key: old.open(key, beneficiary=new_address(), unit="1", title="Roof"),
        lambda old, _, key: old.open(key, beneficiary=new_address(), unit="1", description="It leaks."),
        lambda _, round, key: round.commit(key, Reaction.match(257)),
        lambda _, round, key: round.payout(key, gas=500_000),
    ],
    ids=["goal", "title", "description", "large match", "more gas"],
)
def test_a_new_feature_is_refused_before_anything_is_sent(version_1, ask):
    round, key = open_round(version_1, closes_in=timedelta(days=1)), version_1.chain.funded_account()
    with pytest.raises(InputError, match=r"version 1.*rfcoord deploy"):
        ask(version_1, round, key)
    assert version_1.chain.nonce(key.address, pending=True) == 0
