"""The campaign page as a stranger meets it: on a phone, from a shared link, with any text in it, and by any means."""

import io
import re
from datetime import timedelta
from urllib.parse import quote

import pytest
import zxingcpp
from PIL import Image
from playwright.sync_api import expect

from rfcoord import Reaction
from rfcoord.chain import Call
from rfcoord.chain.actions import development
from rfcoord.chain.contract import campaign
from rfcoord.chain.contract.terms import terms_to_abi
from rfcoord.chain.node.networks import USDC
from rfcoord.reports import wording
from scripts.screenshot import first_load
from tests.nodes import close, commit_all, deploy_token, new_address, open_round
from tests.support import ROOT, missing_tool
from tests.web.wallet import choose, connect, press, refresh, review, said, save_secret, sign

AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"
STORY = {"title": "Keep the bus timetable app running for the whole county", "description": "Three months.\n\nOf work."}


def audit(page):
    """Nothing for axe-core to find, light or dark; none of the paper's words; and no scrolling sideways."""
    if not AXE.exists():
        missing_tool("axe-core")
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text())
    for scheme, options in ("light", {}), ("dark", {"runOnly": ["color-contrast", "link-in-text-block"]}):
        page.emulate_media(color_scheme=scheme)
        found = page.evaluate("options => axe.run({...options, preload: false})", options)["violations"]
        assert [(each["id"], each["nodes"][0]["html"]) for each in found] == []
    assert page.evaluate("document.documentElement.scrollWidth") == page.viewport_size["width"]
    if "/rounds" in page.url:
        text = page.locator("body").inner_text()
        assert re.findall(r"(?i)\b(?:reaction|invest|commit|escrow|roster|fixed point|settl|void)\w*", text) == []


def unfold(page):
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")


def test_the_first_screen_and_what_it_weighs(relay, usdc, page):
    round, giver = relay.open(goal=15_000, **STORY), usdc.chain.funded_account()
    usdc.mint(giver.address, 10**10)
    round.commit(giver, Reaction([(0, 9_400)]))
    weights = first_load(page, relay.site.link(round))
    assert 20_000 < sum(weights.values()) < 150_000
    for selector, text in {
        "h1": STORY["title"],
        ".standing": "9,400 USDC of the 15,000 USDC goal, if it closed now",
        "#shortfall": "5,600 USDC to go",
        "#phase": re.compile("[67] days left"),
        "#editor-title": "Make a pledge",
    }.items():
        expect(page.locator(selector)).to_have_text(text)
        expect(page.locator(selector)).to_be_in_viewport(ratio=1)
    expect(page.get_by_text(round.id)).to_be_hidden()
    assert page.locator("#story").inner_text() == STORY["description"]
    expect(page.locator("#story")).to_be_in_viewport(ratio=1)


def test_every_state_of_a_round_is_accessible(on_anvil, site, page, wallet, tmp_path):
    page.set_viewport_size({"width": 320, "height": 640})
    round = open_round(on_anvil, goal=30, reveal_window=timedelta(days=1), bond=1, **STORY)
    connect(page, site.link(round))
    press(page, "More ways to pledge")
    page.get_by_label("Set my own steps").check()
    page.get_by_label("Step 1: I give").fill("1,000")
    unfold(page)
    audit(page)
    choose(page, "give", "0.04")
    review(page)
    save_secret(page, tmp_path)
    audit(page)
    assert page.locator("#commit-dialog").evaluate("dialog => dialog.scrollWidth <= dialog.clientWidth")
    sign(page)
    said(page, "is in, and sealed")
    close(round)
    refresh(page)
    expect(page.locator("#reveal-0")).to_be_visible()
    audit(page)
    for button, done in ("Reveal", "is revealed"), ("Work out the result", "result is in"):
        press(page, button)
        said(page, done)
    expect(page.locator("#verification")).to_contain_text("checks out")
    audit(page)
    for path in "/rounds", f"/pledges?account={wallet.address}", "/open":
        page.goto(site.url + path)
        unfold(page)
        audit(page)


