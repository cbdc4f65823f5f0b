"""Whatever fails on the way, a donor of real USDC pays what she meant to, once, and knows where her pledge is."""

import json
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from rfcoord import Reaction
from scripts.real_contracts import send
from tests.nodes import close, new_address
from tests.web.wallet import (
    SEND,
    SIGN,
    SmartWallet,
    badges,
    connect,
    give,
    hold,
    press,
    refresh,
    release,
    review,
    said,
    save_secret,
    sign,
    tick,
)

USDC = 10**6
SEND_IT = "Send it myself, for a fee"


@pytest.fixture
def round(relay, usdc, page, wallet):
    """A round on its page, for a donor with 200 USDC. No keeper has been seen."""
    round = relay.open()
    usdc.mint(wallet.address, 200 * USDC)
    connect(page, relay.site.link(round))
    return round


@pytest.fixture
def laptop(round, relay, new_tab, wallet):
    """The same account in another browser."""
    tab = wallet.install(new_tab(locale="en-GB"))
    connect(tab, relay.site.link(round))
    return tab


@pytest.fixture
def ends_with(relay, usdc, round, wallet):
    """Let the keeper do all that it can, and check each deposit and what she has left."""

    def check(*deposits, had=200):
        relay.keep()
        assert [each.deposit for each in round.state().commitments] == list(deposits)
        assert usdc.balance(wallet.address) == (had - sum(deposits)) * USDC

    return check


def sign_for(page, amount):
    give(page, amount)
    sign(page)
    said(page, "Your pledge is signed")


def bad_gateway(route):
    route.fulfill(status=502, body="Bad Gateway")


def lose_the_reply(route):
    route.fetch()
    bad_gateway(route)


def test_with_the_keeper_down_she_sends_the_waiting_pledge_from_any_device(page, laptop, wallet, ends_with, refused):
    give(page, "50")
    expect(page.locator("#idle")).to_be_in_viewport(ratio=1)
    sign(page)
    said(page, "nothing is sending pledges in just now")
    expect(page.locator("body")).not_to_contain_text("You can close this page")
    expect(page.locator("#yours .warning")).to_be_in_viewport(ratio=1)
    expect(page.locator("#total")).to_have_text("0 USDC")

    refused.add(409)
    press(page, "Add a different pledge")
    page.locator("#review").click()
    said(page, "You have already signed this pledge")
    refresh(laptop)
    press(laptop, SEND_IT)
    said(laptop, "Your pledge is counted")
    refresh(page)
    said(page, "Your pledge is counted")
    badges(page, "✓ Counted")
    assert wallet.signed[0] == wallet.signed[1]
    ends_with(50)


@pytest.mark.parametrize("route", [[], ["Send it myself, and pay the fee"]])
def test_a_prompt_that_is_approved_after_another_browser_pledged_the_same(relay, page, laptop, ends_with, route):
    give(page, "50")
    hold(page, SIGN)
    sign(page)
    said(page, "Sign the pledge in your wallet")
    give(laptop, "50")
    for name in route:
        press(laptop, name)
    sign(laptop)
    expect(laptop.locator("#yours")).to_be_visible()
    relay.keep()
    release(page, SIGN)
    said(page, "Your pledge is counted. Thank you. However often it was signed, it counts once.")
    ends_with(50)


def test_a_pledge_that_went_as_a_transaction_is_seen_after_the_wallet_has_signed(round, page, wallet, ends_with):
    give(page, "50")
    hold(page, SIGN)
    sign(page)
    said(page, "Sign the pledge in your wallet")
    round.commit(wallet.key, Reaction([(0, 50)]))
    release(page, SIGN)
    said(page, "Another pledge from this account has turned up")
    expect(page.locator("#repeat")).to_contain_text("You have already made this same pledge")
    ends_with(50)

    page.get_by_label("I may pay up to 100 USDC in all").check()
    sign(page)
    said(page, "waiting to be counted")
    assert len(wallet.signed) == 1
    ends_with(50, 50)


def test_a_lost_reply_is_found_out(relay, page, wallet, ends_with, refused):
    def count_and_lose_the_reply(route):
        route.fetch()
        relay.keep()
        bad_gateway(route)

    refused.add(502)
    give(page, "50")
    page.route("**/relay/commitments", count_and_lose_the_reply)
    sign(page)
    said(page, "Your pledge is counted")
    expect(page.locator("#editor")).to_be_hidden()
    ends_with(50)


