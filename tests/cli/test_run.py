import json

import pytest

from rfcoord import Outcome
from rfcoord.chain.rounds import verification
from tests.proxy import answer, proxy
from tests.support import CASES, EXPECTED, ROOT, rfcoord

CASE = CASES / "own-money-does-not-count.toml"


def test_the_document_of_a_run():
    result = rfcoord("run", CASE, "--json")
    (played,) = json.loads(result.stdout)["rounds"]
    gas = played.pop("gas")
    assert (result.returncode, played) == (0, {**EXPECTED[CASE.name], "verified": True})
    assert list(gas) == ["open", "commit", "settle", "payout"]
    assert len(gas["commit"]) == 2
    assert all(each > 21_000 for each in [gas["open"], *gas["commit"], gas["settle"], gas["payout"]])


def test_a_sealed_round_of_signed_commitments_is_priced_and_leaves_no_file(cli, tmp_path):
    (plain,), (played,) = (
        json.loads(cli("run", CASE, "--json", *flags).stdout)["rounds"] for flags in ([], ["--signed", "--sealed"])
    )
    assert {**played, "gas": None} == {**plain, "gas": None}
    assert list(played["gas"]) == ["open", "commit", "reveal", "settle", "payout"]
    assert min(played["gas"]["commit"]) > max(plain["gas"]["commit"])
    assert list(tmp_path.iterdir()) == []


def test_a_round_in_the_token_is_told_in_the_token(cli, tmp_path):
    assert "(0.009 DUSD)" in cli("run", CASE, "--token").stdout
    (path := tmp_path / "round.toml").write_text('unit = "1e-7"\n[[player]]\nname = "ann"\ntable = [1]')
    refused = cli("run", path, "--token")
    assert (refused.returncode, "finer than DUSD" in refused.stderr) == (2, True)


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.toml")), ids=lambda path: path.name)
def test_each_example_plays_as_it_solves(cli, anvil_url, example):
    played = cli("run", example, "--rpc", anvil_url)
    assert played.returncode == 0
    assert played.stdout.startswith(cli("solve", example).stdout)
    assert "Gas: open " in played.stdout
    assert "Verified: the reference solver agrees" in played.stdout


@pytest.mark.parametrize("json_flag", [[], ["--json"]])
def test_a_wrong_result_is_caught(cli, monkeypatch, json_flag):
    monkeypatch.setattr(verification, "recheck", lambda scenario, *_: (Outcome(scenario, (10, 9)), "plain iteration"))
    result = cli("run", CASE, *json_flag)
    assert result.returncode == 1
    assert "MISMATCH: the contract's total is 9, and the reference solver's 19." in result.stderr
    assert '"verified": false' in result.stdout if json_flag else "Verified" not in result.stdout


@pytest.mark.parametrize(
    ("method", "result"), [("web3_clientVersion", "Geth/v1.16.0-stable/linux-amd64"), ("eth_chainId", "0x1")]
)
def test_any_node_but_a_development_one_is_refused_before_anything_is_sent(cli, anvil_url, method, result):
    def disguise(request, forward):
        return answer(request, result) if request["method"] == method else forward(request)

    with proxy(anvil_url, disguise) as front:
        refused = cli("run", CASE, "--rpc", front.url)
    assert refused.returncode == 1
    assert "it needs a development node" in refused.stderr
    assert {request["method"] for request in front.seen} <= {"web3_clientVersion", "eth_chainId"}


def test_the_environments_node_is_never_used(cli, anvil_url, monkeypatch):
    with proxy(anvil_url) as front:
        monkeypatch.setenv("ETH_RPC_URL", front.url)
        assert cli("run", CASE).returncode == 0
    assert front.seen == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[player]]\nname = "ann"\ntable = [2, 1]', "player 'ann': the reaction decreases"),
        ('unit = "1e-19"\n[[player]]\nname = "ann"\ntable = [1]', "the unit 1E-19 is finer than ETH"),
    ],
)
def test_a_bad_file_never_reaches_the_node(cli, anvil_url, tmp_path, text, message):
    (path := tmp_path / "round.toml").write_text(text)
    with proxy(anvil_url) as front:
        result = cli("run", path, "--rpc", front.url)
    assert (result.returncode, front.seen) == (2, [])
    assert f"{path}: {message}" in result.stderr
