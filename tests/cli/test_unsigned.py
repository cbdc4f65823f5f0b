"""Keys that are not here: `--unsigned` for any wallet, and `--safe` for a real Safe."""

import json
from datetime import timedelta

import pytest
from eth_utils import keccak

from rfcoord import Reaction
from rfcoord.chain import Call, Coordinator, Phase
from rfcoord.chain.actions.development import send
from rfcoord.chain.contract.abi import from_hex
from rfcoord.chain.formats.safe import checksum
from tests.nodes import close, new_address, open_round


@pytest.fixture(autouse=True)
def _no_key(settings, monkeypatch):
    monkeypatch.delenv("RFCOORD_PRIVATE_KEY")


@pytest.fixture
def as_key(cli, on_anvil, settings):
    """Run a command with --unsigned, and send its calls from a key that the command never saw."""

    def run(*words):
        chain, before = on_anvil.chain, on_anvil.chain.nonce(settings.address, pending=True)
        result = cli(*words, "--unsigned", "--from", settings.address)
        assert (result.returncode, chain.nonce(settings.address, pending=True)) == (0, before), result.stderr
        document = json.loads(result.stdout)
        assert document["chain_id"] == chain.id
        for call in document["calls"]:
            assert list(call) == ["to", "value", "data", "description"]
            send(chain, settings, Call(call["to"], from_hex(call["data"]), int(call["value"])))
        return document

    return run


@pytest.fixture
def as_safe(cli, safe, tmp_path):
    """Run a command with --safe, and execute the file as the Transaction Builder would."""

    def run(*words):
        result = cli(*words, "--safe", tmp_path / "batch.json", "--from", safe.address, "--json")
        assert result.returncode == 0, result.stderr
        batch = json.loads((tmp_path / "batch.json").read_text())
        assert batch["meta"].pop("checksum") == checksum(batch)
        assert (batch["version"], batch["chainId"]) == ("1.0", "31337")
        assert batch["meta"]["createdFromSafeAddress"] == safe.address
        if batch["transactions"]:
            safe.execute(batch["transactions"])
        return json.loads(result.stdout)

    return run


def test_every_sending_command_unsigned(as_key, on_anvil, settings, monkeypatch):
    chain = on_anvil.chain
    coordinator = Coordinator(chain, as_key("deploy")["coordinator"])
    monkeypatch.setenv("RFCOORD_COORDINATOR", coordinator.address)
    terms = ("--beneficiary", new_address(), "--unit", "0.01", "--closes-in", "1d", "--sealed", "--bond", 1)
    round = coordinator.round(as_key("open", *terms)["round"])
    assert as_key("commit", round.id, "--table", 3, "--deposit", 5)["calls"][0]["value"] == str(6 * 10**16)
    close(round)
    for command in ("reveal", "settle", "withdraw", "payout"):
        assert len(as_key(command, round.id)["calls"]) == 1
        assert as_key(command, round.id)["calls"] == []
    assert chain.balance(round.terms.beneficiary) == 3 * 10**16
    assert round.verify().verified


def test_a_safe_without_ether_opens_commits_and_withdraws_usdc(as_safe, on_anvil, safe, usdc, settings):
    on_anvil.chain.fund({safe.address: 0})
    usdc.mint(safe.address, 5_000 * 10**6)
    usdc.mint(settings.address, 1_200 * 10**6)
    terms = ("--beneficiary", new_address(), "--unit", "1 USDC", "--closes-in", "7d", "--token", usdc.address)
    round = on_anvil.round(as_safe("open", *terms, "--goal", "2000 USDC", "--title", "Café ☕")["round"])
    assert (round.terms.creator, round.terms.goal, round.terms.title) == (safe.address, 2_000, "Café ☕")
    assert [call["description"] for call in as_safe("commit", round.id, "--match", "5000 USDC")["calls"]] == [
        "Allow the coordinator to take exactly 5,000 USDC",
        "Commit, and escrow 5,000 USDC",
    ]
    round.commit(settings, Reaction([(0, 1_200)]))
    close(round)
    as_safe("settle", round.id)
    as_safe("withdraw", round.id)
    assert (round.state().phase, round.state().total) == (Phase.SETTLED, 2_400)
    assert usdc.balance(safe.address) == 3_800 * 10**6


def test_a_safe_deploys_through_the_chains_factory(as_safe, on_anvil):
    address = as_safe("deploy")["coordinator"]
    assert Coordinator(on_anvil.chain, address).version == 2
    assert as_safe("deploy") == {"chain_id": 31337, "calls": [], "coordinator": address}


def test_the_checksum_is_of_the_text_that_the_transaction_builder_hashes():
    batch = {"version": "1.0", "meta": {"name": "any", "description": 'é"\n'}, "transactions": [{"value": "0"}, 7]}
    text = '{["meta","transactions","version"]{["description","name"]"é\\"\\n",null,},[{["value"]"0",},7],"1.0",}'
    assert checksum(batch) == "0x" + keccak(text=text).hex()


def test_what_would_fail_is_not_handed_over(cli, on_anvil, safe, tmp_path):
    round, path = open_round(on_anvil, unit="1"), tmp_path / "batch.json"
    result = cli("commit", round.id, "--table", 101, "--safe", path, "--from", safe.address)
    assert (result.returncode, "has too little money" in result.stderr, path.exists()) == (1, True, False)


def test_a_secret_is_saved_before_the_calls_are_shown(cli, on_anvil, settings, tmp_path):
    round = open_round(on_anvil, reveal_window=timedelta(days=1))
    (tmp_path / "file").touch()
    words = ("--table", 1, "--unsigned", "--from", settings.address, "--secrets", tmp_path / "file" / "folder")
    result = cli("commit", round.id, *words)
    assert (result.returncode, result.stdout, "the secret can't be saved" in result.stderr) == (2, "", True)


def test_who_sends_must_be_said_and_must_fit_the_key(cli, settings, monkeypatch):
    assert "--unsigned needs --from" in cli("deploy", "--unsigned").stderr
    monkeypatch.setenv("RFCOORD_PRIVATE_KEY", settings.key.hex())
    result = cli("deploy", "--from", new_address())
    assert (result.returncode, "--from is not the key's address" in result.stderr) == (2, True)
