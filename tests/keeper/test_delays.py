"""A cause that can pass is outlasted, at little cost in gas and in requests."""

import json
from datetime import timedelta

import pytest
from eth_account import Account
from eth_utils import keccak

from rfcoord import Promise, Promises, Reaction
from rfcoord.chain import frontend
from rfcoord.keeper import policy
from rfcoord.keeper.queue import QueueError
from scripts.real_contracts import SmartWallets
from tests.nodes import close, new_address
from tests.proxy import proxy
from tests.signers import DOLLAR, before_broadcast, empty, gift, holder, turn_into_burners

DAY = 86_400


@pytest.fixture
def pause(usdc):
    yield usdc.pause
    usdc.pause(False)


def test_pledges_outlast_a_pause_of_the_token(campaign, clock, node, pause, log):
    entries = campaign.queued(3)
    pause()

    def script():
        yield 50
        assert campaign.states(entries) == ["delayed: token_paused"] * 3
        assert (campaign.queue.backlog(), campaign.queue.waiting(campaign.round.id)) == ({}, (3, 45, 3))
        pause(False)
        yield 120

    clock.run(campaign.keeper(node.url, clock=clock), script())
    assert (campaign.states(entries), campaign.sent()) == (["counted"] * 3, 1)
    assert sum("delayed the commitment" in line for line in log()) == 3


def test_a_single_run_tries_what_is_delayed_and_says_what_still_is(campaign, usdc, keep_once):
    ann = holder(usdc)
    entries = [campaign.take(campaign.signed(ann))]
    empty(usdc, ann)
    result = keep_once(campaign)
    assert (result.returncode, result.stdout) == (0, "Still delayed: 1 commitment, for the next run.\n")
    usdc.mint(ann.address, 15 * DOLLAR)
    done = json.loads(keep_once(campaign, "--json").stdout)
    assert (done["relayed"], done["delayed"], campaign.states(entries)) == (1, 0, ["counted"])


def test_a_new_pledge_goes_before_those_that_are_tried_again(campaign, usdc, monkeypatch):
    monkeypatch.setattr(policy, "BATCH", 1)
    ann = holder(usdc)
    delayed = campaign.take(campaign.signed(ann))
    empty(usdc, ann)
    campaign.keeper().tend()
    usdc.mint(ann.address, 15 * DOLLAR)
    (new,) = campaign.queued(1)
    campaign.keeper().tend()
    assert campaign.players() == [new.player, delayed.player]


def test_the_pause_between_tries_grows_on_a_full_disk_too(campaign, usdc, clock, node, monkeypatch):
    ann, keeper = holder(usdc), campaign.keeper(node.url, clock=clock)
    campaign.take(campaign.signed(ann))
    empty(usdc, ann)

    def slow_and_full(*_):
        clock.sleep(10)
        if clock.passed > 600:
            keeper.stop()
        raise QueueError("the disk is full")

    monkeypatch.setattr(campaign.queue, "resolve", slow_and_full)
    keeper.tend()
    assert clock.passed < 600


def test_what_is_still_delayed_at_the_deadline_is_dropped_at_once(campaign, usdc, clock, node):
    ann, keeper = holder(usdc), campaign.keeper(node.url, clock=clock)
    entries = [campaign.take(campaign.signed(ann))]
    empty(usdc, ann)
    keeper.tend()
    close(campaign.round)
    keeper.tend()
    assert (campaign.states(entries), campaign.sent()) == (["dropped: expired"], 0)


@pytest.mark.parametrize(("delayed", "most_a_day"), [(1, 24), (20_000, 1)])
def test_tries_grow_rare_and_go_on_to_the_deadline(clock, delayed, most_a_day):
    deadline, tries = 30 * DAY, [0]
    while tries[-1] < deadline:
        tries.append(policy.retry_at(tries[-1], tries=len(tries), delayed=delayed, left=deadline - tries[-1]))
    assert tries[1] <= 10
    assert sum(10 * DAY <= each < 11 * DAY for each in tries) <= most_a_day
    assert deadline - tries[-2] <= 15


def test_a_pause_at_the_payout_costs_no_gas_and_is_never_called_done(campaign, pause, keep_once):
    entries = campaign.queued(2)
    campaign.keeper().tend()
    close(campaign.round)
    pause()
    for hours in (0, 2, 25, 24 * 30):
        campaign.chain.advance(timedelta(hours=hours))
        result = keep_once(campaign)
        assert (result.returncode, "Nothing is due" in result.stdout, campaign.sent()) == (1, False, 2)
        assert "30 USDC is still owed, in 3 payments" in result.stderr
    pause(False)
    assert (keep_once(campaign).returncode, campaign.dollars(entries)) == (0, [20, 90, 90])


def test_a_running_keeper_pays_a_blocked_donor_once_the_block_is_lifted(campaign, usdc, clock, node):
    entries, keeper = campaign.queued(2), campaign.keeper(node.url, clock=clock)
    keeper.tend()
    close(campaign.round)
    usdc.blacklist(entries[0].player)

    def script():
        yield 2 * policy.CONFIRMED
        assert (campaign.dollars(entries), campaign.sent()) == ([20, 85, 90], 3)
        assert "5 USDC is still owed" in str(keeper.journal.undone)
        usdc.blacklist(entries[0].player, listed=False)
        yield policy.LONGEST_PAUSE + policy.EVERY

    clock.run(keeper, script())
    assert (campaign.dollars(entries), campaign.sent(), keeper.journal.undone) == ([20, 90, 90], 4, {})


