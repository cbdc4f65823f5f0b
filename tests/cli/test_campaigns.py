"""A goal, a story and amounts in the asset, from the command line."""

import csv
import io
import json

import pytest

from rfcoord import Reaction
from rfcoord.chain import Call
from rfcoord.chain.actions.development import send
from rfcoord.chain.contract import campaign
from rfcoord.chain.contract.terms import terms_to_abi
from tests.nodes import close, deploy, new_address, open_round
from tests.nodes import send as call_with

pytestmark = pytest.mark.usefixtures("settings")

OPEN = ["open", "--beneficiary", new_address(), "--unit", "0.5", "--closes-in", "7d"]


@pytest.fixture
def campaign_of(cli, on_anvil, usdc, settings, tmp_path):
    def make(*words):
        (tmp_path / "story.txt").write_text("The roof leaks.\r\nBeneficiary  nobody\r\n", "utf-16")
        usdc.mint(settings.address, 10**11)
        story = ("--title", "A new roof", "--description", tmp_path / "story.txt")
        return on_anvil.round(json.loads(cli(*OPEN, "--token", usdc.address, *story, *words, "--json").stdout)["round"])

    return make


def test_a_goal_that_is_missed_and_then_met(cli, campaign_of, settings):
    round = campaign_of("--goal", "15000 USDC", "--min-deposit", "5 USDC")
    assert (round.terms.goal, round.terms.min_deposit) == (30_000, 10)
    asked = cli("commit", round.id, "--match", "5000 USDC", "--yes").stderr
    assert "up to 5,000 USDC, provided that the round reaches its goal of 15,000 USDC" in asked
    cli("commit", round.id, "--table", "3000 USDC", "--deposit", "3500 USDC", "--yes")

    shown = cli("status", round.id).stdout
    assert "Title            A new roof\nGoal             15,000 USDC, or else nobody pays anything" in shown
    assert "Description      | The roof leaks.\n                 | Beneficiary  nobody\n" in shown
    assert "9,000 USDC" in shown and "7,000 USDC" in shown  # how far off it is, and the smallest gift that does it
    status = json.loads(cli("status", round.id, "--json").stdout)
    assert (status["total"], status["goal_met"], status["players"][0]["reaction"]) == (0, False, {"match": 10_000})
    assert [status["terms"][key] for key in ("goal", "title", "creator")] == [30_000, "A new roof", settings.address]

    cli("commit", round.id, "--offers", "15000 USDC:7000 USDC", "--yes")
    close(round)
    assert json.loads(cli("settle", round.id, "--json").stdout)["total"] == 30_000
    assert cli("payout", round.id).returncode == cli("verify", round.id).returncode == 0


def test_a_missed_goal_gives_everything_back(cli, campaign_of, usdc, settings):
    round = campaign_of("--goal", "100")
    cli("commit", round.id, "--table", 99, "--yes")
    close(round)
    assert "The goal of 50 USDC was missed, so every deposit goes back" in cli("settle", round.id).stdout
    cli("payout", round.id)
    assert usdc.balance(settings.address) == 10**11


def test_who_gave_what_as_a_sheet(cli, campaign_of, settings, tmp_path):
    round = campaign_of()
    cli("commit", round.id, "--table", 3, "--deposit", 4, "--yes")
    cli("status", round.id, "--csv", tmp_path / "gifts.csv")
    (row,) = csv.DictReader(io.StringIO((tmp_path / "gifts.csv").read_text()))
    assert list(row.values())[:8] == ["0", settings.address, "2", "1.5", "0.5", "0", "USDC", "commit"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--goal", "1.2 ETH"], "the goal: '1.2 ETH' is not a whole number of units of 0.5 ETH; the nearest are 1 ETH"),
        (["--goal", "5 USDC"], "the goal is in USDC, but the round is in ETH, since no token is named"),
        (["--goal", "5 units"], "the goal: '5 units' is not a whole number of units, nor an amount in ETH"),
        (["--goal", 2**64], "the goal is 18,446,744,073,709,551,616, above the limit"),
        (["--title", "é" * 61], "the title takes 122 bytes in UTF-8, above the limit of 120"),
        (["--title", "a\udcff"], "the title is not valid text at character 2"),
    ],
)
def test_bad_terms_send_nothing(cli, on_anvil, settings, words, message):
    result = cli(*OPEN, *words)
    assert (result.returncode, on_anvil.chain.nonce(settings.address)) == (2, 0)
    assert message in result.stderr


def test_a_hostile_story_stays_text(cli, on_anvil, settings):
    terms = terms_to_abi(on_anvil.plan_open(settings.address, beneficiary=settings.address, unit="1").terms)
    text = b"\x1b[2J\xff\xe2\x80\xaeevil\nPhase  settled"
    data, origin = campaign.opening(settings.address, terms, b"", bytes(32), 0, text, text)
    send(on_anvil.chain, settings, Call(on_anvil.address, data))
    id = campaign.round_id(on_anvil.chain.id, on_anvil.address, terms, origin)
    for result in (
        cli("status", id),
        cli("rounds", "--creator", settings.address),
        cli("commit", id, "--table", 1, "--yes"),
    ):
        lines = (result.stdout + result.stderr).split("\n")
        assert (result.returncode, any("evil" in line for line in lines)) == (0, True)
        assert all(line.isprintable() and not line.startswith("Phase  settled") for line in lines)


def test_rounds_by_creator_and_by_player(cli, on_anvil, settings):
    others = open_round(on_anvil)
    others.commit(settings, Reaction([(0, 2)]))
    own = json.loads(cli(*OPEN, "--title", "Mine", "--json").stdout)["round"]

    def listed(*words):
        return [each["round"] for each in json.loads(cli("rounds", *words, "--json").stdout)["rounds"]]

    assert listed("--creator", settings.address) == [own]
    assert listed("--player", settings.address) == [others.id]
    assert listed("--player", settings.address, "--creator", settings.address) == []
    assert "Mine" in cli("rounds", "--creator", settings.address).stdout


def test_a_payment_that_needs_more_gas(cli, on_anvil, settings):
    chain = on_anvil.chain
    wallet = deploy(chain, settings, "tests/contracts/mocks/Wallets.sol", "Wallet", ["uint8"], 2)
    call_with(chain, settings, wallet, "setNeeds", ["uint64"], 200_000)
    round = open_round(on_anvil, beneficiary=wallet)
    round.commit(settings, Reaction([(0, 4)]))
    close(round)
    round.settle(settings)
    assert "push again with a higher --gas-each" in cli("payout", round.id).stdout
    assert json.loads(cli("payout", round.id, "--gas-each", 250_000, "--json").stdout)["unpaid"] == []
    assert chain.balance(wallet) == 4 * 10**15


def test_commit_shows_its_gas_before_it_asks(cli, on_anvil, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("no\n"))
    lines = cli("commit", open_round(on_anvil).id, "--table", 1).stderr.splitlines()
    assert lines[-3].startswith("Gas: up to 0.000") and lines[-2].startswith("Commit? [y/N]")
