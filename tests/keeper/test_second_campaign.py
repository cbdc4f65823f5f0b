"""One creator's campaigns, one after another, and the keeper's gas at the end."""

import io
import json
from datetime import timedelta

import pytest

from rfcoord.chain import Phase
from rfcoord.keeper import health
from tests.keeper.campaigns import GWEI
from tests.nodes import close, move_to, new_address


def _balance(campaign):
    return campaign.chain.balance(campaign.account.address)


def test_an_empty_round_costs_nothing(campaign, keep_once):
    for moment in (campaign.round.terms.deadline, campaign.round.terms.void_at):
        move_to(campaign.chain, moment)
        result = keep_once(campaign, "--budget", "0.000001")
        assert (result.returncode, result.stdout, result.stderr, campaign.sent()) == (0, "Nothing is due.\n", "", 0)


def test_nothing_is_set_aside_for_an_empty_round_beside_one_in_use(campaigns):
    meant, _ = campaigns(), campaigns()
    entries = meant.queued(1)
    meant.set_base_fee(7)
    meant.keeper(budget=2_000_000 * GWEI).tend()
    assert meant.states(entries) == ["counted"]


def test_a_round_can_be_left_out(campaigns, keep_once):
    mistake, meant = campaigns(), campaigns()
    for each in (mistake, meant):
        each.round.relay(each.organiser, [each.signed()])
    close(meant.round)
    creator = "--creator", meant.organiser.address
    mistyped = keep_once(meant, *creator, "--except", mistake.round.id[:-4] + "0000")
    assert (mistyped.returncode, "the round to leave out" in mistyped.stderr, meant.sent()) == (2, True, 0)
    assert keep_once(meant, *creator, "--except", mistake.round.id).returncode == 0
    assert [each.round.state().phase for each in (mistake, meant)] == [Phase.SETTLE, Phase.SETTLED]


@pytest.mark.parametrize("paid_out_by", ["the keeper", "the organiser"])
def test_the_budget_no_longer_counts_a_finished_campaign(campaigns, usdc, paid_out_by):
    first = campaigns(closes_in=timedelta(days=1))
    entries, before = first.queued(2), _balance(first)
    first.set_base_fee(100 * GWEI)
    first.keeper().tend()
    close(first.round)
    usdc.blacklist(entries[0].player)  # a payment that fails for ever must not keep the campaign in the budget
    second = campaigns()
    spent, entries = before - _balance(first), second.queued(1)

    first.set_base_fee(GWEI)
    second.keeper(creators=[first.organiser.address], budget=spent).tend()
    assert second.states(entries) == ["delayed: keeper_short"]
    first.round.settle(first.organiser)
    if paid_out_by == "the organiser":
        first.round.payout(first.organiser)
    second.keeper(creators=[first.organiser.address], budget=spent + 5 * 10**15).tend()
    assert (second.states(entries), first.round.state().unpaid) == (["counted"], 5 * 10**6)


def test_a_budget_that_runs_low_is_told_while_it_still_relays_with_what_spent_it(campaign, log):
    campaign.queued(1)
    before = _balance(campaign)
    campaign.set_base_fee(200 * GWEI)
    campaign.keeper().tend()
    campaign.set_base_fee(GWEI)
    keeper = campaign.keeper(budget=before - _balance(campaign) + 10**16)
    keeper.tend()
    assert log()[-1].startswith("Warning: gas is running low: of the 0.01 ETH left, ")
    assert log()[-1].endswith(f" ETH on relaying for round {campaign.round.id[:10]}.")
    room = health.keeper_status(campaign.queue).room
    assert (room > 0, f"about {room} more commitments" in log()[-1], keeper.journal.undone) == (True, True, {})


def test_a_keeper_with_no_round_and_no_gas_yet_is_seen_to_be_there(campaign):
    campaign.chain.fund({campaign.account.address: 0})
    keeper = campaign.keeper(creators=[new_address()])
    keeper.tend()
    assert (health.problems(campaign.queue), keeper.journal.undone) == ([], {})
    campaign.keeper().tend()
    assert [each.code for each in health.problems(campaign.queue)] == ["keeper_cannot_settle"]


@pytest.fixture
def sweep(cli, campaign, monkeypatch):
    monkeypatch.setenv("RFCOORD_PRIVATE_KEY", campaign.account.key.hex())
    return lambda *words: cli("sweep", *campaign.words()[:4], *words)


def test_sweep_asks_first_and_warns_of_a_round_that_still_needs_the_gas(campaign, sweep, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("no\n"))
    named = sweep("--to", new_address(), "--creator", campaign.organiser.address)
    campaign.keeper().tend()
    for result in (named, sweep("--to", new_address())):
        assert (result.returncode, campaign.sent()) == (1, 0)
        assert f"round {campaign.round.id} still needs the keeper's gas" in result.stderr


def test_sweep_leaves_nothing_behind(campaign, sweep):
    campaign.queued(1)
    campaign.keeper().tend()
    close(campaign.round)
    campaign.keeper().tend()
    to, held = new_address(), _balance(campaign)
    result = sweep("--to", to, "--yes", "--json")
    swept = json.loads(result.stdout)
    assert (swept["unfinished"], "Warning" in result.stderr, _balance(campaign)) == ([], False, 0)
    assert campaign.chain.balance(to) == int(swept["amount"]) == held - int(swept["fee"])
    again = sweep("--to", to, "--yes")
    assert (again.returncode, again.stdout.startswith("Nothing was sent")) == (0, True)


def test_sweep_reaches_a_safe_and_refuses_what_can_not_take_the_coin(campaign, sweep, safes):
    for to in (campaign.coordinator.address, campaign.account.address, "0x" + "00" * 20, "0x1234"):
        assert (sweep("--to", to, "--yes").returncode, campaign.sent()) == (2, 0)
    safe, held = safes.create(), _balance(campaign)
    assert sweep("--to", safe.address, "--yes").returncode == 0
    assert campaign.chain.balance(safe.address) > held - 10**14
