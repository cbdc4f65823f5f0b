"""Settling and paying from the page are judged by the chain, and a Safe pledges by a file."""

import json
import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from rfcoord import Reaction
from rfcoord.chain import Phase
from rfcoord.chain.formats.safe import checksum
from rfcoord.keeper import Selection
from tests.nodes import close, deploy, new_address, open_round, send
from tests.signers import DOLLAR
from tests.web.wallet import choose, connect, press, review, said


def _download(page, button, folder):
    with page.expect_download() as download:
        press(page, button)
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def _start_file(page, link, safe):
    page.goto(link)
    choose(page, "match", "5000")
    press(page, "More ways to pledge")
    page.locator("#editor [data-action=safe]").click()
    page.locator("#safe-address").fill(safe)
    press(page, "Check the Safe")


def test_ten_thousand_pledges_are_settled_and_their_refunds_listed(on_anvil, site, serve, page, wallet):
    chain, beneficiary = on_anvil.chain, on_anvil.chain.funded_account()
    round = open_round(on_anvil, beneficiary=beneficiary.address)
    repeater = deploy(chain, wallet.key, "tests/contracts/mocks/Repeater.sol", "Repeater")
    call = round.plan_commit(wallet.address, Reaction([(0, 1)]), deposit=2).call
    repeat = ("repeat", ["address", "bytes", "uint256"], call.to, call.data, 200)
    for _ in range(50):
        send(chain, wallet.key, repeater, *repeat, value=200 * call.value)
    close(round)
    connect(page, site.link(round))
    press(page, "Work out the result")
    expect(page.locator(".notice .note")).to_contain_text("The result is in", timeout=120_000)
    assert (round.state().phase, round.state().total) == (Phase.SETTLED, 10_000)
    assert wallet.asked[0]["data"] == wallet.asked[1]["data"]

    round.withdraw(beneficiary)
    assert "Refunds may still be owed" in site.get("/rounds?read=now").text
    own_site = serve(on_anvil, selection=Selection(on_anvil, [round.id]))
    assert "10 ETH is yet to be paid out" in own_site.get("/rounds").text


def test_a_good_payout_is_good_though_the_page_cannot_refresh(on_anvil, site, page, wallet, refused):
    refused.add(502)
    round = open_round(on_anvil)
    round.commit(wallet.key, Reaction([(0, 3)]), deposit=5)
    close(round)
    round.settle(wallet.key)
    connect(page, site.link(round))
    page.route(re.compile(re.escape(site.link(round))), lambda route: route.fulfill(status=502))
    press(page, "Pay everyone")
    said(page, "Everything has been paid")
    expect(page.locator("#payout")).to_be_visible()
    receipt = page.request.get(page.locator("#receipt").evaluate("link => link.href")).text()
    assert re.findall("(pledge|refund),0x[^,]*,,([^,]*)", receipt) == [("pledge", "0.005"), ("refund", "0.002")]


def test_the_review_warns_of_a_beneficiary_that_refuses_eth(on_anvil, site, page, wallet, usdc):
    connect(page, site.link(open_round(on_anvil, beneficiary=usdc.address)))
    review(page)
    expect(page.locator("#refuses")).to_be_visible()


@pytest.mark.parametrize("sealing", [{}, {"reveal_window": timedelta(1), "bond": 1}], ids=["public", "sealed"])
def test_a_company_with_no_wallet_here_downloads_its_match(on_anvil, site, page, usdc, safe, tmp_path, sealing):
    round = open_round(on_anvil, token=usdc.address, unit="1", **sealing)
    usdc.mint(safe.address, 20_000 * DOLLAR)
    _start_file(page, site.link(round), new_address())
    expect(page.locator("#safe-problem")).to_contain_text("There is no Safe at this address")
    page.locator("#safe-address").fill(safe.address)
    press(page, "Check the Safe")
    if sealing:
        press(page, "Download the file")
        said(page, "First save the secret")
        secret = _download(page, "Download the secret", tmp_path)
    batch = json.loads(_download(page, "Download the file", tmp_path).read_text())
    assert batch["meta"].pop("checksum") == checksum(batch)
    safe.execute(batch["transactions"])

    if sealing:
        close(round)
        round.reveal(on_anvil.chain.funded_account(), secrets=secret)
    else:
        page.locator("#editor [data-action=safe]").click()
        press(page, "Check the Safe")
        expect(page.locator("#safe-others")).to_contain_text("has already pledged 5,000 USDC")
    assert [(each.player, each.reaction) for each in round.state().commitments] == [
        (safe.address, Reaction.match(5000))
    ]


def test_a_file_that_is_not_what_was_asked_for_is_not_offered(on_anvil, site, page, usdc, safe):
    usdc.mint(safe.address, 20_000 * DOLLAR)

    def with_another_call(route):
        batch = route.fetch().json()
        batch["transactions"].insert(0, {"to": new_address(), "value": "1", "data": "0x"})
        route.fulfill(json=batch)

    page.route("**/safe", with_another_call)
    _start_file(page, site.link(open_round(on_anvil, token=usdc.address, unit="1")), safe.address)
    said(page, "so there is no file")
