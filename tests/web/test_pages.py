"""What the pages say, and how little they read to say it."""

import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from rfcoord import Reaction
from rfcoord.chain import Chain, Coordinator
from rfcoord.chain.contract.abi import calldata, from_hex, to_hex
from rfcoord.chain.rounds import verification
from rfcoord.core.scenario import Outcome
from rfcoord.web import cache
from rfcoord.web.pages import round as round_page
from tests import proxy as faults
from tests.nodes import close, commit_all, move_to, new_address, open_round
from tests.web.serving import MovedClock, words


def test_a_refresh_reads_and_explains_only_what_is_new(on_anvil, anvil_url, serve, monkeypatch):
    explained, explain = [], cache.break_down
    monkeypatch.setattr(cache, "break_down", lambda it, bound: explained.append(len(it.players)) or explain(it, bound))
    round = open_round(on_anvil)
    commit_all(round, [Reaction([(0, 1)])] * 30)

    def page_of(first, count):
        return to_hex(calldata("commitmentsOf", from_hex(round.id), first, count))

    with faults.proxy(anvil_url) as node:
        site = serve(Coordinator(Chain.connect(node.url), on_anvil.address))
        assert "Page 1 of 2" in words(site, f"/rounds/{round.id}")
        on_anvil.chain.node.request("evm_mine")
        assert site.get(f"/rounds/{round.id}?page=2").text.count('<th scope="row">') == 5
        site.post(f"/api/rounds/{round.id}/preview", {"reaction": {"steps": []}}).raise_for_status()
        commit_all(round, [Reaction([(0, 5)])])
        assert "0.035 ETH if it closed now" in words(site, f"/rounds/{round.id}")
    called = [request["params"][0]["data"] for request in node.seen if request["method"] == "eth_call"]
    assert [data for data in called if data[:10] == page_of(0, 0)[:10]] == [page_of(0, 30), page_of(30, 1)]
    assert explained == [30, 31]


def test_a_reorg_shows_on_the_next_refresh(on_anvil, site):
    round, node = open_round(on_anvil), on_anvil.chain.node
    before = node.request("evm_snapshot")
    commit_all(round, [Reaction([(0, 3)])])
    assert "0.003 ETH if it closed now" in words(site, f"/rounds/{round.id}")
    # The other branch is as long, and has as many commitments.
    node.request("evm_revert", before)
    commit_all(round, [Reaction([(0, 8)])])
    assert "0.008 ETH if it closed now" in words(site, f"/rounds/{round.id}")
    assert "0.008 ETH if it closed now" in words(site, "/")


def test_the_mark_is_worked_out_once_and_can_fail(on_anvil, site, monkeypatch):
    solved = []
    monkeypatch.setattr(verification, "recheck", lambda it, _: (solved.append(1) or Outcome(it, (2,)), ""))
    round = open_round(on_anvil)
    (key,) = commit_all(round, [Reaction([(0, 3)])])
    close(round)
    round.settle(key)
    assert "Checking the result" in words(site, f"/rounds/{round.id}")
    for _ in range(2):
        assert site.get(f"/api/rounds/{round.id}/verification").json()["verified"] is False
        on_anvil.chain.node.request("evm_mine")
    said = words(site, f"/rounds/{round.id}")
    assert "found differences. The contract's total is 3, and the reference solver's 2." in said
    assert ("checks out" in said, solved) == (False, [1])


@pytest.mark.parametrize(
    "terms",
    [{}, {"basis": "average", "seats": 2**32 - 1}, {"basis": "minimum", "seats": 2**32 - 1}, {"basis": "named"}],
)
def test_an_empty_round_in_each_phase(on_anvil, site, terms):
    roster = [new_address(), new_address()] if terms.get("basis") == "named" else []
    round = open_round(on_anvil, roster=roster, **terms)
    assert "Nobody has pledged anything yet" in words(site, f"/rounds/{round.id}")
    close(round)
    assert "Work out the result" in words(site, f"/rounds/{round.id}")
    round.settle(on_anvil.chain.funded_account())
    assert "This round is finished Nobody pays anything." in words(site, f"/rounds/{round.id}")


def test_an_idle_nodes_clock_moves_the_phase_on(on_anvil, site):
    chain = on_anvil.chain
    round, key = open_round(on_anvil, reveal_window=timedelta(days=1), bond=1), chain.funded_account()
    round.commit(key, Reaction([(0, 3)]))
    terms = round.terms
    assert "0.003 ETH at most, in sealed pledges" in words(site, f"/rounds/{round.id}")
    for moment, heading in (terms.deadline, "Time to reveal"), (terms.reveals_end, "Waiting for the result"):
        chain.node.request("evm_setNextBlockTimestamp", moment)
        assert heading in words(site, f"/rounds/{round.id}")
    chain.node.request("evm_setNextBlockTimestamp", terms.void_at)
    assert "Withdraw mine" in words(site, f"/rounds/{round.id}?account={key.address}")
    step = site.post(f"/_page/rounds/{round.id}/withdraw", {"account": key.address, "to": key.address}).json()
    assert step["label"] == "Make a block that shows the round void"
    chain.node.request("evm_mine")
    said = words(site, f"/rounds/{round.id}?account={key.address}")
    assert "0.003 ETH is yours" in said
    assert "its bond is lost" in said


