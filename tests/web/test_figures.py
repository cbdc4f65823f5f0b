"""One figure for one thing: the summary, the table, the gifts, the form and the review all tell of one forecast."""

import random
import re
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from playwright.sync_api import expect

from rfcoord import Player, Promise, Promises, Reaction, Scenario
from rfcoord.chain.frontend import checksummed
from rfcoord.core.forecast import Forecast
from rfcoord.core.reference import solve_reference
from rfcoord.web.pages import round as round_page
from tests.nodes import close, commit_all, open_round
from tests.strategies import scenarios
from tests.web.serving import words
from tests.web.wallet import choose, connect, review


def gift(amount):
    return Reaction([(0, amount)])


def test_the_form_and_the_review_agree_at_the_goal(on_anvil, site, page, wallet):
    round = open_round(on_anvil, goal=1000)
    commit_all(round, [gift(450), Reaction.match(500)])
    connect(page, site.link(round))
    expect(page.locator("#total")).to_have_text("0.9 ETH")
    choose(page, "give", "0.06")
    expect(page.locator("#preview")).to_have_text(
        "If the round closed now, this gives 0.06 ETH and unlocks 0.05 ETH from others. Your pledge meets the goal."
    )
    review(page)
    expect(page.locator("#pays")).to_have_text("0.06 ETH")
    expect(page.locator("#unlocks")).to_have_text("0.05 ETH and meets the goal")


def test_the_box_of_gifts_counts_as_the_form_does(on_anvil, site):
    round = open_round(on_anvil, goal=15_000)
    commit_all(round, [gift(3_000), Reaction.match(10_000)])
    said = words(site, f"/rounds/{round.id}")
    assert "6 ETH of the 15 ETH goal" in said
    assert "One gift of 4.5 ETH would meet it" in said
    assert "A gift of 0.001 ETH would unlock 0.001 ETH more from the others, towards the goal." in said
    assert "No smaller gift" not in said


def test_a_preview_of_a_later_snapshot_brings_the_page_along(on_anvil, site, page):
    round = open_round(on_anvil, goal=1000)
    page.clock.install()
    page.goto(site.link(round))
    page.clock.pause_at(2**32)  # the page's own polling stops
    expect(page.locator("#preview")).to_contain_text("leaving 0.999 ETH to go")
    commit_all(round, [gift(300)])
    site.get(f"/rounds/{round.id}?read=now")  # as for another visitor
    choose(page, "give", "0.1")
    expect(page.locator("#preview")).to_contain_text("leaving 0.6 ETH to go")
    assert page.locator("#shortfall").inner_text() == "0.7 ETH to go"


def test_a_large_round_shows_the_gift_that_meets_the_goal_unasked(on_anvil, site, monkeypatch):
    monkeypatch.setattr(round_page, "ALWAYS_EXPLAINED", 1)
    round = open_round(on_anvil, goal=100)
    commit_all(round, [gift(10), Reaction([(30, 70)])])
    said = words(site, f"/rounds/{round.id}")
    assert ("Working it out" in said, "One gift of 0.02 ETH would meet it" in said) == (True, True)


def test_a_named_rounds_gift_is_from_any_who_could_give_it(on_anvil, site):
    ann, bob = (on_anvil.chain.funded_account() for _ in range(2))
    # The page names them in the roster's order, which is that of their addresses.
    members = [ann.address, bob.address, *(checksummed(f"0x{'f' * 39}{last}") for last in (1, 2))]
    round = open_round(on_anvil, basis="named", roster=members)
    round.commit(ann, Promises([Promise(9, total=5)]))
    round.commit(bob, Promises([Promise(1)]))
    _, second, third, fourth = (f"{each[:8]}…{each[-6:]}" for each in members)
    # Bob can't change his pledge.
    assert f"A gift of 0.004 ETH from {third} or {fourth} would unlock 0.009 ETH more" in words(
        site, f"/rounds/{round.id}"
    )
    close(round)
    said = words(site, f"/rounds/{round.id}")
    assert f"gift of 0.004 ETH from {second} or {third} or {fourth} would have unlocked 0.009 ETH more" in said