@pytest.mark.parametrize("loss", [lose_the_reply, bad_gateway])
def test_while_the_site_cannot_say_signing_again_is_the_same_pledge(page, wallet, ends_with, refused, loss):
    refused |= {502, 409}
    give(page, "50")
    page.route("**/relay/commitments", loss, times=1)
    page.route("**/state", bad_gateway)
    sign(page)
    said(page, "Your pledge is signed, and may still be counted. This site is not answering just now.")
    page.unroute("**/state")
    page.reload()
    if loss is bad_gateway:
        badges(page, "Signed")
        give(page, "20")
        expect(page.locator("#repeat")).to_contain_text("You have signed for up to 50 USDC that is not counted yet")
        press(page, "Back")
        sign_for(page, "50")
    badges(page, "Waiting")
    ends_with(50)


def test_a_pledge_that_the_site_never_got_can_be_handed_in_or_discarded(page, wallet, ends_with, refused):
    refused.add(502)
    page.route("**/relay/commitments", bad_gateway, times=2)
    sign_for(page, "20")
    press(page, "Discard it")
    badges(page)
    sign_for(page, "50")
    press(page, "Have this site send it")
    badges(page, "Waiting")
    assert len(wallet.signed) == 2
    ends_with(50)


def test_a_pledge_that_lacked_money_is_still_one_pledge_and_a_twin_is_another(
    round, relay, usdc, page, wallet, ends_with, refused
):
    refused.add(409)
    sign_for(page, "50")
    send(round.chain, wallet.key, usdc.address, "transfer(address,uint256)", new_address(), 170 * USDC)
    relay.keep()
    said(page, "Your pledge is delayed")
    expect(page.locator("#yours")).to_contain_text("Your wallet held less than the 50 USDC that it needs")
    press(page, SEND_IT)
    said(page, "You have 30 USDC. Add 20 USDC, or cancel the pledge.")

    usdc.mint(wallet.address, 170 * USDC)
    press(page, "Add a different pledge")
    give(page, "10")
    page.get_by_label("I may pay up to 60 USDC in all").check()
    sign(page)
    badges(page, "Delayed", "Waiting")
    press(page, "Add a different pledge")
    page.locator("[name=amount]").fill("50")
    page.locator("#review").click()
    said(page, "You have already signed this pledge")
    page.locator("[data-status=delayed]").get_by_role("button", name=SEND_IT).click()
    said(page, "Your pledge is counted")
    ends_with(50, 10)

    badges(page, "✓ Counted", "✓ Counted")
    give(page, "10")
    tick(page)
    sign(page)
    said(page, "waiting to be counted")
    ends_with(50, 10, 10)


def test_a_pause_of_the_token_delays_a_pledge_and_does_not_lose_it(relay, usdc, page, ends_with):
    sign_for(page, "50")
    usdc.pause()
    try:
        relay.keep()
        expect(page.locator("#yours")).to_contain_text("USDC is paused by its issuer")
    finally:
        usdc.pause(False)
    ends_with(50)


def test_cancelling_with_no_eth_and_then_pledging_the_same(relay, usdc, page, wallet):
    round = relay.open()
    wallet.without_eth(usdc, 200)
    connect(page, relay.site.link(round))
    sign_for(page, "50")
    press(page, "Cancel it")
    badges(page, "Being cancelled")
    said(page, "can't cancel it on the chain just now")
    expect(page.locator("#yours .warning")).to_contain_text("Cancel it yourself")
    relay.keep()
    said(page, "Your pledge is cancelled, and took no money")
    assert usdc.balance(wallet.address) == 200 * USDC

    sign_for(page, "50")
    relay.keep()
    badges(page, "✓ Counted", "Cancelled")
    assert usdc.balance(wallet.address) == 150 * USDC


def test_cancelling_by_her_own_transaction_while_the_keeper_is_down(page, ends_with):
    sign_for(page, "50")
    press(page, "Cancel it")
    press(page, "Cancel it myself, for a fee")
    said(page, "Your pledge is cancelled")
    badges(page, "Cancelled")
    ends_with()


def test_a_pledge_that_nobody_sent_is_dropped_at_the_close(round, page, ends_with):
    sign_for(page, "50")
    close(round)
    page.reload()
    said(page, "Your pledge was dropped, and took no money")
    expect(page.locator("#yours")).to_contain_text("the round closed before it was sent in")
    expect(page.locator("#yours button")).to_have_count(0)
    ends_with()


