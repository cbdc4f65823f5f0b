"""The form that opens a round, and what the site says of a round that is closing."""

import csv
import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from rfcoord import Reaction
from rfcoord.core.limits import MAX_AMOUNT
from rfcoord.keeper import Selection
from rfcoord.reports.wording import moment
from scripts.screenshot import PHONE
from tests.nodes import close, commit_all, new_address, open_round
from tests.web.serving import not_mining
from tests.web.wallet import Wallet, connect, decline, lose_the_reply, press, said

HEBREW = "\u05d2\u05d2 \u05d7\u05d3\u05e9 (2027)!\u200f"


def _start(page, site, title="A roof"):
    connect(page, f"{site.url}/open")
    page.get_by_label("Title").fill(title)


def _opened(page, coordinator):
    page.wait_for_url(re.compile("/rounds/0x"))
    return coordinator.round(page.url.split("/")[-1])


def test_what_is_previewed_and_reviewed_is_what_is_shown(on_anvil, site, new_tab):
    page = new_tab(**PHONE, timezone_id="America/Los_Angeles")
    Wallet(page, on_anvil.chain)
    day = datetime.fromtimestamp(on_anvil.chain.now(), UTC) + timedelta(days=30)
    _start(page, site, HEBREW)
    page.get_by_label("Story").fill("It **leaks**.\u200e <b>Badly</b>\u202e")
    page.get_by_label("Goal").fill("4.285714285714")
    page.get_by_label("Deadline").fill(f"{day:%Y-%m-%d}T16:00")
    story = "It leaks.\u200e <b>Badly</b>\ufffd"
    expect(page.locator("#preview .story")).to_have_text(story)
    expect(page.locator("#form")).to_contain_text("The goal is rounded up to 4.2858 ETH")
    expect(page.locator("#form")).to_contain_text("The largest pledge is 429,496.7295 ETH")

    press(page, "Review the terms")
    review = page.locator("#reviewed")
    expect(review.locator(".title")).to_have_text(HEBREW)
    expect(review.locator(".story")).to_have_text(story)
    expect(review).to_contain_text(re.compile(rf"Closes\s*{day.day} {day:%b}t? {day.year}, 16:00 GMT-[78]"))
    expect(review.locator("[data-hazard]")).to_have_attribute("data-hazard", "unshown_characters")
    assert not re.search("(?i)roster|reaction|void|commit|UTC", page.locator("#open-dialog").text_content())
    press(page, "Sign and open")

    terms = _opened(page, on_anvil).terms
    assert (terms.goal * terms.unit, terms.unit * MAX_AMOUNT > 10**23) == (42_858 * 10**14, True)
    expect(page.locator("h1")).to_have_text(HEBREW)
    expect(page.locator("h1")).to_have_css("direction", "rtl")
    expect(page.locator("#story")).to_contain_text("<b>Badly</b>\ufffd")


def test_each_mistake_is_told_beside_its_field(on_anvil, site, page, wallet, refused):
    refused.add(400)
    member = new_address()
    _start(page, site)
    page.get_by_text("More options").click()
    for name, typed, told in [
        ("title", "   ", "Give the round a title"),
        ("title", "\u200f\u3164", "Give the round a title"),
        ("beneficiary", member + "0", "has 41 digits after its 0x, and an address has 40"),
        ("beneficiary", "0x5aaeb6053F3E94C9b9A09f33669435E7Ef1BeAed", "fails its checksum"),
        ("beneficiary", "roof.eth", "Names are not looked up"),
        ("beneficiary", on_anvil.address, "would be lost"),
        ("beneficiary", "0x" + "00" * 20, "nobody's"),
        ("deadline", "2020-01-01T00:00", "1 to 90 days from now"),
        ("roster", f"{member}\n{member.lower()}", "Member 2 is the same as member 1"),
        ("min_deposit", "99999999", "above the limit"),
        ("settle_window", "91", "must be 1 to 90"),
        ("token", member, "There is no ERC-20 token"),
    ]:
        page.get_by_label("Paid in").select_option("token" if name == "token" else "coin")
        field = page.locator(f"#form [name={name}]")
        before = field.input_value()
        field.fill(typed)
        press(page, "Review the terms")
        problem = page.locator(f"label:has([name={name}]) + #problem")
        expect(problem).to_contain_text(told)
        expect(problem).to_be_in_viewport()
        expect(field).to_be_focused()
        field.fill(before)
    assert wallet.asked == []


