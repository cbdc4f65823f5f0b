"""No transaction and no file stands between a funded round and its settlement."""

import shutil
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
        clock.sleep(60)
        keeper.tend()
        batch, cancellation, *_ = pool.offered
        assert (batch["gas"], cancellation["gas"], cancellation["nonce"]) == (policy.BATCH_GAS, 21_000, batch["nonce"])
        assert set(campaign.states(entries)) == {"counted", "delayed: keeper_short"}
        assert all(any(said in line for line in log()) for said in ("cancelled it", "can't relay", "running low"))
        with pytest.raises(ChainError) as refusal:
            campaign.queued(1)
        assert refusal.value.code == "keeper_short"

        # In the last hour, what would expire comes before what can be paid out later.
        move_to(campaign.chain, campaign.round.terms.deadline - 3000)
        pool.keep_price()
        keeper.tend()
        close(campaign.round)
        pool.keep_price()
        keeper.tend()
    assert (campaign.dollars(entries), keeper.journal.undone) == ([100] + [90] * 10, {})
    assert _spent(campaign) < BUDGET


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


def test_settling_itself_is_never_cancelled(campaign, clock):
    _funded(campaign)
    close(campaign.round)
    with proxy(campaign.url, pool := GethPool(campaign, rises_to=40 * GWEI)) as node:
        keeper = campaign.keeper(node.url, clock=clock, budget=BUDGET // 10)
        for _ in range(2):
            keeper.tend()
    assert (len(pool.offered), campaign.sent()) == (1, 0)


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


def test_a_ledger_that_is_damaged_or_deleted_is_restored_and_its_loss_is_told(campaign, keep_once):
    entries = campaign.queued(1)
    assert keep_once(campaign, "--budget", "1").stderr.count("Warning") == 0
    (path,) = records.folder().glob("keeper-*.json")
    kept, copy = path.read_text(), path.with_suffix(".copy")
    for spoil in (path.unlink, lambda: path.write_text(kept[:40])):
        spoil()
        result = keep_once(campaign, "--budget", "1")
        assert (f"{path}: " in result.stderr, "restored from a copy" in result.stderr) == (True, True)
        assert path.read_text() == kept

    shutil.rmtree(records.folder())
    assert "has sent transactions and has no ledger" in keep_once(campaign, "--budget", "1").stderr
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
