"""What the keeper does, when, and with how much of its money."""

import sqlite3
from contextlib import closing
from datetime import timedelta
from functools import partial

import pytest
from eth_utils import keccak

from rfcoord import InputError, Promise, Promises, Reaction
from rfcoord.chain import ChainError, Phase
from rfcoord.chain.node.fees import offered_fees
from rfcoord.keeper import ledger, policy
from tests.keeper.campaigns import GWEI
from tests.nodes import close, commit_all, move_to, open_round
from tests.proxy import answer, proxy
from tests.signers import before_broadcast, cancel, empty, gift, holder, token_round, turn_into_burners


def test_nobody_comes_back_and_everyone_is_paid(campaign, log):
    entries, keeper = campaign.queued(3), campaign.keeper()
    keeper.tend()
    mined = [campaign.queue.get(each.id) for each in entries]
    assert [(each.status, each.index) for each in mined] == [("mined", 0), ("mined", 1), ("mined", 2)]
    close(campaign.round)
    keeper.tend()
    keeper.tend()

    assert campaign.dollars(entries) == [30, 90, 90, 90]
    assert (campaign.sent(), keeper.journal.undone) == (3, {})
    assert mined[0].transaction == keeper.journal.receipts[0].transaction
    assert [line.split(" in 0x")[0] for line in log()] == [
        f"{campaign.round.id[:10]}: {did}"
        for did in ("relayed 3 commitments", "settled at 30 USDC", "paid 30 USDC to the beneficiary and 3 refunds")
    ]


def test_a_missed_goal_and_a_void_round_are_refunded(campaigns, log):
    missed, void = (
        campaigns(goal=100, closes_in=timedelta(days=5)),
        campaigns(closes_in=timedelta(days=1), settle_window=timedelta(days=1)),
    )
    entries = missed.queued(1) + void.queued(1)
    missed.keeper().tend()
    missed.node("evm_setNextBlockTimestamp", missed.round.terms.deadline)  # no block shows that either has closed
    missed.keeper().tend()
    assert missed.dollars(entries) == [0, 100, 100]
    assert [each.round.state().phase for each in (missed, void)] == [Phase.SETTLED, Phase.VOID]
    assert "settled short of its goal" in str(log())
    assert "paid 1 refund of the void round" in str(log())


def test_a_void_round_is_refunded_on_a_chain_with_no_block_since(campaign):
    entries, keeper = campaign.queued(1), campaign.keeper()
    keeper.tend()
    campaign.node("evm_setNextBlockTimestamp", campaign.round.terms.void_at)
    keeper.tend()
    assert (campaign.dollars(entries), keeper.journal.undone) == ([0, 100], {})


def test_a_strangers_round_gets_no_gas_even_if_it_is_in_the_queue(campaigns, on_anvil, usdc, log):
    campaign = campaigns()
    campaign.round = token_round(on_anvil, usdc)
    campaign.take(campaign.signed(), campaign.new_intake())
    campaign.keeper().tend()
    assert campaign.sent() == 0
    assert "not this keeper's" in log()[0]


def test_a_batch_waits_until_it_is_full_or_old_or_the_deadline_is_near(campaign, monkeypatch):
    monkeypatch.setattr(policy, "BATCH", 3)
    keeper = campaign.keeper(wait=1800)

    def mined_after(count):
        campaign.queued(count)
        keeper.tend()
        return len(campaign.players()), campaign.sent()

    assert mined_after(2) == (0, 0)
    assert mined_after(2) == (3, 1)
    with closing(sqlite3.connect(campaign.path)) as database, database:
        database.execute("UPDATE entries SET received_at = received_at - 1800")
    assert mined_after(1) == (5, 2)
    move_to(campaign.chain, campaign.round.terms.deadline - 2 * 3600)
    assert mined_after(1) == (5, 2)
    move_to(campaign.chain, campaign.round.terms.deadline - 3600)
    assert mined_after(0) == (6, 3)


def test_entries_that_went_bad_are_delayed_or_dropped_with_their_causes_for_no_gas(campaign, usdc, log):
    keys = [holder(usdc) for _ in range(4)]
    signed = [campaign.signed(key) for key in keys]
    entries = [campaign.take(each) for each in signed]
    empty(usdc, keys[0])
    cancel(usdc, keys[1], signed[1])
    usdc.blacklist(keys[2].address)
    campaign.round.relay(campaign.organiser, [signed[3]])
    campaign.keeper().finish()

    assert campaign.states(entries) == ["delayed: too_little_money", "revoked: revoked", "delayed: blocked", "counted"]
    assert (campaign.queue.get(entries[3].id).index, campaign.sent()) == (0, 0)
    assert [sum(f"{did} the commitment of" in line for line in log()) for did in ("delayed", "dropped")] == [2, 1]

    usdc.mint(keys[0].address, 15 * 10**6)
    assert campaign.take(signed[0]).state == "waiting"
    campaign.keeper().tend()
    assert campaign.queue.get(entries[0].id).index == 1


