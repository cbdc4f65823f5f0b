"""The chain commands on anvil. tests/test_docs.py runs two more rounds, with a process for each command."""

import io
import json
import subprocess
import sys
import time
from threading import Event

import pytest

from rfcoord import Outcome, Reaction
from rfcoord.chain import Phase
from rfcoord.chain.rounds import verification
from rfcoord.chain.rounds.tokens import token_balance
from tests.nodes import close, commit_all, deploy, deploy_token, move_to, new_address, open_round
from tests.proxy import Hangup, gas_cap, proxy
from tests.support import rfcoord

pytestmark = pytest.mark.usefixtures("settings")


def _document(result):
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def test_a_sealed_token_round_with_a_process_for_each_command(on_anvil, settings, monkeypatch):
    chain, ann, bob, beneficiary = on_anvil.chain, settings, on_anvil.chain.funded_account(), new_address()
    token = deploy_token(chain, ann, "PermitToken", holders=[ann.address, bob.address], each=100 * 10**6)
    printed = []

    def run(key, *words):
        result = rfcoord(*words, "--json", env={"RFCOORD_PRIVATE_KEY": key.key.hex()}, stdin="y\n")
        printed.append(result.stdout + result.stderr)
        return _document(result)

    (address,) = run(ann, "deploy").values()
    monkeypatch.setenv("RFCOORD_COORDINATOR", address)
    terms = ["--beneficiary", beneficiary, "--unit", "1.5", "--closes-in", "2d", "--token", token]
    (round,) = run(ann, "open", *terms, "--basis", "minimum", "--seats", 2, "--sealed", "--bond", 2).values()
    assert run(ann, "commit", round, "--match", 10)["index"] == 0
    secret = run(bob, "commit", round, "--steps", "4:6", "--deposit", 8)["secret"]
    assert run(ann, "reveal", round)["revealed"] == 1
    assert run(ann, "reveal", round, "--secrets", secret)["revealed"] == 1
    assert run(bob, "settle", round)["total"] == 12
    assert run(bob, "withdraw", round)["amount"] == str((2 + 2) * 1_500_000)
    assert run(bob, "payout", round)["unpaid"] == []
    assert run(bob, "status", round)["phase"] == "settled"
    players = [
        {"name": ann.address, "deposit": 10, "invested": 6, "refund": 4},
        {"name": bob.address, "deposit": 8, "invested": 6, "refund": 2},
    ]
    (verified,) = run(ann, "verify", round)["rounds"]
    assert [verified[key] for key in ("total", "players", "phase", "verified")] == [12, players, "settled", True]
    holders = [ann.address, bob.address, beneficiary, address]
    assert [token_balance(chain, token, holder) for holder in holders] == [91 * 10**6, 91 * 10**6, 18 * 10**6, 0]
    assert not any(key.key.hex() in "".join(printed) for key in (ann, bob))


@pytest.mark.parametrize(("typed", "sent"), [("y\n", 1), (" YES \n", 1), ("\n", 0), ("no\n", 0), ("", 0)])
def test_commit_says_what_is_promised_and_asks(cli, on_anvil, monkeypatch, typed, sent):
    round = open_round(on_anvil)
    monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
    result = cli("commit", round.id, "--steps", "100:5,200:8")
    assert (
        f"You escrow 0.008 ETH now, and promise to pay {round.terms.beneficiary} 0.005 ETH if the others' total "
        "reaches 0.1 ETH, rising to 0.008 ETH if it reaches 0.2 ETH; you pay at most 0.008 ETH, the rest comes back to "
        "you, and this can't be undone."
    ) in result.stderr
    assert (result.returncode, len(round.state().commitments)) == (1 - sent, sent)


def test_commit_warns_of_a_second_commitment(cli, on_anvil, settings):
    words = ["commit", open_round(on_anvil).id, "--match", 3, "--yes"]
    assert "Warning" not in cli(*words).stderr
    assert f"Warning: {settings.address} has already committed to this round (1 commitment)" in cli(*words).stderr


@pytest.mark.parametrize("rostered", [False, True])
def test_open_and_commit_say_what_a_round_without_a_roster_cannot_promise(cli, settings, tmp_path, rostered):
    (roster := tmp_path / "roster.txt").write_text(f"{settings.address}\n{new_address()}\n")
    who = ["--roster", roster] if rostered else ["--seats", 2]
    opened = cli("open", "--beneficiary", new_address(), "--unit", 1, "--closes-in", "1w", "--basis", "average", *who)
    committed = cli("commit", opened.stdout.split()[2], "--match", 3, "--yes")
    for result in (opened, committed):
        assert result.returncode == 0
        assert ("the beneficiary can meet every condition" in result.stderr) is not rostered
        assert ("anyone can take a seat, invest 0 and sink the round" in result.stderr) is not rostered


