"""Pledging real USDC with one signature and no ETH, and what the page falls back to."""

import json
from datetime import timedelta

from playwright.sync_api import expect

from rfcoord import Reaction
from tests.nodes import close
from tests.web.wallet import SmartWallet, WalletError, choose, connect, press, refresh, review, said, save_secret, sign

USDC = 10**6


def test_four_taps_from_the_link_to_a_pledge_and_back_on_another_device(relay, usdc, new_tab, page, wallet):
    round = relay.open(goal=15_000, title="Keep it running", description="Three months of work.")
    chain, company = round.chain, round.chain.funded_account()
    usdc.mint(company.address, 20_000 * USDC)
    round.commit(company, Reaction.from_offers([(15_000, 14_990)]))
    wallet.without_eth(usdc, 100)
    relay.keep()
    page.goto(relay.site.link(round))

    page.get_by_role("button", name="Pledge 20 USDC").tap()
    expect(page.locator("#route")).to_contain_text("One signature, and no ETH needed.", use_inner_text=True)
    expect(page.locator("#idle")).to_be_hidden()
    page.get_by_role("button", name="Sign and pledge").tap()
    expect(page.locator("#yours .badge")).to_have_text("Waiting")
    assert wallet.prompts == ["eth_requestAccounts", "eth_signTypedData_v4"]
    assert wallet.signed[0]["message"]["value"] == str(20 * USDC)
    relay.keep()
    said(page, "Your pledge is counted")
    expect(page.locator("#yours .badge")).to_have_text("✓ Counted")
    expect(page.locator("#shortfall")).to_have_text("Goal met")

    press(page, "Pledge again")
    choose(page, "offer", "30", "20000")
    review(page)
    page.get_by_label("Make this pledge as well").check()
    sign(page)
    expect(page.locator("#yours .badge")).to_have_text(["Waiting", "✓ Counted"])
    relay.keep()
    close(round)
    relay.keep()
    assert (usdc.balance(wallet.address), chain.balance(wallet.address)) == (80 * USDC, 0)

    laptop = new_tab(locale="en-GB")
    laptop.goto(f"{relay.site.url}/pledges")
    laptop.get_by_label("Give your address").fill(wallet.address.lower())
    press(laptop, "Show its pledges")
    paid = ["You paid20 USDC", "Refunded0 USDC", "You paid0 USDC", "Refunded30 USDC"]
    expect(laptop.locator(".own .facts div")).to_have_text(paid)
    laptop.get_by_role("link", name="Keep it running").click()
    expect(laptop.locator("#yours .facts div")).to_have_text(paid)


def test_a_safe_matches_with_one_signature(relay, usdc, safe, page):
    round, wallet = relay.open(), SmartWallet(page, safe)
    usdc.mint(safe.address, 5_000 * USDC)
    connect(page, relay.site.link(round))
    choose(page, "match", "5000")
    review(page)
    sign(page)
    expect(page.locator("#yours .said")).to_have_text("Match the others, up to 5,000 USDC.")
    relay.keep()
    said(page, "Your pledge is counted")
    (made,) = relay.site.get(f"/api/rounds/{round.id}/commitments").json()["commitments"]
    assert (made["player"], made["reaction"], wallet.asked) == (safe.address, {"match": "5000"}, [])


def test_without_the_relay_she_sends_the_authorization_or_else_an_approval(relay, usdc, page, wallet):
    round = relay.open()
    usdc.mint(wallet.address, 100 * USDC)
    connect(page, relay.site.link(round))
    choose(page, "give", "4")
    review(page)
    expect(page.locator("[data-route=wallet]")).to_have_text(
        "Your wallet will ask you twice: to sign the pledge, which is free, and then to send it. "
        "You pay the network's fee in ETH. From 5 USDC up, this site would pay that fee for you."
    )
    sign(page)
    said(page, "Your pledge is counted")
    assert (wallet.signed[0]["primaryType"], len(wallet.asked)) == ("ReceiveWithAuthorization", 1)

    press(page, "Pledge again")
    choose(page, "give", "6")
    review(page)
    page.get_by_label("Make this pledge as well").check()
    wallet.failures["eth_signTypedData_v4"] = WalletError(-32601, "The method does not exist / is not available.")
    sign(page)
    said(page, "Your wallet does not support this request")
    press(page, "Send it myself, and pay the fee")
    press(page, "Use transactions only")
    sign(page)
    said(page, "Your pledge is counted")
    assert (len(wallet.signed), len(wallet.asked), usdc.balance(wallet.address)) == (1, 3, 90 * USDC)


def test_a_sealed_pledge_stays_in_the_browser_until_the_relay_reveals_it(relay, usdc, page, wallet, tmp_path):
    round, sent = relay.open(reveal_window=timedelta(days=2), bond=1), []
    wallet.without_eth(usdc, 100)
    page.on("request", lambda request: sent.append(f"{request.url} {request.post_data}"))
    connect(page, relay.site.link(round))
    choose(page, "offer", "37", str(987_654_321 + 37))
    review(page)
    secret = json.loads((path := save_secret(page, tmp_path)).read_text())
    sign(page)
    expect(page.locator("#yours .badge")).to_have_text("Waiting")
    relay.keep()
    said(page, "come back to reveal")
    page.evaluate("localStorage.clear()")
    refresh(page)
    with page.expect_file_chooser() as chooser:
        press(page, "Restore the secret")
    chooser.value.set_files(path)
    said(page, "is restored")

    def leaks():
        telling = ("987654321", "987654358", f"{987_654_321:x}", secret["salt"][2:], "/preview ")
        return [each for each in [*sent, *map(json.dumps, wallet.signed)] if any(word in each for word in telling)]

    close(round)
    refresh(page)
    expect(page.get_by_role("button", name="Reveal", exact=True)).to_be_visible()
    assert leaks() == []
    press(page, "Reveal")
    expect(page.locator("#yours")).to_contain_text("This site has your reveal")
    assert len(leaks()) == 1
    relay.keep()
    expect(page.locator("#yours .said")).to_have_text("Give 37 USDC if the total reaches 987,654,358 USDC.")
    assert (round.state().commitments[0].reaction, wallet.asked) == (Reaction([(987_654_321, 37)]), [])


def test_a_reveal_is_not_left_to_a_site_with_no_keeper(relay, usdc, page, wallet, tmp_path):
    round = relay.open(reveal_window=timedelta(days=2), bond=1)
    usdc.mint(wallet.address, 100 * USDC)
    round.commit(wallet.key, Reaction([(0, 9)]), secrets=tmp_path / "secrets")
    close(round)
    connect(page, relay.site.link(round))
    page.locator("#secret-file").set_input_files(next((tmp_path / "secrets").iterdir()))
    press(page, "Reveal")
    said(page, "nothing is sending reveals in just now")
    press(page, "Reveal it myself, for a fee")
    said(page, "is revealed")