def test_a_cancelled_twin_does_not_pass_for_the_commitment_that_was_made(campaign, usdc):
    ann = holder(usdc)
    signed = [campaign.signed(ann), campaign.signed(ann)]
    entries = [campaign.take(each) for each in signed]
    cancel(usdc, ann, signed[1])
    campaign.round.relay(campaign.organiser, signed[:1])
    campaign.keeper().tend()
    assert campaign.statuses(entries) == ["mined", "dropped"]


def test_a_node_that_does_not_yet_see_the_money_is_asked_again(campaign, usdc):
    ann = holder(usdc, 1)
    before = hex(campaign.chain.head().number)
    usdc.mint(ann.address, 99 * 10**6)
    entry, stale = campaign.take(campaign.signed(ann)), [policy.TRIES - 1]

    def old_state(request, forward):
        if request["method"] == "eth_call" and ann.address[2:].lower() in request["params"][0]["data"] and stale[0]:
            stale[0] -= request["params"][0]["to"] == campaign.coordinator.address
            return answer(request, forward({**request, "params": [request["params"][0], before]})["result"])
        return forward(request)

    with proxy(campaign.url, old_state) as node:
        campaign.keeper(node.url).finish()
    assert (stale, campaign.statuses([entry]), campaign.sent()) == ([0], ["mined"], 1)


def test_what_the_keeper_was_too_late_for_is_dropped_as_expired(campaign):
    (entry,) = campaign.queued(1)
    close(campaign.round)
    campaign.keeper().tend()
    assert "expired" in str(campaign.queue.get(entry.id).cause)


def test_a_signer_who_keeps_wasting_gas_is_no_longer_relayed(campaign, usdc, monkeypatch):
    monkeypatch.setattr(policy, "MAX_WASTED", 2)
    ann = holder(usdc)
    signed = campaign.signed(ann)
    for _ in range(2):
        campaign.take(signed)
        with proxy(campaign.url, before_broadcast(lambda: empty(usdc, ann))) as node:
            campaign.keeper(node.url).tend()
        usdc.mint(ann.address, 100 * 10**6)
    campaign.keeper().tend()
    assert (campaign.states([signed]), campaign.sent()) == (["delayed: signer_barred"], 2)
    with pytest.raises(ChainError) as refusal:
        campaign.take(campaign.signed(ann))
    assert refusal.value.code == "signer_barred"


def test_signers_can_make_a_whole_batch_fail_only_once(campaign, usdc, monkeypatch, log):
    monkeypatch.setattr(policy, "BATCH_GAS", 1_800_000)
    failed = []
    for _ in range(2):
        keys = [holder(usdc) for _ in range(5)]
        entries = [campaign.take(campaign.signed(key)) for key in keys]
        with proxy(campaign.url, before_broadcast(partial(turn_into_burners, usdc, keys[:4]))) as node:
            campaign.keeper(node.url).finish()
        assert campaign.statuses(entries) == ["waiting"] * 4 + ["mined"]
        failed.append(sum(not campaign.chain.receipt("0x" + keccak(hexstr=raw).hex()).succeeded for raw in node.sent()))
    assert failed == [1, 0]
    assert sum("run out of gas" in line for line in log()) == 1


def test_a_damaged_entry_is_dropped_and_holds_up_no_other(campaign):
    entries = campaign.queued(2)
    with closing(sqlite3.connect(campaign.path)) as database, database:
        database.execute("UPDATE entries SET document = 'x' WHERE number = 1")
    campaign.keeper().tend()
    assert campaign.statuses(entries) == ["dropped", "mined"]


def test_a_secret_is_carried_and_the_bond_comes_back(campaigns, usdc):
    campaign = campaigns(reveal_window=timedelta(days=1), bond=5)
    keys, keeper = [holder(usdc) for _ in range(3)], campaign.keeper()
    signings = [campaign.round.plan_sign(key.address, gift(10)) for key in keys]
    entries = [campaign.take(each.sign(key)) for each, key in zip(signings, keys, strict=True)]
    keeper.tend()
    close(campaign.round)
    reveals = [campaign.intake.take_secret(campaign.round, each.plan.secret) for each in signings[:2]]
    campaign.round.reveal(campaign.organiser, secrets=signings[0].plan.secret_file)
    keeper.tend()
    assert [campaign.queue.get(each.id).index for each in reveals] == [0, 1]
    assert (campaign.round.state().phase, campaign.sent()) == (Phase.REVEAL, 2)
    move_to(campaign.chain, campaign.round.terms.reveals_end)
    keeper.tend()
    assert campaign.dollars(entries) == [20, 90, 90, 95]


