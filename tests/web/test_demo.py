"""`serve --demo`: the story with its keeper, and the rounds of other kinds."""

import pytest
from playwright.sync_api import expect

from rfcoord.chain.rounds.tokens import token_balance
from rfcoord.web.app import create_app
from rfcoord.web.demo.world import Demo
from tests.nodes import new_address
from tests.web.serving import Site, running
from tests.web.wallet import choose, commit, press, reveal_and_finish, review, said, save_secret, sign


@pytest.fixture(scope="module")
def demo():
    with Demo() as demo, running(create_app(demo)) as url:
        demo.site = Site(url)
        yield demo


def play_as(page, name):
    page.locator("[data-opens=demo]").click()
    page.get_by_label("Play as").select_option(label=name)
    press(page, "Close")


def held(demo):
    return {name: token_balance(demo.coordinator.chain, demo.token, at) // 10**6 for at, name in demo.names.items()}


def changes(demo, before):
    return {name: amount - before[name] for name, amount in held(demo).items() if amount != before[name]}


def test_from_the_story_to_a_round_of_seats_and_a_sealed_one(demo, new_tab, tmp_path):
    chain, page, before = demo.coordinator.chain, new_tab(), held(demo)
    page.goto(demo.site.url)
    expect(page.get_by_role("heading", level=1)).to_have_text("Keep the bus timetable app running")
    expect(page.locator("#summary")).to_contain_text("9,200 DUSD of the 15,000 DUSD goal")
    expect(page.locator("#summary")).to_contain_text("One gift of 400 DUSD would meet it")
    choose(page, "give", "400")
    review(page)
    sign(page)
    # At once, before the keeper has looked.
    press(page, "skip to the deadline")
    expect(page.locator("#clock")).to_contain_text("This round has ended")
    expect(page.locator("#you")).to_contain_text("Every refund has been sent.")
    assert changes(demo, before) == {"Maintainer": 15_000, "Dee": -400}
    assert chain.balance(demo.accounts["Dee"]) == 0

    before = held(demo)
    page.get_by_role("link", name="All rounds").click()
    expect(page.locator(".cards li")).to_have_count(6)
    page.get_by_role("link", name="playground").click()
    expect(page.locator("#clock")).to_contain_text("Dee has no ETH, which this round needs")
    press(page, "Play as Ann")
    page.go_back()
    expect(page.locator("#playing")).to_have_text("Ann")
    expect(page.locator("#demo-account")).to_have_value(demo.accounts["Ann"])
    page.get_by_role("link", name="the library").click()
    for name, amount, threshold in ("Ann", "200", "50"), ("Bob", "300", "250"):
        play_as(page, name)
        choose(page, "offer", amount, threshold)
        commit(page)
    # The seats are full. Ann's 200, the café's 150, the choir's 120 and the school's 110 hold; Bob reads only 140.
    press(page, "Work out the result")
    said(page, "The result is in")
    expect(page.locator("#verification")).to_contain_text("The result checks out")
    press(page, "Pay everyone")
    said(page, "Everything has been paid")
    assert changes(demo, before) == {"Library": 580, "Ann": -200, "School": 90}

    page.get_by_role("link", name="All rounds").click()
    page.get_by_role("link", name="flood wall").click()
    before = chain.balance(demo.accounts["Flood wall"])
    choose(page, "offer", "2", "5")
    review(page)
    save_secret(page, tmp_path)
    sign(page)
    said(page, "come back to reveal")
    flood_wall = page.url
    page.get_by_role("link", name="All rounds").click()
    page.get_by_role("link", name="allotments").click()
    press(page, "skip to the deadline")
    said(page, "stopped early, so that you can reveal your sealed pledge to “A flood wall")
    page.goto(flood_wall)
    reveal_and_finish(page)
    assert chain.balance(demo.accounts["Flood wall"]) - before == (20 + 40 + 12 + 8) * 10**17


def test_it_signs_only_for_its_accounts_and_each_nonce_once(demo):
    request = {"account": demo.accounts["Cy"], "to": new_address(), "data": "0x", "value": "0x1", "nonce": "0x0"}
    assert [demo.site.post("/_demo/send", request).status_code for _ in range(2)] == [200, 409]
    assert demo.site.post("/_demo/send", {**request, "account": new_address()}).status_code == 400
    for account in new_address(), demo.accounts["Cy"]:
        assert demo.site.post("/_demo/sign", {"account": account, "data": "{}"}).status_code == 400
