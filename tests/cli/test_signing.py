"""`commit --sign`, `relay`, and the mistakes that `keep` refuses."""

import json
import stat

import pytest

from tests.nodes import deploy_version_1
from tests.signers import DOLLAR, empty, gift, holder, token_round


@pytest.fixture
def run(cli, monkeypatch, tmp_path, anvil_url, on_anvil):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ETH_RPC_URL", anvil_url)
    monkeypatch.setenv("RFCOORD_COORDINATOR", on_anvil.address)

    def run_as(key, *words):
        monkeypatch.setenv("RFCOORD_PRIVATE_KEY", key.key.hex() if key else "")
        return cli(*words)

    return run_as


@pytest.fixture
def round(on_anvil, usdc):
    return token_round(on_anvil, usdc)


def test_signed_files_of_several_rounds_are_relayed_and_the_bad_are_named(
    run, round, on_anvil, usdc, tmp_path, monkeypatch
):
    keys, other = {name: holder(usdc) for name in ("ann", "bob", "cy")}, token_round(on_anvil, usdc)
    for (name, key), where in zip(keys.items(), (round, round, other), strict=True):
        signed = run(key, "commit", where.id, "--match", "20 USDC", "--sign", f"{name}.json", "--yes")
        assert signed.returncode == 0, signed.stderr
    for warning in ("your reaction only as a nonce", "can delay it or drop it", "binds nobody and counts for nothing"):
        assert warning in signed.stderr
    assert stat.S_IMODE((tmp_path / "ann.json").stat().st_mode) == 0o600
    assert round.state().commitments == ()

    empty(usdc, keys["bob"])
    monkeypatch.delenv("RFCOORD_COORDINATOR")
    result = run(usdc.owner, "relay", "ann.json", "bob.json", "cy.json", "--json")
    done = json.loads(result.stdout)
    assert [(each["file"], each["round"], each["index"]) for each in done["relayed"]] == [
        ("ann.json", round.id, 0),
        ("cy.json", other.id, 0),
    ]
    assert [(each["file"], "too little money" in each["cause"]) for each in done["skipped"]] == [("bob.json", True)]
    assert done["gas"] == sum(round.chain.receipt(each).gas for each in done["transactions"])
    assert (result.returncode, len(done["transactions"])) == (0, 2)

    again = run(usdc.owner, "relay", "ann.json")
    assert (again.returncode, again.stdout) == (0, "Skipped ann.json: it is already in the round.\nNothing was sent.\n")
    assert run(usdc.owner, "relay", "bob.json").returncode == 1


def test_a_safe_brings_its_signature(run, round, usdc, safe):
    usdc.mint(safe.address, 5000 * DOLLAR)
    asked = run(None, "commit", round.id, "--match", 5000, "--sign", "safe.json", "--unsigned", "--from", safe.address)
    assert "safe.json: this commitment is not signed yet" in run(usdc.owner, "relay", "safe.json").stderr

    signature = "0x" + safe.sign_typed_data(json.loads(asked.stdout)["typed_data"]).hex()
    calls = run(None, "relay", "safe.json", "--signature", signature, "--unsigned", "--from", safe.address)
    assert [each["description"] for each in json.loads(calls.stdout)["calls"]] == ["Relay 1 signed commitment"]
    relayed = run(usdc.owner, "relay", "safe.json", "--signature", signature)
    assert relayed.stdout == "Relayed 1 commitment, in 1 transaction.\n"
    assert round.state().commitments[0].player == safe.address


def test_a_file_for_another_chain_stops_all_before_any_is_sent(run, round, usdc, tmp_path):
    text = round.sign(holder(usdc), gift(5)).to_json()
    (tmp_path / "here.json").write_text(text)
    (tmp_path / "base.json").write_text(text.replace(f": {round.chain.id},", ": 8453,"))
    result = run(usdc.owner, "relay", "here.json", "base.json")
    assert (result.returncode, "base.json: this commitment was signed for chain 8453" in result.stderr) == (2, True)
    assert round.state().commitments == ()


def test_nothing_is_signed_on_version_1_or_without_a_yes(run, round, on_anvil, usdc, tmp_path, monkeypatch):
    ann, old = holder(usdc), deploy_version_1(on_anvil.chain)
    words = ("--match", 5, "--sign", "ann.json")
    result = run(ann, "commit", token_round(old, usdc).id, "--coordinator", old.address, *words, "--yes")
    assert (result.returncode, "version 1" in result.stderr, "`rfcoord deploy`" in result.stderr) == (2, True, True)
    (tmp_path / "no").write_text("no\n")
    with (tmp_path / "no").open() as answer:
        monkeypatch.setattr("sys.stdin", answer)
        assert run(ann, "commit", round.id, *words).returncode == 1
    assert not (tmp_path / "ann.json").exists()


def test_mistakes_are_refused_with_what_to_do(run, round, usdc):
    ann, commit = holder(usdc), ("commit", round.id, "--match", 5, "--yes")
    mistakes = {
        (*commit, "--relay", "fund.example.org"): "--relay takes the address of a server",
        (*commit, "--sign", "nowhere/ann.json"): "can't be written",
        (*commit, "--sign", "a", "--safe", "b", "--from", ann.address): "for a Safe to sign, pass --sign FILE",
        ("relay", "a.json", "b.json", "--signature", "0x"): "--signature takes one file",
        ("relay", "missing.json"): "missing.json: can't be read",
        ("keep",): "name the rounds to keep, or their --creator",
        ("keep", "0x" + "12" * 32): "has no round",
        ("keep", "--creator", "ann"): "the creator must be an address",
        ("keep", round.id, "--once", "--budget", "lots"): "--budget",
        ("keep", round.id, "--once", "--budget", "5 USDC"): "an amount in ETH",
        ("keep", round.id, "--once", "--budget=-1"): "--budget",
        ("keep", round.id, "--once", "--budget=-0.5"): "--budget",
        ("keep", round.id, "--every", 0): "--every must be at least 1",
        ("keep", round.id, "--once", "--queue", "nowhere/queue"): "nowhere/queue: can't be opened",
    }
    for words, said in mistakes.items():
        result = run(ann, *words)
        assert (result.returncode, said in result.stderr) == (2, True), result.stderr
