"""Nothing is lost or done twice: `rfcoord keep` in real processes, on a real node, with the real USDC."""

import json
import os
import shutil
import signal
from datetime import timedelta
from threading import Event

import pytest

from rfcoord.chain import Phase
from rfcoord.chain.formats import records
from tests.keeper.campaigns import GWEI, eventually
from tests.nodes import close, deploy_version_1
from tests.proxy import Behind, Hangup, proxy
from tests.signers import before_broadcast, empty, gift, holder


@pytest.fixture
def keep(start):
    def start_keeper(campaign, *words, url=None, account=None, **options):
        words = words if "--once" in words else ("--every", 1, "--wait", 0, *words)
        return start(
            "keep", campaign.round.id, *campaign.words(url), *words, account=account or campaign.account, **options
        )

    return start_keeper


def _once(keep, campaign, *words, **options):
    process = keep(campaign, "--once", *words, **options)
    assert process.wait() == 0, process.output
    return process.output


def _spent():
    return sum(json.loads(path.read_text())["spent"] for path in records.folder().glob("keeper-*.json"))


def _rewind(campaign, snapshot):
    """Go back to a snapshot, and grow the chain as long as it was, as the winner of a reorg is."""
    height = campaign.chain.head().number
    campaign.node("evm_revert", snapshot)
    campaign.node("evm_increaseTime", 5)  # or an empty block could have the hash of the one that it replaces
    campaign.node("anvil_mine", hex(height - int(campaign.node("eth_blockNumber"), 16)))


def _killed_at_every_step(keep, campaign, tmp_path, check):
    """From one state, kill the keeper before each of its effects in turn, restart it, and `check`."""
    shutil.copy(campaign.path, tmp_path / "queue.before")
    sent, balance = campaign.sent(), campaign.chain.balance(campaign.account.address)
    for step in range(100):
        shutil.rmtree(records.folder(), ignore_errors=True)
        snapshot = campaign.node("evm_snapshot")
        code = keep(campaign, "--once", killed_at=step).wait()
        if code != 0:
            assert code == -signal.SIGKILL
            _once(keep, campaign)
        check(campaign.sent() - sent)
        assert _spent() == balance - campaign.chain.balance(campaign.account.address)
        if code == 0:
            return step
        _rewind(campaign, snapshot)
        with campaign.path.open("r+b") as queue:
            queue.truncate(queue.write((tmp_path / "queue.before").read_bytes()))
    raise AssertionError("the keeper never finished")


def test_killed_at_every_step_it_does_each_thing_once(campaigns, usdc, keep, tmp_path):
    campaign, ann = campaigns(reveal_window=timedelta(days=1), bond=1), holder(usdc)
    signing = campaign.round.plan_sign(ann.address, gift(10), 15)
    entries = [campaign.take(signing.sign(ann))]

    def relayed(sent):
        assert (sent, campaign.statuses(entries), campaign.players()) == (1, ["mined"], [ann.address])

    assert _killed_at_every_step(keep, campaign, tmp_path, relayed) >= 7

    close(campaign.round)
    reveal = campaign.intake.take_secret(campaign.round, signing.plan.secret)

    def paid(sent):
        assert (sent, campaign.statuses([reveal]), campaign.dollars(entries)) == (3, ["mined"], [10, 90])

    assert _killed_at_every_step(keep, campaign, tmp_path, paid) >= 17


@pytest.mark.parametrize("heir", ["the same key", "the same key with no records", "another key"])
def test_a_batch_that_a_dead_keeper_left_waiting_is_not_sent_again(campaign, keep, tmp_path, heir):
    entries, other = campaign.queued(2), campaign.chain.funded_account()
    campaign.node("evm_setAutomine", False)
    first = keep(campaign)
    eventually(lambda: campaign.chain.nonce(campaign.account.address, pending=True))
    first.kill()

    elsewhere = {} if heir == "the same key" else {"RFCOORD_RECORDS": str(tmp_path / "elsewhere")}
    with proxy(campaign.url) as node:
        second = keep(campaign, "--once", url=node.url, account=other if heir == "another key" else None, env=elsewhere)
        eventually(lambda: "waiting for a transaction" in second.output or node.count("eth_getTransactionReceipt") > 3)
        campaign.node("evm_mine")
        assert second.wait() == 0, second.output
    assert (node.sent(), campaign.statuses(entries), len(campaign.players())) == (set(), ["mined"] * 2, 2)


