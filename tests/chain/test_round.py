"""A round's life through the client, on both kinds of node."""

from datetime import timedelta

import pytest

from rfcoord import InputError, Promise, Promises, Reaction
from rfcoord.chain import Chain, ChainError, Coordinator, Phase, Reverted, UnknownRound
from tests.nodes import close, commit_all, deploy, move_to, new_address, open_round, send

UNIT = 10**15
WALLETS = "tests/contracts/mocks/Wallets.sol"
REJECT, WORK = 1, 2  # of the enum Mood


def test_a_round_from_open_to_payout(coordinator, chain):
    round = open_round(coordinator, min_deposit=6)
    ann, bob, cy = keys = [chain.funded_account() for _ in range(3)]
    round.commit(ann, Reaction([(5, 5)]), deposit=8)
    round.commit(bob, Reaction([(5, 5), (20, 9)]))
    round.commit(cy, Reaction([(11, 4)]))

    state = round.state()
    assert (state.phase, state.ends_at, state.total) == (Phase.COMMIT, round.terms.deadline, 0)
    assert [(each.player, each.deposit) for each in state.commitments] == [
        (ann.address, 8),
        (bob.address, 9),
        (cy.address, 6),
    ]
    assert state.outcome.investments == (5, 5, 0)
    assert round.verify().verified

    close(round)
    before = [chain.balance(key.address) for key in keys]
    settler = chain.funded_account()
    assert len(round.settle(settler)) == 1
    state = round.state()
    assert (state.phase, state.total, state.owed) == (Phase.SETTLED, 10, 10 * UNIT)
    assert [each.owed for each in state.commitments] == [3 * UNIT, 4 * UNIT, 6 * UNIT]
    assert [chain.balance(key.address) for key in keys] == before

    round.payout(settler)
    assert [chain.balance(key.address) - was for key, was in zip(keys, before, strict=True)] == [
        3 * UNIT,
        4 * UNIT,
        6 * UNIT,
    ]
    assert chain.balance(round.terms.beneficiary) == 10 * UNIT
    assert not any(each.owed for each in round.state().commitments)
    assert round.verify().verified
    assert (round.settle(settler), round.payout(settler), round.withdraw(ann)) == ([], [], [])


def test_a_stranger_needs_only_the_address_and_the_id(coordinator, chain):
    members = [new_address() for _ in range(5)]
    round = open_round(coordinator, basis="average", rounding="up", roster=members, closes_in=timedelta(days=3))
    found = Coordinator(chain, coordinator.address.lower()).round(round.id.upper().replace("0X", " "))
    assert found.terms == round.terms
    assert (found.terms.seats, set(found.terms.roster)) == (5, set(members))
    assert coordinator.round_ids()[-1] == round.id
    assert coordinator.round_ids(coordinator.round_count() - 1, 9) == [round.id]


def test_full_seats_close_a_round_early_without_moving_its_end(coordinator, chain):
    round = open_round(coordinator, basis="minimum", seats=2)
    commit_all(round, [Reaction.match(3), Reaction.match(4)])
    assert (round.state().phase, round.state().ends_at) == (Phase.SETTLE, round.terms.deadline + 7 * 86_400)
    with pytest.raises(Reverted, match="the round has closed, and is waiting to be settled"):
        round.commit(chain.funded_account(), Reaction.match(3))
    round.settle(chain.funded_account())
    assert round.state().total == 6


def test_a_round_not_settled_in_time_refunds_everything(coordinator, chain):
    round = open_round(coordinator)
    ann, bob = commit_all(round, [Reaction([(0, 5)]), Reaction([(0, 7)])])
    move_to(chain, round.terms.void_at)
    with pytest.raises(Reverted, match="not settled in time, so it is void"):
        round.settle(ann)
    elsewhere, before = new_address(), chain.balance(bob.address)
    round.withdraw(ann, to=elsewhere)
    round.payout(ann)
    assert (chain.balance(elsewhere), chain.balance(bob.address) - before) == (5 * UNIT, 7 * UNIT)
    assert chain.balance(round.terms.beneficiary) == 0
    verification = round.verify()
    assert (verification.verified, verification.state.phase, verification.reference.total) == (True, Phase.VOID, 0)


