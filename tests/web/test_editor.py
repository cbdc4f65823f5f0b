"""The reaction editor, by pointer, by keyboard and on a phone."""

import random
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from rfcoord import Reaction
from tests.nodes import commit_all, open_round
from tests.web.wallet import commit, connect, pledge, press, refresh, said


@pytest.fixture
def round(on_anvil):
    round = open_round(on_anvil, unit="0.01")
    commit_all(round, [Reaction([(0, 10)]), Reaction([(15, 20)]), Reaction([(100, 10)])])
    return round


def typed_steps(page):
    units = [Decimal(text) * 100 for text in page.locator(".step input").evaluate_all("all => all.map(x => x.value)")]
    return [(int(threshold), int(amount)) for threshold, amount in zip(units[::2], units[1::2], strict=True)]


def test_the_preview_follows_the_typing_and_the_round(round, site, page):
    page.goto(site.link(round))
    expect(page.locator("#gift")).to_contain_text("A gift of 0.05 ETH would unlock 0.2 ETH more")
    page.get_by_label("Give regardless").check()
    figures = page.locator("#preview dd")
    page.get_by_label("I invest").fill("0.04")
    expect(figures).to_have_text(["0.04 ETH", "0 ETH", "0.04 ETH"])
    page.get_by_label("I invest").fill("0,05")
    expect(figures).to_have_text(["0.05 ETH", "0.2 ETH", "0.05 ETH"])
    pledge(page, "0.5", "0.6")
    expect(figures).to_have_text(["0 ETH", "0 ETH", "0.5 ETH"])

    commit_all(round, [Reaction([(0, 20)])])
    refresh(page)
    expect(figures).to_have_text(["0.5 ETH", "0.1 ETH", "0.5 ETH"])
    expect(page.get_by_label("reaches")).to_be_focused()


def test_a_bad_amount_is_explained_and_never_rounded(round, site, page):
    page.goto(site.link(round))
    for typed, cause in {
        "0.015": "must be a multiple of 0.01 ETH, such as 0.01 or 0.02",
        "1,000": "could be read two ways",
        "1e3": "must be a plain number",
        "-1": "must be a plain number",
        "": "must be a plain number",
        "0": "must be above 0",
        "42949672.96": "is above the limit of 42,949,672.95 ETH",
        "3": "must be at least 0.02 ETH to get there in the 256 steps allowed",
    }.items():
        page.get_by_label("up to").fill(typed)
        expect(page.locator("#problem")).to_contain_text(cause)
        expect(page.locator("#largest")).to_have_text("–")


def test_a_reaction_that_decreases_cannot_be_typed_or_dragged(round, site, page, wallet):
    connect(page, site.link(round))
    pledge(page, "0.1", "0.1")
    page.get_by_label("Your own steps").check()
    press(page, "Add a step")
    press(page, "Add a step")
    assert typed_steps(page) == [(10, 10), (20, 20), (30, 30)]
    page.get_by_label("Step 3: I invest").fill("0.19")
    press(page, "Review and commit")
    said(page, "Step 3: “I invest” must be at least 0.2 ETH, since a reaction can't decrease.")
    expect(page.get_by_label("Step 3: I invest")).to_be_focused()
    page.get_by_label("Step 3: I invest").fill("0.3")

    rng, drawn = random.Random(1), set()
    for _ in range(8):
        page.locator(".handle").nth(rng.randrange(3)).hover(force=True)
        box = page.locator("#plot").bounding_box()
        page.mouse.down()
        page.mouse.move(box["x"] + rng.uniform(-0.1, 1.1) * box["width"], box["y"] + rng.random() * box["height"])
        page.mouse.up()
        thresholds, amounts = zip(*typed_steps(page), strict=True)
        assert (list(thresholds), list(amounts)) == (sorted(set(thresholds)), sorted(amounts))
        drawn.add((thresholds, amounts))
    assert len(drawn) > 4
    steps = typed_steps(page)
    commit(page)
    assert round.state().commitments[-1].reaction == Reaction(steps)


def test_committing_by_keyboard_alone(round, site, page, wallet):
    def tab_to(selector):
        for _ in range(30):
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
            page.keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {selector}")

    page.goto(site.link(round))
    tab_to("[name=mode]")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    tab_to("[name=amount]")
    page.keyboard.type("0.2")
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("ArrowRight")
    tab_to(".handle")
    for key in "ArrowUp", "ArrowRight", "Shift+ArrowRight":
        page.keyboard.press(key)
    tab_to("#review")
    page.keyboard.press("Enter")
    tab_to("#wallet-list button")
    page.keyboard.press("Enter")
    expect(page.locator("#commit-title")).to_be_focused()
    page.keyboard.press("Enter")
    assert wallet.asked == []
    tab_to("#sign")
    page.keyboard.press("Enter")
    said(page, "You have committed")
    assert round.state().commitments[-1].reaction == Reaction([(11, 21)])


def test_every_page_fits_a_phone(round, site, page, wallet):
    page.set_viewport_size({"width": 320, "height": 640})
    for url in site.url, f"{site.url}/open", f"{site.url}/api/docs", site.link(round):
        page.goto(url)
        assert page.evaluate("document.documentElement.scrollWidth") == 320, url
    connect(page, site.link(round))
    page.get_by_label("Your own steps").check()
    press(page, "Review and commit")
    expect(page.locator("#sentence")).to_be_visible()
    assert page.locator("#commit-dialog").evaluate("dialog => dialog.scrollWidth <= dialog.clientWidth")
    assert page.evaluate("document.documentElement.scrollWidth") == 320