@settings(max_examples=200)
@given(scenarios(matches=True).filter(lambda each: each.basis != "named" and each.players), st.integers(1, 60))
def test_the_gift_that_reaches_a_goal_is_the_least_that_does(scenario, goal):
    seats = None if scenario.basis == "total" else scenario.seats + 1
    rules = Scenario(scenario.players, scenario.basis, rounding=scenario.rounding, seats=seats)

    def total(amount):
        players = [*rules.players, Player("newcomer", gift(amount))]
        return solve_reference(Scenario(players, rules.basis, rounding=rules.rounding, seats=seats)).total

    least = Forecast(rules, [each.reaction for each in rules.players], lambda: rules).gift_reaching(goal)
    assert total(least) >= goal
    assert least == 0 or total(least - 1) < goal


def _drawn(rng, basis, others):
    amounts = sorted(rng.sample(range(1, 12), rng.randint(1, 3)))
    if basis == "named":
        asked = [{"total": rng.randrange(14)}, {"players": {rng.choice(others): rng.randint(1, 9)}}, {}]
        return Promises(Promise(amount, **rng.choice(asked)) for amount in amounts)
    if rng.random() < 0.3:
        return Reaction.match(rng.choice([4, 9, 300]))
    return Reaction(zip(sorted(rng.sample(range(20 if basis == "total" else 7), len(amounts))), amounts, strict=True))


def _units(pattern, text):
    return [int(Decimal(each) * 1000) for found in re.finditer(pattern, text) for each in found.groups()]


@pytest.mark.parametrize("met", [False, True], ids=["under", "over"])
@pytest.mark.parametrize("basis", ["total", "average", "minimum", "named"])
def test_every_figure_of_a_random_round_is_the_reference_solvers(on_anvil, site, basis, met):
    rng, keys = random.Random(f"{basis}{met}"), [on_anvil.chain.funded_account() for _ in range(4)]
    *others, last = members = [key.address for key in keys]
    terms = {"basis": basis} | ({} if basis in ("total", "named") else {"seats": 4})
    gifts_seen = 0
    for _ in range(4):
        drawn = {each: _drawn(rng, basis, [other for other in members if other != each]) for each in others}
        players = [Player(name, reaction) for name, reaction in drawn.items()]

        def solved(amount, players=players):
            own = Promises([Promise(amount)]) if basis == "named" else gift(amount)
            return solve_reference(Scenario([*players, Player(last, own)], **terms))

        progress = solved(0).total
        goal = rng.randint(min(progress, 1), progress) if met else progress + rng.randint(1, 25)
        round = open_round(on_anvil, basis=basis, roster=members, goal=goal)
        for key in keys[:3]:
            round.commit(key, drawn[key.address])
        said, amount = words(site, f"/rounds/{round.id}"), r"([\d.]+) ETH"

        assert _units(rf"Share {amount}", said) == [progress]
        assert _units(rf"{amount} to go", said) == ([] if met else [goal - progress])
        assert _units(rf"(?:holds,|come to)(?: at)? {amount}\.", said) == [progress]
        table = re.findall(rf'data-label="Counts for">{amount}', site.get(f"/rounds/{round.id}").text)
        assert [int(Decimal(each) * 1000) for each in reversed(table)] == list(solved(0).investments[:3])

        unlocks = {each: solved(each).total - each - progress for each in range(1, 60)}
        smallest = next(([each, more] for each, more in unlocks.items() if more), [])
        assert _units(rf"A gift of {amount} (?:from \S+ )?would unlock {amount}", said) == smallest
        best = _units(rf"A gift of {amount} goes furthest for its size: it unlocks {amount}", said)
        assert not best or unlocks[best[0]] == best[1]
        closing = next(each for each, more in unlocks.items() if progress + each + more >= goal)
        shown = not met and basis != "named" and closing < goal - progress
        assert _units(rf"One gift of {amount}", said) == [closing] * shown
        gifts_seen += bool(smallest)

        for tried in {*smallest[:1], closing, rng.randint(1, 30)}:
            reaction = {"promises": [{"invest": str(tried)}]} if basis == "named" else {"steps": [["0", str(tried)]]}
            found = site.post(f"/api/rounds/{round.id}/preview", {"reaction": reaction, "player": last}).json()
            after = progress + tried + unlocks[tried]
            assert [int(found[key]) for key in ("counts", "adds", "progress")] == [tried, unlocks[tried], after]
            assert found["goal_met"] == (after >= goal)
    assert gifts_seen
