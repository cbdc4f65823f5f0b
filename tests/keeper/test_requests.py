"""The server and the keeper on a free node plan, on a chain like Base, and with a second node. -s gives figures."""

import signal
from contextlib import closing
from itertools import cycle

import pytest
import requests

from rfcoord.chain import Chain, Coordinator
from rfcoord.keeper import Intake, Keeper, Queue, Selection, policy
from rfcoord.web.app import create_app
from tests.keeper.campaigns import eventually
from tests.keeper.surroundings import base_node, mined_at_once, quick_blocks
from tests.nodes import close
from tests.proxy import Hangup, proxy
from tests.web.serving import running

DAY, HOUR, POLL = 86_400, 3600, 4


def _new_block_at_every_look(campaign, clock):
    """A chain with a block every 200 ms never shows the same head twice. Only the blocks that are seen are mined."""
    seen_at = None

    def fault(request, forward):
        nonlocal seen_at
        if seen_at != clock.passed and request["params"][:1] in (["latest"], ["pending"]):
            seen_at = clock.passed
            campaign.node("evm_mine")
        return mined_at_once(request, forward)

    return fault


@pytest.mark.parametrize(("node_like", "every"), [(proxy, None), (base_node, policy.EVERY)], ids=["anvil", "base"])
def test_a_campaign_lives_on_a_free_plan_and_a_pledge_is_still_quick(campaigns, clock, node_like, every):
    campaign = campaigns(goal=100)
    campaign.round.relay(campaign.organiser, [campaign.signed()])
    figures, ticking = {}, _new_block_at_every_look(campaign, clock)

    def selection_through(node):
        coordinator = Coordinator(Chain.connect(node.url, clock=clock), campaign.coordinator.address)
        return Selection(coordinator, creators=[campaign.organiser.address])

    def a_day_of(name, seconds, each_poll=int):
        """A monitor asks for /health each minute throughout."""
        before = len(of_server.seen), len(of_keeper.seen)
        for second in range(0, seconds, POLL):
            yield POLL
            each_poll()
            assert second % 60 or browser.get(f"{site}/health").status_code == 200
        counts = len(of_server.seen) - before[0], len(of_keeper.seen) - before[1]
        figures[name] = [count * DAY // seconds for count in counts]

    def poll(account=None):
        reply = browser.get(f"{site}/rounds/{campaign.round.id}", params={"read": "poll", "account": account})
        assert reply.status_code == 200
        return reply.text

    def script():
        poll()
        yield 2 * policy.EVERY  # a first reading is watched for a reorg
        yield from a_day_of("idle", HOUR)
        # A visitor's first page costs a request, for her balance. After that, any number of pages share one reading.
        visitors = [f"0x{number:040x}" for number in range(1, 21)]
        before = len(of_server.seen)
        for each in visitors:
            poll(each)
        figures["for each new visitor"] = (len(of_server.seen) - before) / len(visitors)
        turns = cycle(visitors)
        yield from a_day_of("with pages open", 2 * policy.EVERY, lambda: poll(next(turns)))

        signed, sent_at = campaign.signed(), clock.passed
        routes = f"{site}/api/rounds/{campaign.round.id}/relay"
        assert browser.post(f"{routes}/commitments", signed.to_json()).status_code == 202
        while signed.player not in campaign.players():
            assert signed.player not in poll()
            yield POLL
        figures["seconds until mined"], mined_by = clock.passed - sent_at, clock.passed
        while signed.player not in poll():
            yield POLL
        figures["seconds until shown"] = clock.passed - mined_by + POLL

        close(campaign.round)
        yield policy.EVERY + policy.CONFIRMED + policy.EVERY
        assert campaign.round.state().unpaid == 0
        yield from a_day_of("after the payout", 2 * policy.EVERY)

    with node_like(campaign.url, ticking) as of_server, node_like(campaign.url, ticking) as of_keeper:
        served, kept = selection_through(of_server), selection_through(of_keeper)
        with closing(Queue(campaign.path, served.coordinator)) as queue, requests.Session() as browser:
            app = create_app(served.coordinator, selection=served, intake=Intake(served, queue), clock=clock)
            with running(app) as site:
                clock.run(Keeper(kept, campaign.account, queue=queue), script(), every)
    print(f"\nRequests a day by the server and by the keeper: {figures}")
    assert max(sum(figures["idle"]), sum(figures["after the payout"])) <= 5000
    assert sum(figures["with pages open"]) + 1000 * figures["for each new visitor"] <= 30_000
    assert (figures["seconds until mined"] <= 60, figures["seconds until shown"] <= 10) == (True, True)


def test_a_keeper_wakes_for_the_deadline_and_asks_nothing_after_the_payout(campaign, clock, node):
    campaign.round.relay(campaign.organiser, [signed := campaign.signed()])
    clock.start = campaign.round.terms.deadline - 100

    def script():
        yield 99
        close(campaign.round)
        yield 5
        assert campaign.dollars([signed]) == [10, 90]
        yield policy.CONFIRMED + policy.EVERY
        node.seen.clear()
        yield HOUR

    clock.run(campaign.keeper(node.url, clock=clock), script())
    assert node.seen == []


def test_on_a_development_node_it_soon_sees_that_the_clock_was_moved(campaign, clock, node):
    def script():
        yield 10
        signed = campaign.signed()
        campaign.round.relay(campaign.organiser, [signed])
        yield 200
        campaign.node("evm_increaseTime", campaign.round.terms.deadline - campaign.chain.now())  # it mines no block
        yield 35
        assert campaign.dollars([signed]) == [10, 90]

    clock.run(campaign.keeper(node.url, clock=clock), script(), every=None)


def test_on_a_chain_like_base_a_keeper_that_is_killed_as_it_sends_does_nothing_twice(campaign, start):
    entries, running_now = campaign.queued(3), []

    def kill_on_broadcast(request, forward):
        reply = forward(request)
        if request["method"] == "eth_sendRawTransaction":
            running_now[-1].signal(signal.SIGKILL)
        return reply

    def run_until_done():
        for _ in range(10):
            words = "keep", campaign.round.id, *campaign.words(node.url), "--once"
            running_now.append(start(*words, account=campaign.account))
            if running_now[-1].wait() == 0:
                return

    with base_node(campaign.url, kill_on_broadcast) as node, quick_blocks(campaign):
        run_until_done()
        campaign.node("evm_increaseTime", campaign.round.terms.deadline - campaign.chain.now())
        eventually(lambda: campaign.round.state().phase == "settle")
        run_until_done()
    assert (campaign.dollars(entries), campaign.states(entries)) == ([30, 90, 90, 90], ["counted"] * 3)
    assert campaign.sent() == 3


@pytest.mark.parametrize("dies", ["before the window", "having taken the settlement"])
def test_with_the_first_node_dead_the_round_is_settled_through_the_second_once(campaign, keep_once, dies):
    entries, is_dead = campaign.queued(2), False

    def mortal(request, forward):
        nonlocal is_dead
        if not is_dead:
            reply = forward(request)
            is_dead = is_closed and request["method"] == "eth_sendRawTransaction"
        if is_dead:
            raise Hangup
        return reply

    with base_node(campaign.url, mortal) as first, base_node(campaign.url) as second:
        is_closed = False
        assert keep_once(campaign, "--fallback-rpc-url", second.url, url=first.url).returncode == 0
        assert second.sent() == set()
        close(campaign.round)
        is_closed, is_dead = True, dies == "before the window"
        with quick_blocks(campaign):
            result = keep_once(campaign, "--fallback-rpc-url", second.url, url=first.url)
    assert (result.returncode, "so fallback node 1 is used" in result.stderr) == (0, True)
    assert (campaign.dollars(entries), campaign.sent(), len(first.sent() | second.sent())) == ([20, 90, 90], 3, 3)