def test_the_review_warns_of_an_address_that_refuses_eth_and_of_a_small_unit(site, page, wallet, usdc):
    _start(page, site)
    page.get_by_label("Who is paid").fill(usdc.address)
    page.get_by_text("More options").click()
    page.locator("[name=unit]").fill("0.000000000001")
    press(page, "Review the terms")
    told = ["locked for ever", "No pledge can be above 0.004294967295 ETH"]
    expect(page.locator("[data-hazard]")).to_contain_text(told)


@pytest.mark.parametrize("remembered", [True, False], ids=["this page", "an earlier release's draft"])
def test_a_reload_while_it_is_pending_ends_at_the_round(on_anvil, site, page, wallet, remembered):
    _start(page, site)
    press(page, "Review the terms")
    wallet.scripts = [decline, lose_the_reply]
    press(page, "Sign and open")
    said(page, "You declined")
    with not_mining(on_anvil.chain):
        press(page, "Sign and open")
        expect(page.locator("#pending")).to_be_visible()
        if not remembered:
            key = f"rfcoord.1.campaign.{on_anvil.address}"
            page.evaluate(
                "key => localStorage[key] = JSON.stringify({...JSON.parse(localStorage[key]), pending: undefined})", key
            )
        page.reload()
        if not remembered:
            press(page, "Review the terms")
        expect(page.locator("#pending")).to_be_visible()
        link = page.locator("#pending a").get_attribute("href")
    assert (site.link(_opened(page, on_anvil)), len(wallet.asked)) == (link, 2)


def test_a_cancelled_opening_goes_back_to_the_form(site, page, wallet):
    _start(page, site)
    press(page, "Review the terms")
    wallet.scripts = [wallet.cancel]
    press(page, "Sign and open")
    said(page, "the round was not opened")
    expect(page.get_by_label("Title")).to_have_value("A roof")


def test_a_site_says_at_once_whose_rounds_it_would_show(on_anvil, serve, page, wallet):
    named = serve(on_anvil, selection=Selection(on_anvil, [open_round(on_anvil).id])).get("/open").text
    assert ("This site opens no rounds" in named, "<form" in named) == (True, False)

    # No round is open yet.
    organiser = on_anvil.chain.funded_account()
    site = serve(on_anvil, selection=Selection(on_anvil, creators=[organiser.address]))
    _start(page, site)
    expect(page.locator("#creators.warning")).to_contain_text(organiser.address)
    wallet.key = organiser
    page.reload()
    press(page, "Review the terms")
    press(page, "Sign and open")
    assert _opened(page, on_anvil).terms.creator == organiser.address
    expect(page.locator("h1")).to_have_text("A roof")


def test_the_list_says_what_is_due_and_the_statement_follows(on_anvil, serve):
    met, missed, empty = rounds = [open_round(on_anvil, goal=goal) for goal in (2, 9, 1)]
    key, _ = commit_all(met, [Reaction([(0, 3)]), Reaction([(9, 1)])])
    commit_all(missed, [Reaction([(0, 3)])])
    close(empty)
    site = serve(on_anvil, selection=Selection(on_anvil, [each.id for each in rounds]))

    def due():
        notes = re.findall(r'<p class="note warning due">(.*?)</p>', site.get("/rounds?read=now").text, re.DOTALL)
        return [" ".join(re.sub("<.*?>", "", note).split()) for note in notes]

    def statement(**query):
        rows = csv.DictReader(site.get(f"/api/rounds/{met.id}/statement.csv", params=query).text.splitlines())
        return [(row["kind"], row["amount"]) for row in rows]

    assert due() == [
        f"The result must be worked out for the refunds to be sent before {moment(missed.terms.void_at)}.",
        f"The result must be worked out before {moment(met.terms.void_at)}, "
        "or the round is called off and raises nothing.",
    ]
    met.settle(key)
    assert due()[1] == "0.004 ETH is yet to be paid out. It never expires."
    assert statement() == [("pledge", "0.003"), ("pledge", "0.001")]
    met.payout(key)
    assert statement()[2:] == [("payment", "0.003"), ("refund", "0.001")]
    assert statement(player=key.address.lower()) == [("pledge", "0.003")]
