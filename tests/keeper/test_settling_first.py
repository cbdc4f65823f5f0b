"""No transaction and no file stands between a funded round and its settlement."""

import shutil
import sqlite3
from contextlib import closing
from itertools import count

import pytest

from rfcoord.chain import ChainError, Phase
from rfcoord.chain.formats import records
from rfcoord.keeper import health, policy
from tests.keeper.campaigns import GWEI
from tests.keeper.surroundings import GethPool, mined_at_once
from tests.nodes import close, move_to
from tests.proxy import answer, proxy

BUDGET = 5 * 10**16


def _funded(campaign):
    """One gift of 10 is in the round, at no cost to the keeper."""
    signed = campaign.signed()
    campaign.round.relay(campaign.organiser, [signed])
    campaign.set_base_fee(GWEI)
    return [signed]


def _spent(campaign):
    return 100 * 10**18 - campaign.chain.balance(campaign.account.address)


def test_an_underpriced_batch_is_cancelled_and_the_round_is_settled_within_the_budget(campaign, clock, log):
    entries, pool = campaign.queued(10), GethPool(campaign, rises_to=12 * GWEI)
    campaign.set_base_fee(GWEI)
    with proxy(campaign.url, pool) as node:
        keeper = campaign.keeper(node.url, clock=clock, budget=BUDGET)
        keeper.finish()
        batch, cancellation, *_ = pool.offered
        assert (batch["gas"], cancellation["gas"], cancellation["nonce"]) == (policy.BATCH_GAS, 21_000, batch["nonce"])
        assert campaign.states(entries) == ["counted"] * 10
        assert all(any(said in line for line in log()) for said in ("cancelled it", "raise the budget"))
        with pytest.raises(ChainError) as refusal:
            campaign.queued(1)
        assert refusal.value.code == "keeper_short"

        close(campaign.round)
        pool.keep_price()
        keeper.tend()
    assert (campaign.dollars(entries), keeper.journal.undone) == ([100] + [90] * 10, {})
    assert _spent(campaign) < BUDGET


def test_in_the_last_hour_what_would_expire_comes_before_what_can_be_paid_later(campaign):
    entries = campaign.queued(1)
    campaign.set_base_fee(7)
    keeper = campaign.keeper(budget=1_500_000 * GWEI)
    keeper.tend()
    assert campaign.states(entries) == ["delayed: keeper_short"]
    move_to(campaign.chain, campaign.round.terms.deadline - 3000)
    keeper.tend()
    assert campaign.states(entries) == ["counted"]


def test_rather_than_let_a_round_go_void_it_offers_only_the_fee_that_it_can_afford(campaign):
    _funded(campaign)
    move_to(campaign.chain, campaign.round.terms.void_at - 3600)
    plan = campaign.round.plan_settle(campaign.account.address)
    budget = plan.quote(plan.calls()[0]).gas * 102 * GWEI
    campaign.set_base_fee(100 * GWEI)
    campaign.keeper(budget=budget).tend()
    assert (campaign.round.state().phase, _spent(campaign) <= budget) == (Phase.SETTLED, True)