@pytest.mark.parametrize("same_key", [True, False])
def test_two_keepers_on_one_queue_pay_for_nothing_twice(campaign, keep, tmp_path, same_key):
    accounts = [campaign.account, campaign.account if same_key else campaign.chain.funded_account()]
    entries = campaign.queued(3)
    for after in ("relaying", "paying"):
        homes = [{"RFCOORD_RECORDS": str(tmp_path / f"home-{number}")} for number in range(2)]
        keepers = [keep(campaign, "--once", account=each, env=home) for each, home in zip(accounts, homes, strict=True)]
        assert [each.wait() for each in keepers] == [0, 0]
        if after == "relaying":
            close(campaign.round)
    assert campaign.dollars(entries) == [30, 90, 90, 90]
    assert sum(campaign.chain.nonce(address) for address in {each.address for each in accounts}) == 3


def test_a_keeper_that_hangs_holds_up_the_other_only_for_a_while(campaign, keep, tmp_path):
    entries, asked, released = campaign.queued(1), Event(), Event()

    def hang(request, forward):
        if request["method"] == "eth_estimateGas":
            asked.set()
            released.wait(120)
        return forward(request)

    with proxy(campaign.url, hang) as node:
        hung = keep(campaign, url=node.url)
        assert asked.wait(120)
        hung.signal(signal.SIGSTOP)
        released.set()
    os.utime(tmp_path / "queue-lock", (0, 0))
    _once(keep, campaign, account=campaign.chain.funded_account())
    assert campaign.statuses(entries) == ["mined"]


def test_it_outlasts_a_node_that_is_down_and_says_so_once(campaign, keep):
    down = Event()

    def outage(request, forward):
        if down.is_set():
            raise Hangup
        return forward(request)

    with proxy(campaign.url, outage) as node:
        keeper = keep(campaign, url=node.url)
        eventually(lambda: campaign.queue.heartbeats(campaign.round.id))
        down.set()
        eventually(lambda: "the node does not answer" in keeper.output)
        entries, asked = campaign.queued(1), len(node.seen)
        assert keep(campaign, "--once", url=node.url).wait() == 1
        eventually(lambda: len(node.seen) > asked + 8)
        down.clear()
        eventually(lambda: "at work again" in keeper.output and campaign.statuses(entries) == ["mined"])
        keeper.signal(signal.SIGTERM)
        assert keeper.wait() == 0
    assert keeper.output.count("Warning") == 1
    assert "Stopped. Sent 1 transaction" in keeper.output


def test_a_node_that_is_behind_makes_it_wait_and_neither_drop_nor_repeat(campaign, keep):
    lag = Behind(3600)

    def refused_while_behind(block):
        lag.hold(block)
        with proxy(campaign.url, lag) as node:
            process = keep(campaign, "--once", url=node.url)
            assert process.wait() == 1
        assert "behind" in process.output
        assert node.sent() == set()

    before = campaign.chain.head().number
    entries = campaign.queued(2)
    refused_while_behind(before)  # it lacks the signers' money
    assert campaign.statuses(entries) == ["waiting"] * 2
    _once(keep, campaign)
    refused_while_behind(campaign.chain.head().number - 1)  # it lacks the batch
    assert campaign.statuses(entries) == ["mined"] * 2
    close(campaign.round)
    _once(keep, campaign)
    refused_while_behind(campaign.chain.head().number - 1)  # it lacks the payout


def test_a_node_that_lags_each_transaction_is_waited_for(campaign, keep):
    entries = campaign.queued(2)
    with proxy(campaign.url, Behind(0.3)) as node:
        _once(keep, campaign, url=node.url)
        close(campaign.round)
        _once(keep, campaign, url=node.url)
    assert (campaign.dollars(entries), len(node.sent())) == ([20, 90, 90], 3)