def test_a_wallet_that_never_answers_and_a_page_that_is_reloaded(page, wallet, ends_with):
    give(page, "50")
    hold(page, SIGN)
    sign(page)
    said(page, "Sign the pledge in your wallet")
    press(page, "Stop waiting")
    said(page, "This page has stopped waiting, so nothing was sent")
    sign(page)
    said(page, "Sign the pledge in your wallet")
    page.reload()
    said(page, "no signature came back to this page, so nothing was pledged")
    ends_with()

    review(page)
    press(page, "Send it myself, and pay the fee")
    hold(page, SEND)
    sign(page)
    said(page, "Confirm it in your wallet")
    press(page, "Stop waiting")
    expect(page.locator("#unconfirmed")).to_contain_text(
        "Your wallet was asked to send the pledge", use_inner_text=True
    )
    press(page, "Have this site send it")
    badges(page, "Waiting")
    with page.expect_console_message():
        page.evaluate("testWallet.release('eth_sendTransaction'); setTimeout(() => console.info('sent'), 200)")
    assert len(wallet.asked) == 1
    ends_with(50)


def test_two_tries_in_a_safes_queue_are_one_pledge(on_anvil, site, usdc, safe, page):
    round = on_anvil.open(usdc.chain.funded_account(), beneficiary=new_address(), unit="1", token=usdc.address)
    wallet = SmartWallet(page, safe)
    wallet.executes = False
    usdc.mint(safe.address, 200 * USDC)
    connect(page, site.link(round))
    for _ in range(2):
        give(page, "50")
        sign(page)
        said(page, "Your wallet has it")
        page.reload()
        badges(page, "Signed")
    assert len(wallet.queue) == 2
    wallet.execute()
    refresh(page)
    said(page, "Your pledge is counted")
    assert usdc.balance(safe.address) == 150 * USDC


def test_a_sealed_pledge_is_one_pledge_after_a_reload_and_on_another_device(
    relay, usdc, new_tab, page, wallet, refused, tmp_path
):
    refused |= {502, 409}
    round = relay.open(reveal_window=timedelta(days=2), bond=1)
    usdc.mint(wallet.address, 200 * USDC)
    laptop = wallet.install(new_tab(locale="en-GB"))
    page.route("**/relay/commitments", bad_gateway, times=1)
    for badge in "Signed", "Waiting":
        page.goto(relay.site.link(round))
        give(page, "50")
        save_secret(page, tmp_path)
        sign(page)
        badges(page, badge)
    assert wallet.signed[0] == wallet.signed[1]

    connect(laptop, relay.site.link(round))
    press(laptop, "Add a different pledge")
    laptop.locator("[name=amount]").fill("50")
    laptop.locator("#review").click()
    said(laptop, "You have already signed this pledge")
    press(laptop, SEND_IT)
    said(laptop, "Your pledge is in, and sealed")
    relay.keep()
    assert usdc.balance(wallet.address) == 149 * USDC

    # A second one on purpose gets a secret of its own.
    refresh(page)
    press(page, "Pledge again")
    review(page)
    assert save_secret(page, tmp_path).stem != round.state().commitments[0].content.hex()


def test_what_a_released_browser_remembered_still_opens(round, relay, page, wallet, ends_with):
    signed = round.plan_sign(wallet.address, Reaction([(0, 50)])).sign(wallet.key)
    document = json.loads(signed.to_json())
    relay.site.post(f"/api/rounds/{round.id}/relay/commitments", document).raise_for_status()
    attempt = {"known": 0, "content": "0x" + signed.content.hex(), "nonce": 0, "hash": None}
    for key, value in {
        f"signed.{signed.id}": document,
        f"attempt.{round.id}.{wallet.address.lower()}": attempt,
    }.items():
        page.evaluate("([key, text]) => localStorage.setItem(key, text)", [f"rfcoord.1.{key}", json.dumps(value)])
    page.reload()
    expect(page.locator("#in-doubt")).to_be_visible()
    press(page, SEND_IT)
    said(page, "Your pledge is counted")
    assert wallet.signed == []
    ends_with(50)


def test_a_damaged_queue_leaves_the_page_and_her_pledge_usable(round, relay, usdc, page, wallet, tmp_path):
    sign_for(page, "50")
    (tmp_path / "queue").write_bytes(b"damaged" * 1000)
    page.reload()
    expect(page.locator("#queue-unread")).to_be_visible()
    badges(page, "Signed")
    give(page, "20")
    expect(page.locator("#unread")).to_be_visible()
    assert str(tmp_path) not in page.content()
    press(page, "Back")
    press(page, SEND_IT)
    said(page, "Your pledge is counted")
    assert usdc.balance(wallet.address) == 150 * USDC
