"""What the server lets into the queue."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import pytest

from rfcoord import InputError, Reaction
from rfcoord.chain import Chain, ChainError, Coordinator, Reverted, UnknownRound
from rfcoord.chain.formats import secrets
from rfcoord.keeper import Queue, Selection, policy
from rfcoord.keeper.intake import Full
from tests.nodes import close, deploy_version_1, move_to
from tests.proxy import PRUNED, faultless, on, proxy
from tests.signers import gift, holder, token_round


def test_a_commitment_is_on_disk_once_it_is_taken_and_taking_it_again_adds_nothing(campaign):
    signed = campaign.signed()
    first, twin = campaign.intake.take_commitments(campaign.round, [signed, signed])
    with closing(Queue(campaign.path, campaign.coordinator)) as other:
        (stored,) = other.of_player(campaign.round.id, signed.player)
    assert (stored.id, stored.status, stored.document) == (signed.id, "waiting", signed.to_json())
    assert first.id == twin.id == campaign.take(replace(signed, signature=b"")).id
    assert campaign.queue.get(signed.id) == stored


def test_one_bad_commitment_in_a_group_spoils_no_other(campaign):
    good, other = campaign.signed(), campaign.signed()
    bad = [replace(good, deposit=16), replace(good, round="0x" + "00" * 32), replace(good, deposit=0)]
    answers = campaign.intake.take_commitments(campaign.round, [bad[0], good, *bad[1:], other])
    assert [getattr(each, "id", None) for each in answers] == [None, good.id, None, None, other.id]
    assert "invalid signature" in str(answers[0])
    assert "was signed for round" in str(answers[2])


def test_a_signers_waiting_deposits_count_together_across_rounds(campaigns, usdc):
    first, second, ann = campaigns(), campaigns(), holder(usdc, 100)
    first.take(first.signed(ann, deposit=60))
    with pytest.raises(ChainError, match="100 USDC, where this and their waiting commitments need 101 USDC"):
        second.take(second.signed(ann, deposit=41))
    second.take(second.signed(ann, deposit=40))


def test_a_deposit_that_is_mined_is_not_counted_twice_while_the_queue_still_has_it_waiting(campaign, usdc):
    ann = holder(usdc, 100)
    campaign.take(signed := campaign.signed(ann, deposit=60))
    campaign.round.relay(campaign.organiser, [signed])
    assert campaign.take(campaign.signed(ann, deposit=40)).status == "waiting"


def test_the_queue_has_a_size_and_each_signer_a_share_of_it(campaign, usdc, monkeypatch):
    monkeypatch.setattr(policy, "MAX_WAITING", 2)
    intake, ann = campaign.new_intake(size=3), holder(usdc)
    answers = intake.take_commitments(campaign.round, [campaign.signed(key) for key in (ann, ann, ann, None, None)])
    assert [type(each) is Full for each in answers] == [False, False, True, False, True]
    assert "has 2 commitments waiting" in str(answers[2])
    assert "queue is full" in intake.offer(campaign.round).reason
    campaign.keeper().tend()
    assert intake.offer(campaign.round).accepts


def test_the_least_deposit_grows_with_what_a_reaction_costs_to_store(campaign, usdc):
    intake = campaign.new_intake(min_deposit="20 USDC")
    assert intake.offer(campaign.round).min_deposit == 20
    with pytest.raises(InputError, match=r"only for a deposit of 20 USDC or more$"):
        campaign.take(campaign.signed(deposit=19), intake)
    campaign.take(campaign.signed(deposit=20), intake)
    long = Reaction([(100 * step, step) for step in range(1, 31)])
    with pytest.raises(InputError, match="40 USDC or more for so long a reaction"):
        campaign.take(campaign.round.sign(holder(usdc), long), intake)
    assert "least deposit" in campaign.new_intake(min_deposit="0.5 USDC").offer(campaign.round).reason


def test_no_more_wait_than_there_are_seats(campaigns, usdc):
    campaign = campaigns(basis="minimum", seats=2)
    campaign.queued(2)
    with pytest.raises(Full, match="free seats"):
        campaign.queued(1)

    ann = holder(usdc)
    campaign = campaigns(roster=[ann.address, holder(usdc).address])
    campaign.take(campaign.signed(ann))
    with pytest.raises(ChainError, match="a roster allows one"):
        campaign.take(campaign.signed(ann))


def test_what_comes_too_late_to_be_mined_is_refused(campaign):
    early, late = campaign.signed(), campaign.signed()
    closes_at = campaign.intake.offer(campaign.round).closes_at
    assert closes_at == campaign.round.terms.deadline - 600
    move_to(campaign.chain, closes_at - 120)
    campaign.take(early)
    move_to(campaign.chain, closes_at)
    with pytest.raises(ChainError, match="closes within 10 minutes"):
        campaign.take(late)
    close(campaign.round)
    with pytest.raises(ChainError, match="stopped taking commitments"):
        campaign.take(late)
    assert campaign.queue.get(late.id) is None
    assert campaign.take(early).status == "waiting"


def test_the_offer_says_why_a_round_takes_no_signatures(campaigns, weth):
    assert "no signed transfers" in (each := campaigns(token=weth.address)).intake.offer(each.round).reason
    assert "in ETH" in (each := campaigns(token=None)).intake.offer(each.round).reason


def test_a_secret_is_taken_only_in_the_reveal_phase_and_only_if_it_opens_a_seal(campaigns, usdc):
    campaign, ann = campaigns(reveal_window=timedelta(days=1), bond=1), holder(usdc)
    round, take = campaign.round, campaign.intake.take_secret
    signing = round.plan_sign(ann.address, gift(10))
    secret = signing.plan.secret
    # A seal of more than the deposit can be committed, but never revealed.
    hopeless = replace(secret, reaction=(99).to_bytes(4))
    round.relay(campaign.organiser, [signing.sign(ann), round.plan_sign(ann.address, hopeless.seal, 10).sign(ann)])

    assert not campaign.intake.offer(round).accepts_reveals
    with pytest.raises(ChainError, match="keep the secret to yourself"):
        take(round, secret)
    assert secret.salt.hex().encode() not in campaign.path.read_bytes()

    close(round)
    assert campaign.intake.offer(round).accepts_reveals
    with pytest.raises(InputError, match="opens no commitment"):
        take(round, replace(secret, salt=bytes(32)))
    with pytest.raises(Reverted, match="more than its deposit"):
        take(round, hopeless)
    assert take(round, secret).id == take(round, secrets.load(signing.plan.secret_file)).id
    move_to(campaign.chain, round.terms.reveals_end - 600)
    with pytest.raises(ChainError, match="too soon to be sure"):
        take(round, hopeless)


def test_only_the_named_rounds_and_those_of_a_named_creator_are_served(campaigns, on_anvil, usdc):
    own = Coordinator.deploy(on_anvil.chain, usdc.owner)
    named, strangers, first = token_round(own, usdc), token_round(own, usdc), campaigns(own)
    selection = Selection(own, [named.id], [first.organiser.address.lower()])
    assert selection.ids() == [named.id, first.round.id]
    later = campaigns(own)
    assert later.round.id.upper()[2:] in selection
    assert [each.id for each in selection.rounds()] == [named.id, first.round.id, later.round.id]
    for id in (strangers.id, "0x" + "00" * 32):
        with pytest.raises(UnknownRound):
            selection.round(id)
    with pytest.raises(InputError, match="name the rounds"):
        Selection(on_anvil)


def test_a_version_1_round_whose_creator_the_node_could_not_name_is_asked_about_again(campaigns, on_anvil, monkeypatch):
    monkeypatch.setattr("rfcoord.keeper.selection.ASK_AGAIN", 0)
    campaign = campaigns(deploy_version_1(on_anvil.chain))
    with proxy(campaign.url, on("eth_getLogs", PRUNED)) as node:
        coordinator = Coordinator(Chain.connect(node.url), campaign.coordinator.address)
        selection = Selection(coordinator, creators=[campaign.organiser.address])
        assert selection.ids() == []
        node.fault = faultless
        assert selection.ids() == [campaign.round.id]
    assert "version 1" in campaign.intake.offer(campaign.round).reason


def test_a_file_that_is_not_this_coordinators_queue_is_refused_and_left_alone(campaign, tmp_path):
    def refused(path, said, coordinator=campaign.coordinator):
        before = path.is_file() and path.read_bytes()
        with pytest.raises(InputError, match=f"{path.name}: .*{said}"):
            Queue(path, coordinator)
        assert (path.is_file() and path.read_bytes()) == before

    with closing(sqlite3.connect(tmp_path / "other")) as database:
        database.execute("CREATE TABLE entries (id)")
    refused(tmp_path / "other", "some other program's database")
    refused(tmp_path, "Is a directory")
    refused(tmp_path / "nowhere" / "queue", "No such file")
    refused(campaign.path, "is for the coordinator", Coordinator.deploy(campaign.chain, campaign.organiser))
    with closing(sqlite3.connect(campaign.path)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (2,)
        database.execute("PRAGMA user_version = 3")
    refused(campaign.path, "version 3, which needs a later rfcoord")