def test_sealed_pledges_are_never_taken_for_none(on_anvil, site):
    round = open_round(on_anvil, reveal_window=timedelta(days=1), bond=1, goal=50)
    keys = [on_anvil.chain.funded_account() for _ in range(5)]
    for key in keys:
        round.commit(key, Reaction([(0, 3), (9, 4)]))

    def says(*sentences):
        said = words(site, f"/rounds/{round.id}?account={keys[-1].address}")
        assert [each for each in sentences if each not in said] == []
        assert not re.search("Nobody has pledged|A (further )?gift of", said) or round.state().phase != "reveal"

    says("0.02 ETH at most, in sealed pledges", "5 pledges", "nobody can tell yet")
    close(round)
    says("0.05 ETH short so far", "5 pledges, 5 still sealed", "No pledge has been revealed yet")
    round.reveal(keys[0])
    says("0.003 ETH of the 0.05 ETH goal, from the pledges revealed so far", "4 still sealed", "4 sealed pledges as 0")
    move_to(round.chain, round.terms.reveals_end)
    says("5 pledges, 4 never revealed", "Never revealed, for at most 0.004 ETH", "Yet to come back to you 0.004 ETH")


def test_one_of_anything_is_never_a_plural(on_anvil, site):
    key = on_anvil.chain.funded_account()
    round = open_round(on_anvil, roster=[key.address], reveal_window=timedelta(1), closes_in=timedelta(1, 3700))
    paths = f"/rounds/{round.id}?account={key.address}", "/rounds", f"/pledges?account={key.address}"
    said = [words(site, path) for path in paths]
    round.commit(key, Reaction([(0, 3), (9, 4)]))
    said += [words(site, path) for path in paths]
    round.reveal(key)
    said += [words(site, path) for path in paths]
    assert "1 of 1 has pledged" in said[-3]
    assert (
        re.findall(r"(?<![\w,.:-])(?<!0 of )1 (?!has |is )(?:sealed |signed )?(?:[a-z]+s|are|have)\b", " ".join(said))
        == []
    )


def test_the_list_is_paged_and_outlives_a_lost_log(on_anvil, anvil_url, serve):
    def pruned(request, forward):
        return faults.answer(request, []) if request["method"] == "eth_getLogs" else forward(request)

    ids = [open_round(on_anvil, roster=[new_address()] * (number == 12)).id for number in range(13)]
    with faults.proxy(anvil_url, pruned) as node:
        site = serve(Coordinator(Chain.connect(node.url), on_anvil.address))
        listed = [re.findall('href="./rounds/(0x[0-9a-f]+)"', site.get(f"/?page={page}").text) for page in (1, 2)]
        assert (listed[0], listed[1][0]) == (ids[:0:-1], ids[0])
        assert "has no log of the round's opening" in words(site, f"/rounds/{ids[12]}")


def test_what_could_not_be_checked_is_no_mismatch_and_is_tried_again(on_anvil, anvil_url, serve):
    def no_logs(request, forward):
        refused = request["method"] == "eth_getLogs"
        return faults.refusal(request, "no logs on the plan of k3y") if refused else forward(request)

    round = open_round(on_anvil)
    (key,) = commit_all(round, [Reaction([(0, 3)])])
    close(round)
    round.settle(key)
    with faults.proxy(anvil_url, no_logs) as node:
        site = serve(
            Coordinator(Chain.connect(node.url, patient=False), on_anvil.address), clock=(clock := MovedClock())
        )
        found = site.get(f"/api/rounds/{round.id}/verification").json()
        assert (found["verdict"], found["verified"], found["differences"]) == ("incomplete", False, [])
        said = words(site, f"/rounds/{round.id}")
        assert "could not check everything. What it could check agrees. Could not check" in said
        assert "k3y" not in said + str(found)

        node.fault = faults.faultless
        clock.sleep(600)
        assert site.get(f"/api/rounds/{round.id}/verification").json()["verdict"] == "verified"


def test_a_large_round_is_explained_only_for_whoever_unfolds_that(on_anvil, site, page, monkeypatch):
    monkeypatch.setattr(round_page, "ALWAYS_EXPLAINED", 1)
    round = open_round(on_anvil)
    commit_all(round, [Reaction([(0, 1)]), Reaction([(3, 5)])])
    page.goto(site.link(round))
    expect(page.locator("#outcome")).to_contain_text("Working it out")
    page.get_by_text("How the pledges add up").click()
    expect(page.locator("#gift")).to_contain_text("A gift of 0.002 ETH would unlock 0.005 ETH more")