def test_what_a_reorg_drops_is_done_again(campaign, keep):
    entries, keeper = campaign.queued(2), keep(campaign)

    def mined_in():
        found = {campaign.queue.get(each.id).transaction for each in entries}
        return None not in found and campaign.chain.receipt(found.pop())

    def reorg(depth):
        campaign.node("anvil_reorg", depth, [])

    eventually(mined_in)
    reorg(1)
    eventually(lambda: "The chain has lost block" in keeper.output and mined_in())
    assert campaign.players() == [each.player for each in entries]

    close(campaign.round)
    eventually(lambda: keeper.output.count("to the beneficiary") == 1)
    reorg(2)  # the settlement and the payout
    eventually(lambda: keeper.output.count("to the beneficiary") == 2)
    assert (campaign.dollars(entries), campaign.sent()) == ([20, 90, 90], 3)


def test_a_fee_spike_is_waited_out_within_the_budget(campaign, keep):
    entries = campaign.queued(2)
    for refusal in ("can't relay", "can't settle"):
        campaign.set_base_fee(5000 * GWEI)
        process, sent = keep(campaign, "--once", "--budget", "0.05"), campaign.sent()
        assert (process.wait(), campaign.sent()) == (1, sent)
        assert refusal in process.output
        campaign.set_base_fee(GWEI)
        _once(keep, campaign, "--budget", "0.05")
        if refusal == "can't relay":
            close(campaign.round)
    assert campaign.dollars(entries) == [20, 90, 90]


def test_a_batch_that_a_fee_spike_strands_gets_a_higher_fee(campaign, keep):
    entries = campaign.queued(2)
    campaign.set_base_fee(GWEI)
    campaign.node("evm_setAutomine", False)
    keeper = keep(campaign, "--once", "--budget", "0.5 ETH")
    eventually(lambda: campaign.chain.nonce(campaign.account.address, pending=True))
    campaign.set_base_fee(20 * GWEI)
    eventually(lambda: "Raised the fee" in keeper.output)
    eventually(lambda: campaign.node("evm_mine") and not keeper.is_running)
    assert (keeper.wait(), campaign.sent(), campaign.statuses(entries)) == (0, 1, ["mined"] * 2)


def test_a_signer_who_empties_their_account_after_the_last_check_spoils_no_other(campaign, usdc, keep):
    ann = holder(usdc)
    entries = [*campaign.queued(1), campaign.take(campaign.signed(ann)), *campaign.queued(1)]
    with proxy(campaign.url, before_broadcast(lambda: empty(usdc, ann))) as node:
        output = _once(keep, campaign, url=node.url)
    assert (campaign.statuses(entries), campaign.sent()) == (["mined", "waiting", "mined"], 1)
    assert f"delayed the commitment of {ann.address}: its signer has too little money" in output


def test_with_no_room_to_write_it_still_relays_settles_and_pays_once(campaign, keep):
    keeper = keep(campaign)
    eventually(lambda: campaign.queue.heartbeats(campaign.round.id))
    keeper.limit_files(0)
    entries = campaign.intake.take_commitments(campaign.round, [campaign.signed(), campaign.signed()])
    eventually(lambda: len(campaign.players()) == 2)
    close(campaign.round)
    eventually(lambda: campaign.dollars(entries) == [20, 90, 90])
    assert (campaign.statuses(entries), campaign.sent()) == (["waiting"] * 2, 3)
    assert "the queue can't be written" in keeper.output

    keeper.limit_files(None)
    eventually(lambda: campaign.statuses(entries) == ["mined"] * 2)
    assert campaign.sent() == 3


def test_it_settles_and_pays_a_creators_rounds_on_version_1(anvil_url, on_anvil, usdc, start):
    old, organiser, ann = deploy_version_1(on_anvil.chain), on_anvil.chain.funded_account(), holder(usdc)
    on_anvil.chain.fund({ann.address: 10**18})
    own, other = (
        old.open(key, beneficiary=organiser.address, unit="1", token=usdc.address) for key in (organiser, ann)
    )
    own.commit(ann, gift(10), deposit=15)
    close(other)
    place = ("--rpc", anvil_url, "--coordinator", old.address)
    keeper = start("keep", "--creator", organiser.address, "--once", "--json", *place, account=usdc.owner)
    assert keeper.wait() == 0
    done = json.loads(keeper.output.splitlines()[-1])
    assert (done["settled"], done["paid"], len(done["transactions"]), done["undone"]) == (1, 2, 2, [])
    assert (usdc.balance(organiser.address), usdc.balance(ann.address)) == (10 * 10**6, 90 * 10**6)
    assert other.state().phase is Phase.SETTLE