def test_a_payment_that_passes_in_simulation_and_then_fails_is_paid_for_five_times(campaigns, keep_once):
    # This beneficiary counts down from 8,192, which takes more gas than a push is offered.
    campaign = campaigns(token=None, unit="0.001", beneficiary=(beneficiary := new_address()))
    campaign.round.commit(campaign.organiser, gift(10))
    campaign.node("anvil_setCode", beneficiary, "0x6120005b600190038060035700")
    close(campaign.round)
    sent = []
    for hours in (0, 0.5, 0.6, 23, 1.1, 24 * 7, 24 * 90):
        campaign.chain.advance(timedelta(hours=hours))
        result = keep_once(campaign)
        assert result.returncode == 1
        sent.append(campaign.sent())
    assert sent == [3, 3, 4, 4, 5, 6, 6]
    assert "the keeper has stopped trying" in result.stderr


def _revoke(campaign, key, signed):
    plan = frontend.plan_revoke(campaign.round, key.address, signed)
    signature = frontend.to_hex(bytes(key.sign_typed_data(full_message=plan.typed_data()).signature))
    campaign.intake.take_revocation(campaign.round, campaign.queue.get(signed.id), signature)


def test_a_revocation_is_sent_in_place_of_its_commitment_even_after_a_pause(campaign, usdc, pause):
    keys = [holder(usdc) for _ in range(3)]
    signed = [campaign.signed(key) for key in keys]
    entries = [campaign.take(each) for each in signed]
    for key, each in zip(keys[:2], signed, strict=False):
        _revoke(campaign, key, each)
    campaign.round.relay(campaign.organiser, signed[1:2])
    pause()
    campaign.keeper().tend()
    assert campaign.states(entries) == ["delayed: revoking", "counted", "delayed: token_paused"]
    pause(False)
    campaign.keeper().tend()
    assert (campaign.states(entries), campaign.sent()) == (["revoked: revoked", "counted", "counted"], 2)
    assert campaign.dollars(entries) == [0, 100, 85, 85]


def test_a_new_wallet_is_deployed_only_by_a_factory_that_the_keeper_knows(campaign, usdc, keep_once):
    wallets = SmartWallets.install(campaign.chain, new_address())
    wallet, intake = wallets.wallet(Account.create()), campaign.new_intake(factories=[wallets.factory])
    usdc.mint(wallet.address, 100 * DOLLAR)
    signing = campaign.round.plan_sign(wallet.address, gift(10))
    signed = frontend.SignedCommitment.from_json(signing.to_json(), wallet.sign_typed_data(signing.typed_data()))
    entries = [*campaign.queued(1), campaign.take(signed, intake)]
    keep_once(campaign)
    assert campaign.states(entries) == ["counted", "delayed: unknown_factory"]

    keep_once(campaign, "--wallet-factory", wallets.factory, "--budget", "0.002")
    assert (campaign.states(entries[1:]), campaign.chain.code(wallet.address)) == (["delayed: keeper_short"], b"")
    result = keep_once(campaign, "--wallet-factory", wallets.factory)
    assert f"deployed the wallet {wallet.address}" in result.stderr
    assert (campaign.states(entries), campaign.sent()) == (["counted"] * 2, 3)


def _gas_used(campaign, node):
    return [campaign.chain.receipt("0x" + keccak(hexstr=raw).hex()).gas for raw in node.sent()]


def test_six_long_reactions_whose_signer_moves_the_money_waste_the_gas_of_one(campaign, usdc):
    ann, longest = holder(usdc, 100_000), Reaction([(3 * step, step) for step in range(1, 257)])
    entries = [campaign.take(campaign.round.sign(ann, longest)) for _ in range(6)]
    with proxy(campaign.url, before_broadcast(lambda: empty(usdc, ann))) as node:
        campaign.keeper(node.url).tend()
    (gas,) = _gas_used(campaign, node)
    print(f"Wasted: {gas:,} gas")
    assert 2_000_000 < gas < 2_500_000
    assert campaign.states(entries) == ["delayed: too_little_money"] * 6


def test_the_longest_promises_go_alone_and_waste_the_most_of_all(campaigns, usdc):
    ann, others = holder(usdc, 100_000), [new_address() for _ in range(4)]
    campaign = campaigns(basis="named", roster=[ann.address, *others])
    longest = Promises(Promise(n, n, n, dict.fromkeys(others, n)) for n in range(1, 257))
    signed = campaign.round.sign(ann, longest)
    campaign.take(signed)
    with proxy(campaign.url, before_broadcast(lambda: turn_into_burners(usdc, [ann]))) as node:
        campaign.keeper(node.url).tend()
    (gas,) = _gas_used(campaign, node)
    print(f"Wasted: {gas:,} gas")
    assert (len(signed.content), 8_500_000 < gas < 8_700_000) == (10_240, True)


def test_no_batch_wastes_more_than_its_limit_whatever_its_signers_burn(campaign, usdc):
    keys = [holder(usdc) for _ in range(20)]
    campaign.intake.take_commitments(campaign.round, [campaign.signed(key) for key in keys])
    with proxy(campaign.url, before_broadcast(lambda: turn_into_burners(usdc, keys))) as node:
        campaign.keeper(node.url).tend()
    (gas,) = _gas_used(campaign, node)
    print(f"Wasted: {gas:,} gas")
    assert policy.BATCH_GAS * 0.9 < gas <= policy.BATCH_GAS