@pytest.mark.parametrize("terms", [{}, {"goal": 5, "basis": "average", "seats": 3, "reveal_window": timedelta(1)}])
def test_the_page_gives_every_limit_that_the_command_line_does(on_anvil, site, usdc, terms):
    round = open_round(on_anvil, token=usdc.address if terms else None, **terms)
    risks = re.search('<ul class="caveats">(.*?)</ul>', site.get(f"/rounds/{round.id}").text, re.DOTALL)[1]
    # The page adds that the contract is unaudited.
    assert risks.count("<li>") == len(wording.caveats(round.terms)) + 1


def test_a_strangers_title_and_story_stay_text(on_anvil, site, page):
    title = b'=1+1"></title><img src=x>\xff\xe2\x80\xaegpj.exe\x1b[2J\nx'
    story = b'"><script>alert(1)</script>\xed\xa0\x80\xe2\x81\xa7\x00 https://elsewhere.example ' + b"W" * 3000
    key, plain = on_anvil.chain.funded_account(), open_round(on_anvil)
    data, _ = campaign.opening(key.address, terms_to_abi(plain.terms), b"", bytes(32), 0, title, story)
    development.send(on_anvil.chain, key, Call(on_anvil.address, data))
    round = on_anvil.round(on_anvil.round_ids()[-1])
    commit_all(round, [Reaction([(0, 1)])])

    shown = '=1+1"></title><img src=x>\ufffd\ufffdgpj.exe\ufffd[2J x'
    page.goto(site.link(round))
    assert (page.locator("h1").inner_text(), page.title()) == (shown, f"{shown} · rfcoord")
    assert page.locator('meta[property="og:title"]').get_attribute("content") == shown
    blurb = page.locator('meta[property="og:description"]').get_attribute("content")
    assert (blurb[:28], len(blurb)) == ('"><script>alert(1)</script>\ufffd', 200)
    expect(page.locator("main img, #story :not(p)")).to_have_count(0)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    for path in f"/rounds/{round.id}", "/rounds", f"/api/rounds/{round.id}/commitments.csv":
        assert not re.search("[\u202e\u2067\x00\x1b]|<img src=x|^=", site.get(path).text, re.MULTILINE)


def test_a_phone_with_no_wallet_gets_links_and_a_desktop_a_qr_code(on_anvil, site, page, new_tab):
    link = site.link(open_round(on_anvil))
    page.goto(f"{link}?account={new_address()}")
    page.locator("#review").click()
    quoted = quote(link, safe="")
    assert page.locator("#wallet-list a").evaluate_all("all => all.map(each => each.getAttribute('href'))") == [
        f"https://link.metamask.io/dapp/{link}",
        f"https://go.cb-w.com/dapp?cb_url={quoted}",
        f"https://link.trustwallet.com/open_url?coin_id=60&url={quoted}",
    ]
    expect(page.locator("#qr")).to_be_hidden()
    audit(page)

    desktop = new_tab(color_scheme="dark")
    desktop.goto(link)
    desktop.locator("#review").click()
    desktop.wait_for_function("() => document.querySelector('#qr img')?.naturalWidth")
    (code,) = zxingcpp.read_barcodes(Image.open(io.BytesIO(desktop.screenshot())))
    assert code.text == link
    assert site.get("/_page/qr.svg", params={"url": "https://elsewhere.example/"}).status_code == 400


def test_a_token_that_only_calls_itself_usdc_is_marked(on_anvil, serve, usdc, monkeypatch):
    monkeypatch.setitem(USDC, on_anvil.chain.id, usdc.address)
    site, false = serve(on_anvil), deploy_token(on_anvil.chain, on_anvil.chain.funded_account(), symbol="USDC")
    pages = [site.get(f"/rounds/{open_round(on_anvil, token=token).id}").text for token in (usdc.address, false)]
    assert ["is not the usual token of that name" in page for page in pages] == [False, True]
    assert f'<option value="{usdc.address}">USDC</option>' in site.get("/open").text


def test_before_its_scripts_come_the_page_can_be_read_and_invites_no_tap(on_anvil, site, new_tab):
    page = new_tab(java_script_enabled=False)
    page.goto(site.link(open_round(on_anvil, **STORY)))
    expect(page.locator("#story")).to_be_visible()
    for button in "#review", "#wallet":
        expect(page.locator(button)).to_be_disabled()