@pytest.mark.parametrize("hidden", [False, True])
@pytest.mark.parametrize("on_record", [True, False])
def test_a_batch_that_an_earlier_run_left_waiting_gives_way_to_settling(campaign, clock, on_record, hidden):
    counted, entries = _funded(campaign), campaign.queued(1)
    pool = GethPool(campaign, rises_to=1000 * GWEI, hidden=hidden)
    with proxy(campaign.url, pool) as node:
        keeper = campaign.keeper(node.url, clock=clock, budget=BUDGET // 5)
        for _ in range(2):
            keeper.tend()
        # At this price even a cancellation would take what settling needs.
        assert (len(pool.offered), bool(keeper.journal.undone)) == (1, True)
        assert health.keeper_status(campaign.queue).room == 0

        if not on_record:
            shutil.rmtree(records.folder())
        close(campaign.round)
        pool.base_fee = 5 * GWEI
        pool.keep_price()
        keeper = campaign.keeper(node.url, clock=clock, budget=BUDGET // 5)
        keeper.tend()
    assert (campaign.round.state().phase, keeper.journal.undone) == (Phase.SETTLED, {})
    assert (campaign.dollars(counted + entries), campaign.states(entries)) == ([10, 90, 100], ["dropped: expired"])


def test_a_batch_that_no_block_takes_at_any_fee_is_cancelled_once_it_is_overdue(campaign, clock):
    counted, pool = _funded(campaign), GethPool(campaign, rises_to=GWEI)
    campaign.queued(1)
    pool.shuns = lambda transaction: transaction["data"] == pool.offered[0]["data"]
    with proxy(campaign.url, pool) as node:
        keeper = campaign.keeper(node.url, clock=clock)
        keeper.tend()
        assert campaign.sent() == 0
        close(campaign.round)
        pool.keep_price()
        keeper.tend()
    assert (campaign.dollars(counted), pool.offered[-3]["gas"]) == ([10, 90], 21_000)


def test_a_settlement_is_cancelled_only_once_its_round_has_no_need_of_it(campaign, clock):
    counted, pool = _funded(campaign), GethPool(campaign, rises_to=GWEI)
    close(campaign.round)
    pool.shuns = lambda transaction: transaction["data"] == pool.offered[0]["data"]
    with proxy(campaign.url, pool) as node:
        keeper = campaign.keeper(node.url, clock=clock)
        keeper.tend()
        move_to(campaign.chain, campaign.round.terms.deadline + 3600)
        keeper.tend()
        assert campaign.sent() == 0
        campaign.round.settle(campaign.organiser)
        keeper.tend()
    assert (campaign.dollars(counted), keeper.journal.undone) == ([10, 90], {})


def test_another_keeper_whose_key_is_always_busy_is_waited_for_only_once_at_a_time(campaign, clock, node):
    counted, other, nonces = _funded(campaign), campaign.chain.funded_account(), count()
    campaign.keeper(account=other).tend()
    close(campaign.round)

    def always_busy(request, forward):
        if request["method"] == "eth_getTransactionCount" and request["params"][0] == other.address:
            return answer(request, hex(next(nonces) + 9 * (request["params"][1] == "pending")))
        return mined_at_once(request, forward)

    node.fault = always_busy
    campaign.keeper(node.url, clock=clock).tend()
    assert campaign.dollars(counted) == [10, 90]


@pytest.mark.parametrize("damaged", [slice(0, 4096), slice(4096, None)])
def test_a_damaged_queue_stops_neither_settling_nor_paying_and_is_named(campaign, keep_once, damaged):
    counted = _funded(campaign)
    close(campaign.round)
    content = bytearray(campaign.path.read_bytes())
    content[damaged] = b"\xff" * len(content[damaged])
    campaign.path.write_bytes(content)
    result = keep_once(campaign)
    assert (result.returncode, campaign.dollars(counted), campaign.path.read_bytes()) == (1, [10, 90], content)
    assert f"{campaign.path}: the queue is damaged" in result.stderr
    assert "move the file away" in result.stderr
    (problem,) = health.problems(campaign.queue)
    assert (problem.code, str(campaign.path) in str(problem)) == ("queue_damaged", False)


def test_a_fault_that_nobody_foresaw_stops_only_the_work_that_met_it(campaign, keep_once):
    counted = _funded(campaign)
    campaign.queued(1)
    with closing(sqlite3.connect(campaign.path)) as database, database:
        database.execute("UPDATE entries SET tries = -2000")
    close(campaign.round)
    result = keep_once(campaign)
    assert (result.returncode, campaign.dollars(counted)) == (1, [10, 90])
    assert "can't relay: an unexpected ZeroDivisionError" in result.stderr


@pytest.mark.parametrize("deleted", ["*{}*", "keeper-*"])
def test_the_ledger_of_one_round_among_others_is_not_lost_in_silence(campaigns, keep_once, deleted):
    first, second = campaigns(), campaigns()
    second.queued(1)
    words = "--creator", first.organiser.address, "--budget", "1"
    keep_once(second, *words)
    for path in records.folder().glob(deleted.format(second.round.id)):
        path.unlink()
    assert "restored from a copy" in keep_once(second, *words).stderr

    # The release before kept no copy.
    for path in records.folder().glob("*-*"):
        if path.name != f"keeper-{first.account.address}-{first.round.id}.json":
            path.unlink()
    assert "the budget counts from 0 again" in keep_once(second, *words).stderr
    campaigns()
    assert "Warning" not in keep_once(second, *words).stderr


def test_a_ledger_that_is_damaged_or_deleted_is_restored_and_its_loss_is_told(campaign, keep_once):
    entries = campaign.queued(1)
    assert keep_once(campaign, "--budget", "1").stderr.count("Warning") == 0
    (path,) = records.folder().glob("keeper-*.json")
    kept, (copy,) = path.read_text(), records.folder().glob("*.copy")
    for spoil in (path.unlink, lambda: path.write_text(kept[:40])):
        spoil()
        result = keep_once(campaign, "--budget", "1")
        assert (f"{path}: " in result.stderr, "restored from a copy" in result.stderr) == (True, True)
        assert path.read_text() == kept

    shutil.rmtree(records.folder())
    assert "the budget counts from 0 again" in keep_once(campaign, "--budget", "1").stderr
    assert "Warning" not in keep_once(campaign, "--budget", "1").stderr

    close(campaign.round)
    for each in (path, copy):
        each.write_bytes(b"\xff\x00")
    result = keep_once(campaign, "--budget", "1")
    assert (result.returncode, campaign.dollars(entries)) == (0, [10, 90])
    assert "the budget counts from 0 again" in result.stderr
    assert path.with_suffix(".damaged").read_bytes() == b"\xff\x00"


def test_a_running_keeper_remembers_what_it_spent_when_its_folder_is_deleted(campaign, log):
    campaign.queued(1)
    keeper = campaign.keeper(budget=10**18)
    keeper.tend()
    (path,) = records.folder().glob("keeper-*.json")
    kept = path.read_text()
    shutil.rmtree(records.folder())
    keeper.tend()
    assert (path.read_text(), "restored from a copy" in log()[-1]) == (kept, True)