def test_promises_from_a_file(cli, on_anvil, settings, tmp_path):
    other = new_address()
    round = open_round(on_anvil, basis="named", roster=[settings.address, other])
    (path := tmp_path / "mine.toml").write_text(
        f"deposit = 7\npromises = [{{ invest = 5, players = {{ {other} = 3 }} }}]"
    )
    assert cli("commit", round.id, "--file", path, "--deposit", 6, "--yes").returncode == 2
    assert f"0.005 ETH if {other} invests 0.003 ETH" in cli("commit", round.id, "--file", path, "--yes").stderr
    (player,) = _document(cli("status", round.id, "--json"))["players"]
    assert player["deposit"] == 7
    assert player["reaction"] == {"promises": [{"invest": 5, "total": 0, "minimum": 0, "players": {other: 3}}]}


def test_status_shows_the_terms_the_clock_the_commitments_and_the_outcome(cli, on_anvil, monkeypatch):
    monkeypatch.delenv("RFCOORD_PRIVATE_KEY")
    round = open_round(on_anvil)
    ann, _ = commit_all(round, [Reaction([(0, 4)]), Reaction([(6, 9)])])
    move_to(on_anvil.chain, round.terms.deadline - 90_000 - 1800)
    shown = cli("status", round.id, "--explain").stdout
    assert "taking commitments; 1 day 1 hour left" in shown
    assert round.terms.beneficiary in shown
    assert f"{ann.address}  0.004 ETH whatever the others invest" in shown
    assert "The outcome if the round closed now" in shown
    assert "The smallest gift that draws others up is 2" in shown
    document = _document(cli("status", round.id, "--json"))
    assert (document["phase"], document["total"], document["ends_at"]) == ("commit", 4, round.terms.deadline)
    assert document["terms"]["unit"] == str(10**15)


def test_in_a_void_round_all_invest_nothing(cli, on_anvil):
    round = open_round(on_anvil)
    commit_all(round, [Reaction([(0, 4)])])
    move_to(on_anvil.chain, round.terms.void_at)
    (document,) = _document(cli("verify", round.id, "--json"))["rounds"]
    assert (document["phase"], document["total"], document["players"][0]["refund"]) == ("void", 0, 4)
    assert "Still to be paid: 0.004 ETH" in cli("status", round.id, "--explain").stdout


def test_verify_exits_1_on_a_difference(cli, on_anvil, settings, monkeypatch):
    round = open_round(on_anvil)
    commit_all(round, [Reaction([(0, 4)])])
    close(round)
    round.settle(settings)
    monkeypatch.setattr(verification, "recheck", lambda scenario, *_: (Outcome(scenario, (3,)), "plain iteration"))
    result = cli("verify", round.id)
    assert (result.returncode, "Verified" in result.stdout) == (1, False)
    assert "invests 4 by the contract, and 3 by the reference solver" in result.stderr


def test_payout_lists_a_payment_that_failed(cli, on_anvil, settings):
    rejecting = deploy(on_anvil.chain, settings, "tests/contracts/mocks/Wallets.sol", "Wallet", ["uint8"], 1)
    round = open_round(on_anvil, beneficiary=rejecting)
    commit_all(round, [Reaction([(0, 4)])])
    close(round)
    round.settle(settings)
    assert f"1 payment failed: 0.004 ETH to {rejecting}" in cli("payout", round.id).stdout


def test_a_settle_and_a_payout_that_are_killed_half_way_finish_when_run_again(cli, on_anvil, anvil_url):
    round = open_round(on_anvil)
    commit_all(round, [Reaction([(index if index > 3 else 0, 1)]) for index in range(1, 301)])
    close(round)

    def kill_after_one_transaction(command):
        capped, sent = gas_cap(700_000), Event()

        def fault(request, forward):
            if sent.is_set():
                time.sleep(1)
                raise Hangup
            reply = capped(request, forward)
            if request["method"] == "eth_sendRawTransaction":
                sent.set()
            return reply

        words = [sys.executable, "-m", "rfcoord", command, round.id]
        with proxy(anvil_url, fault) as front, subprocess.Popen([*words, "--rpc", front.url]) as process:
            assert sent.wait(120)
            process.kill()
        on_anvil.chain.node.request("evm_mine")

    kill_after_one_transaction("settle")
    assert round.state().phase is Phase.SETTLE
    assert _document(cli("settle", round.id, "--json"))["total"] == 3
    kill_after_one_transaction("payout")
    assert 0 < sum(each.owed > 0 for each in round.state().commitments) < 297
    assert _document(cli("payout", round.id, "--json"))["unpaid"] == []
    assert cli("verify", round.id).returncode == 0


def test_commit_refuses_terms_that_do_not_hash_to_the_id(cli, on_anvil, anvil_url):
    round = open_round(on_anvil)

    def another_beneficiary(request, forward):
        return json.loads(json.dumps(forward(request)).replace(round.terms.beneficiary[2:].lower(), "11" * 20))

    with proxy(anvil_url, another_beneficiary) as front:
        result = cli("commit", round.id, "--match", 3, "--yes", "--rpc", front.url)
    assert (result.returncode, front.sent()) == (1, set())
    assert "the terms that the node gives for this round do not hash to its id" in result.stderr