@pytest.mark.parametrize("step", ["settle", "payout"])
def test_an_idle_node_whose_last_block_is_behind_the_clock(coordinator, chain, step):
    round = open_round(coordinator)
    (ann,) = commit_all(round, [Reaction([(1, 5)])])
    moment = round.terms.deadline if step == "settle" else round.terms.void_at
    chain.node.request("evm_setNextBlockTimestamp", moment + 5)
    getattr(round, step)(ann)
    assert round.state().phase is (Phase.SETTLED if step == "settle" else Phase.VOID)
    assert round.state().commitments[0].owed == (5 * UNIT if step == "settle" else 0)


@pytest.mark.parametrize("step", ["settle", "payout", "withdraw"])
def test_nothing_is_sent_too_early(coordinator, chain, step):
    round, key = open_round(coordinator), chain.funded_account()
    with pytest.raises(Reverted, match="that can't be done now: the round is still taking commitments") as caught:
        getattr(round, step)(key)
    assert (caught.value.name, chain.nonce(key.address)) == ("WrongPhase", 0)


@pytest.mark.parametrize(("second", "accepted"), [(-1, True), (0, False), (1, False)])
def test_the_deadline_to_the_second(in_memory, second, accepted):
    round, key = open_round(in_memory), in_memory.chain.funded_account()
    in_memory.chain.node.request("evm_setNextBlockTimestamp", round.terms.deadline + second)
    if accepted:
        round.commit(key, Reaction.match(1))
    else:
        with pytest.raises(Reverted, match="the round has closed"):
            round.commit(key, Reaction.match(1))
    assert len(round.state().commitments) == accepted


def test_a_roster_admits_each_member_once_and_nobody_else(coordinator, chain):
    ann, stranger = chain.funded_account(), chain.funded_account()
    round = open_round(coordinator, roster=[ann.address, *(new_address() for _ in range(6))])
    round.commit(ann, Reaction.match(2))
    with pytest.raises(Reverted, match=f"{ann.address} has already committed"):
        round.commit(ann, Reaction.match(2))
    with pytest.raises(ChainError, match=f"{stranger.address} is not on the round's roster"):
        round.commit(stranger, Reaction.match(2))


def test_the_longest_roster(on_anvil):
    ann = on_anvil.chain.funded_account()
    round = open_round(on_anvil, roster=[ann.address, *(f"0x{number:040x}" for number in range(1, 4096))])
    round.commit(ann, Reaction([(0, 1)]))
    assert on_anvil.round(round.id).state().commitments[0].player == ann.address


def test_a_named_round_in_which_a_member_stays_away(coordinator, chain):
    ann, bob, absent = chain.funded_account(), chain.funded_account(), new_address()
    round = open_round(coordinator, basis="named", roster=[ann.address, bob.address, absent])
    round.commit(ann, Promises([Promise(9, players={absent: 1}), Promise(4, players={bob.address.lower(): 2})]))
    round.commit(bob, Promises([Promise(5, minimum=1), Promise(2, total=4)]))
    close(round)
    round.settle(ann)
    assert round.state().outcome.investments == (4, 2, 0)
    assert round.verify().verified


def test_one_key_withdraws_as_beneficiary_and_for_each_commitment(coordinator, chain):
    ann = chain.funded_account()
    round = open_round(coordinator, beneficiary=ann.address)
    round.commit(ann, Reaction([(0, 2)]), deposit=3)
    round.commit(ann, Reaction([(9, 4)]))
    assert [player.name for player in round.state().scenario.players] == [ann.address, f"{ann.address} #2"]
    close(round)
    round.settle(ann)
    elsewhere = new_address()
    assert len(round.withdraw(ann, to=elsewhere)) == 3
    assert chain.balance(elsewhere) == 7 * UNIT
    assert round.verify().verified


