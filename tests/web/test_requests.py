"""How little the server asks its node, and what shows at once all the same."""

from contextlib import contextmanager

import pytest
from fastapi.testclient import TestClient

from rfcoord import Reaction
from rfcoord.chain import Chain, Coordinator
from rfcoord.keeper import Intake, Keeper, Queue, Selection
from rfcoord.web.app import create_app
from rfcoord.web.recent import MAX_AGE, SPARE_READINGS
from tests import proxy as faults
from tests.nodes import commit_all, new_address, open_round
from tests.web.serving import MovedClock, words


@contextmanager
def served(on_anvil, anvil_url, tmp_path, creator):
    with faults.proxy(anvil_url) as node:
        clock = MovedClock()
        coordinator = Coordinator(Chain.connect(node.url, patient=False, clock=clock), on_anvil.address)
        selection = Selection(coordinator, creators=[creator])
        intake = Intake(selection, Queue(tmp_path / "queue", coordinator))
        site = TestClient(create_app(coordinator, selection=selection, intake=intake, clock=clock), "http://localhost")
        yield site, node, clock


@pytest.fixture
def campaign(on_anvil, anvil_url, usdc, tmp_path):
    round = open_round(on_anvil, token=usdc.address, unit="1")
    with served(on_anvil, anvil_url, tmp_path, round.terms.creator) as found:
        yield round, *found


def progress(site, round, read):
    return int(site.get(f"/rounds/{round.id}?read={read}").text.split('data-progress="')[1].split('"')[0])


def donor(usdc):
    usdc.mint((key := usdc.chain.funded_account()).address, 10**9)
    return key


def test_open_pages_share_one_reading_whoever_is_looking(campaign):
    round, site, node, clock = campaign
    pages = [f"/rounds/{round.id}?read=poll&account={new_address()}" for _ in range(5)]

    def cost():
        node.seen.clear()
        assert {site.get(page).status_code for page in pages} == {200}
        site.post(f"/api/rounds/{round.id}/preview?read=poll", json={"reaction": {"match": "5"}}).raise_for_status()
        return len(node.seen)

    assert cost() > 0
    clock.sleep(3600)
    cost()
    clock.sleep(MAX_AGE - 1)
    assert cost() == 0
    clock.sleep(1)
    assert 0 < cost() <= 3


@pytest.mark.parametrize("path", ["/rounds/{}", "/api/rounds/{}", "/api/rounds", "/"])
def test_a_crowd_of_visitors_or_programs_costs_no_more(campaign, path):
    round, site, node, _ = campaign
    for _ in range(SPARE_READINGS + 1):
        site.get(path.format(round.id)).raise_for_status()
    node.seen.clear()
    site.get(path.format(round.id)).raise_for_status()
    assert node.seen == []


def test_a_program_sees_each_of_its_own_commitments_at_once(on_anvil, site):
    round = open_round(on_anvil)
    for count in range(1, SPARE_READINGS + 4):
        commit_all(round, [Reaction([(0, 1)])])
        assert site.get(f"/api/rounds/{round.id}").json()["commitments"] == count


def test_ones_own_action_and_a_relayed_pledge_show_at_once_on_a_busy_site(campaign, on_anvil, usdc, tmp_path):
    round, site, _, _ = campaign
    for _ in range(SPARE_READINGS + 1):
        progress(site, round, "usual")
    round.commit(donor(usdc), Reaction([(0, 7)]))
    assert [progress(site, round, read) for read in ("poll", "usual", "now", "poll")] == [0, 0, 7, 7]

    signed = round.sign(donor(usdc), Reaction([(0, 20)]))
    site.post(f"/api/rounds/{round.id}/relay/commitments", content=signed.to_json()).raise_for_status()
    queue, key = Queue(tmp_path / "queue", on_anvil), on_anvil.chain.funded_account()
    Keeper(Selection(on_anvil, [round.id]), key, queue=queue, wait=0, folder=tmp_path).finish()
    assert progress(site, round, "poll") == 27


def test_what_waits_is_shown_apart_and_only_until_it_is_counted(campaign, on_anvil, usdc):
    round, site, node, _ = campaign
    round.commit(donor(usdc), Reaction([(0, 200)]))
    batch = [round.sign(donor(usdc), Reaction([(0, amount)])) for amount in (600, 300)]
    for signed in batch:
        site.post(f"/api/rounds/{round.id}/relay/commitments", content=signed.to_json()).raise_for_status()
    said = words(site, f"/rounds/{round.id}")
    assert "200 USDC if it closed now 1 pledge" in said
    assert "Not counted yet: 2 signed pledges, of up to 900 USDC in all," in said
    # No keeper runs, so the queue does not learn of this.
    round.relay(on_anvil.chain.funded_account(), batch[:1])
    said = words(site, f"/rounds/{round.id}")
    assert "800 USDC if it closed now 2 pledges" in said
    assert "Not counted yet: 1 signed pledge, of up to 300 USDC," in said
    node.seen.clear()
    assert (progress(site, round, "poll"), node.seen) == (800, [])


def test_health_tells_of_the_keeper_and_a_damaged_queue_hides_no_round(campaign, on_anvil, tmp_path):
    round, site, _, _ = campaign

    def health():
        reply = site.get("/health")
        assert str(tmp_path) not in reply.text
        return reply.status_code, [each["code"] for each in reply.json()["problems"]]

    assert health() == (503, ["keeper_absent"])
    selection, queue = Selection(on_anvil, [round.id]), Queue(tmp_path / "queue", on_anvil)
    Keeper(selection, on_anvil.chain.funded_account(1), queue=queue, folder=tmp_path).tend()
    assert health() == (503, ["keeper_cannot_settle"])
    Keeper(selection, on_anvil.chain.funded_account(), queue=queue, folder=tmp_path).tend()
    assert health() == (200, [])

    (tmp_path / "queue").write_bytes(b"damaged" * 1000)
    assert health() == (503, ["queue_damaged"])
    assert progress(site, round, "now") == 0


def test_a_failing_node_is_asked_no_more_often(campaign):
    round, site, node, clock = campaign
    progress(site, round, "poll")
    node.fault = lambda request, _: faults.refusal(request, "over the limit")
    clock.sleep(MAX_AGE)
    assert site.get(f"/rounds/{round.id}?read=poll").status_code == 503
    node.fault = faults.faultless
    assert site.get(f"/rounds/{round.id}?read=poll").status_code == 503
    clock.sleep(MAX_AGE)
    assert progress(site, round, "poll") == 0


def test_a_site_with_no_round_yet_and_its_health(on_anvil, anvil_url, tmp_path):
    with served(on_anvil, anvil_url, tmp_path, new_address()) as (site, node, clock):
        assert [site.get(path).status_code for path in ("/", "/open")] == [200, 200]
        for minute in range(120):
            if minute == 60:
                node.seen.clear()
            site.head("/health")
            clock.sleep(60)
        assert len(node.seen) * 24 <= 1_400

        node.fault = lambda request, _: faults.refusal(request, "the key k3y has expired")
        clock.sleep(120)
        reply = site.get("/health")
        assert reply.status_code == 503
        assert "node_silent" in [each["code"] for each in reply.json()["problems"]]
        assert "k3y" not in reply.text