@pytest.mark.parametrize("limit", ["budget", "balance"])
def test_relaying_stops_while_settling_and_paying_out_are_still_covered(campaign, limit):
    entries = campaign.queued(8)
    campaign.set_base_fee(7)  # so low that it can't fall
    funds = 2_500_000 * max(offered_fees(campaign.chain).values())
    if limit == "balance":
        campaign.chain.fund({campaign.account.address: funds})
    before = campaign.chain.balance(campaign.account.address)

    def run():
        keeper = campaign.keeper(budget=funds if limit == "budget" else None)
        keeper.tend()
        return str(keeper.journal.undone)

    assert "can't relay" in run()
    relayed = len(campaign.players())
    assert 0 < relayed < 8
    with pytest.raises(ChainError, match="no money to spare"):
        campaign.queued(1)

    close(campaign.round)
    campaign.set_base_fee(GWEI // 2)
    assert run() == "{}"
    assert campaign.dollars(entries) == [10 * relayed] + [90] * relayed + [100] * (8 - relayed)
    assert before - campaign.chain.balance(campaign.account.address) <= funds


def test_the_ledger_has_a_version_and_a_damaged_one_is_named(tmp_path):
    path, kept = tmp_path / "ledger.json", ledger.Ledger(spent=10**30, balance=0, payouts=2)
    ledger.save(path, kept)
    text = path.read_text()
    assert ledger.load(path) == kept
    for damaged, said in ((text[:-5], "cut short"), (text.replace('"version": 1', '"version": 2'), "a later rfcoord")):
        path.write_text(damaged)
        with pytest.raises(InputError, match=f"ledger.json: .*{said}"):
            ledger.load(path)


def test_the_budget_is_for_all_runs_together(campaign):
    campaign.queued(1)
    before = campaign.chain.balance(campaign.account.address)
    campaign.keeper(budget=10**18).tend()
    spent = before - campaign.chain.balance(campaign.account.address)
    campaign.chain.fund({campaign.account.address: 10**21})
    close(campaign.round)
    keeper = campaign.keeper(budget=spent + 7)
    keeper.tend()
    assert "the keeper can spare 0.000000000000000007 ETH" in str(keeper.journal.undone)
    assert campaign.sent() == 1


def test_it_warns_while_there_is_time_that_it_could_not_settle(campaign, log):
    campaign.chain.fund({campaign.account.address: 10**9})
    keeper = campaign.keeper()
    keeper.tend()
    keeper.tend()
    (warning,) = log()
    assert warning.startswith(f"Warning: settling, before round {campaign.round.id[:10]} goes void at 20")
    assert warning.endswith(f"; fund {campaign.account.address}.")
    assert keeper.journal.undone == {}


def test_paying_out_one_round_leaves_what_settling_another_needs(campaigns):
    first, _ = campaigns(closes_in=timedelta(days=1)), campaigns()
    entries = first.queued(1)
    first.keeper().tend()
    close(first.round)
    first.round.settle(first.organiser)
    first.chain.fund({first.account.address: 600_000 * max(offered_fees(first.chain).values())})
    keeper = first.keeper()
    keeper.tend()
    assert "can't pay out" in str(keeper.journal.undone)
    assert first.dollars(entries) == [0, 85]


_TABLE = Reaction([(reading, reading) for reading in range(2, 21, 2)])
_LONG = Reaction([(3 * step, step) for step in range(1, 120)])


@pytest.mark.parametrize(
    ("terms", "reactions"),
    [
        ({}, [_TABLE, _LONG, Reaction.match(5000), gift(7)] * 5),
        ({"basis": "average", "seats": 40}, [Reaction([(n % 20, 1 + n % 31)]) for n in range(40)]),
        ({"basis": "minimum", "seats": 10}, [Reaction([(step + 1, step) for step in range(1, 40)])] * 10),
    ],
)
def test_what_is_set_aside_covers_what_it_really_takes(on_anvil, terms, reactions):
    round = open_round(on_anvil, **terms)
    payer = commit_all(round, reactions)[0]
    state = round.state()
    close(round)
    assert sum(each.gas for each in round.settle(payer)) < policy.settling_gas(state)
    assert sum(each.gas for each in round.payout(payer)) < policy.finishing_gas(state, reveals=False)


def test_what_is_set_aside_covers_promises_that_fail_one_by_one(on_anvil):
    keys = [on_anvil.chain.funded_account() for _ in range(3)]
    round = open_round(on_anvil, basis="named", roster=[key.address for key in keys])
    for number, key in enumerate(keys):
        round.commit(key, Promises(Promise(n, players={keys[number - 1].address: n + 1}) for n in range(30, 0, -1)))
    state = round.state()
    assert sum(each.gas for each in round.settle(keys[0])) < policy.settling_gas(state)