@pytest.mark.parametrize("mood", [WORK, REJECT])
def test_a_contract_wallet_as_beneficiary(on_anvil, mood):
    chain, key = on_anvil.chain, on_anvil.chain.funded_account()
    wallet = deploy(chain, key, WALLETS, "Wallet", ["uint8"], mood)
    round = open_round(on_anvil, beneficiary=wallet)
    round.commit(key, Reaction([(0, 2)]), deposit=3)
    close(round)
    round.settle(key)
    round.payout(key)
    state = round.state()
    assert (chain.balance(wallet), state.owed) == ((2 * UNIT, 0) if mood == WORK else (0, 2 * UNIT))
    assert state.commitments[0].owed == 0
    assert round.verify().verified

    send(chain, key, wallet, "setMood", ["uint8"], WORK)
    round.payout(key)
    assert chain.balance(wallet) == 2 * UNIT


def test_a_reorg_shows_in_the_next_reading(on_anvil):
    round, node = open_round(on_anvil), on_anvil.chain.node
    (first,) = commit_all(round, [Reaction.match(1)])
    snapshot = node.request("evm_snapshot")
    commit_all(round, [Reaction.match(2)])
    assert len(round.state().commitments) == 2
    node.request("evm_revert", snapshot)
    (other,) = commit_all(round, [Reaction.match(3)])
    assert [each.player for each in round.state().commitments] == [first.address, other.address]


@pytest.mark.parametrize(
    ("terms", "reaction", "deposit", "message"),
    [
        ({}, Reaction.match(5), 4, "the reaction invests up to 5, more than its deposit of 4"),
        ({"min_deposit": 9}, Reaction.match(5), 8, "the deposit of 8 is below the round's minimum of 9"),
        ({}, Promises([Promise(1)]), None, "this round's basis is 'total', so it takes a table, steps or a match"),
    ],
)
def test_a_bad_commitment_is_refused_before_it_is_sent(in_memory, terms, reaction, deposit, message):
    with pytest.raises(InputError, match=message):
        open_round(in_memory, **terms).commit(in_memory.chain.funded_account(), reaction, deposit=deposit)


def test_a_promise_about_oneself_or_a_stranger_is_refused(in_memory):
    ann = in_memory.chain.funded_account()
    round = open_round(in_memory, basis="named", roster=[ann.address, new_address()])
    with pytest.raises(InputError, match="about the player themselves"):
        round.commit(ann, Promises([Promise(1, players={ann.address: 1})]))
    with pytest.raises(InputError, match="who is not in the round"):
        round.commit(ann, Promises([Promise(1, players={new_address(): 1})]))


def test_too_little_money(coordinator, chain):
    poor = chain.funded_account(5 * UNIT)
    with pytest.raises(ChainError, match=f"{poor.address} has too little money: 0.005 ETH, where this needs at least"):
        open_round(coordinator).commit(poor, Reaction([(0, 5)]))


def test_what_is_not_a_round(coordinator):
    with pytest.raises(UnknownRound, match="this coordinator has no round 0x1111"):
        coordinator.round("11" * 32)
    with pytest.raises(InputError, match="a round's id is 0x and 64 hex digits"):
        coordinator.round("0x11")


def test_a_transaction_that_fails_once_mined_gives_its_reason(on_anvil, anvil_url, monkeypatch):
    """Somebody takes the last seat between the estimate and the block."""
    round = open_round(on_anvil, basis="minimum", seats=2)
    late = Coordinator(Chain.connect(anvil_url), on_anvil.address).round(round.id)
    key = on_anvil.chain.funded_account()
    request = late.chain.node.request

    def overtaken(method, *params, **options):
        if method == "eth_sendRawTransaction":
            commit_all(round, [Reaction.match(1)] * 2)
        return request(method, *params, **options)

    monkeypatch.setattr(late.chain.node, "request", overtaken)
    with pytest.raises(Reverted, match="the round has closed"):
        late.commit(key, Reaction([(0, 10_000)]))
    assert on_anvil.chain.balance(key.address) > 99 * 10**18
