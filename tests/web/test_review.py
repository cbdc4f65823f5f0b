"""What a donor is told before her wallet is asked, and that she can see it on a small phone."""

import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from rfcoord import Reaction
from rfcoord.chain import Call
from rfcoord.chain.actions import development
from rfcoord.chain.contract.abi import from_hex
from rfcoord.chain.contract.money import ETH, Amount, Asset
from rfcoord.keeper import policy
from rfcoord.web.actions.shortage import shortage
from scripts.real_contracts import SmartWallets
from tests.nodes import close, deploy_token, move_to, open_round
from tests.signers import delegate
from tests.web.wallet import (
    Wallet,
    WalletError,
    badges,
    choose,
    commit,
    connect,
    figures,
    give,
    press,
    refresh,
    review,
    said,
    sign,
)

USDC = 10**6
# What each warning has under the bar, wherever the review is scrolled to.
COVERED = """dialog => [0, 150, 300, 450, 9999].flatMap(top => {
  dialog.scrollTop = top;
  const bar = dialog.querySelector(".closing").getBoundingClientRect();
  return [...dialog.querySelectorAll(".warning, #when, #own-money, #payee")]
    .filter(each => each.checkVisibility() && each.getBoundingClientRect().bottom > bar.top)
    .map(each => each.id);
})"""


@pytest.fixture
def page(page):
    page.set_viewport_size({"width": 390, "height": 720})
    return page


@pytest.mark.parametrize(
    ("asset", "has", "needs", "texts"),
    [
        (Asset("0x", "USDC", 6), 30 * USDC, 50 * USDC, ["30 USDC", "20 USDC"]),
        (Asset("0x", "USDC", 6), 1_230_129_999, 5_000 * USDC, ["1,230.12 USDC", "3,769.88 USDC"]),
        (ETH, 1_234_567_890_123_456, 5 * 10**15, ["0.00123 ETH", "0.00377 ETH"]),
        (Asset("0x", "seats", 0), 0, 12_345, ["0 seats", "12,345 seats"]),
    ],
)
def test_a_shortage_is_rounded_so_that_adding_it_is_enough(asset, has, needs, texts):
    assert list(shortage(Amount(asset, has), Amount(asset, needs)).values()) == texts


def test_too_little_money_is_said_before_the_wallet_is_asked(relay, usdc, page, wallet, refused):
    refused.add(409)
    wallet.without_eth(usdc, 30)
    connect(page, relay.site.link(relay.open()))
    choose(page, "give", "50")
    page.locator("#review").click()
    said(page, "You have 30 USDC. Lower the amount, or add 20 USDC. It must be on a development chain (chain 31337):")

    give(page, "25")
    press(page, "Send it myself, and pay the fee")
    expect(page.locator("#no-fee")).to_have_text(re.compile(r"You have 0 ETH, .* Add about 0\.0*\d{1,3} ETH\.$"))
    sign(page)
    said(page, "too little for the network's fee")
    assert wallet.signed == []

    press(page, "Use transactions only")
    press(page, "Have this site send it, for no fee")
    sign(page)
    press(page, "Add a different pledge")
    choose(page, "give", "10")
    page.locator("#review").click()
    said(page, "You have 5 USDC besides what your signed pledges need. Lower the amount, add 5 USDC, or cancel")
    assert len(wallet.signed) == 1


def test_no_account_and_a_change_of_account(on_anvil, site, page, wallet, monkeypatch):
    page.goto(site.link(open_round(on_anvil)))
    with monkeypatch.context() as patch:
        patch.setattr(Wallet, "_eth_requestAccounts", lambda _: [])
        page.locator("#review").click()
        said(page, "Your wallet gave this page no account")
    commit(page)
    wallet.become(on_anvil.chain.funded_account(), page)
    expect(page.locator(".notice .note")).to_have_count(0)


def test_a_wallet_that_lacks_base_is_offered_its_public_node(on_anvil, site, new_tab, page, wallet):
    def on_base(route):
        reply = route.fetch()
        route.fulfill(response=reply, body=reply.text().replace(hex(on_anvil.chain.id), "0x2105"))

    link, phone = site.link(open_round(on_anvil)), new_tab()
    for tab in page, phone:
        tab.route(link, on_base)
    phone.goto(link)
    phone.locator("#review").click()
    expect(phone.get_by_role("link", name="Open in Phantom")).to_have_attribute("href", re.compile("phantom.app/ul/"))

    wallet.switches = False
    wallet.failures["wallet_addEthereumChain"] = WalletError(4200, "Unsupported Method")
    connect(page, link)
    press(page, "Switch network")
    said(page, "Add that network in your wallet's settings")
    press(page, "Switch network")
    expect(page.locator("#network")).to_be_hidden()
    assert ([each["rpcUrls"] for each in wallet.added], wallet.network) == ([["https://mainnet.base.org"]], 8453)


def test_an_open_review_follows_the_figure_the_relay_and_the_close(relay, usdc, page, wallet):
    round = relay.open()
    usdc.mint(wallet.address, 1_000 * USDC)
    relay.keep()
    connect(page, relay.site.link(round))
    choose(page, "match", "900")
    review(page)
    expect(figures(page).nth(1)).to_have_text("0 USDC")
    for selector in "#own-money", "#route", "#sign":
        expect(page.locator(selector)).to_be_in_viewport(ratio=1)
    route, bar = (page.locator(f"#commit-dialog {part}").bounding_box() for part in ("[data-route=relay]", ".closing"))
    assert route["y"] + route["height"] <= bar["y"]

    usdc.mint((giver := round.chain.funded_account()).address, 780 * USDC)
    round.commit(giver, Reaction([(0, 780)]))
    refresh(page)
    expect(figures(page).nth(1)).to_have_text("780 USDC")
    move_to(round.chain, round.terms.deadline - policy.CUTOFF)
    refresh(page)
    said(page, "This site can no longer send your pledge for you")
    expect(page.locator("#route")).not_to_contain_text("no ETH needed", use_inner_text=True)
    close(round)
    refresh(page)
    said(page, "The round has closed, so this pledge was not made")
    expect(page.locator("#commit-dialog")).to_be_hidden()


def test_a_relay_that_refuses_after_the_signature_leaves_her_the_same_pledge_to_send(
    relay, usdc, page, wallet, refused
):
    def close_the_relay(route):
        move_to(round.chain, round.terms.deadline - policy.CUTOFF)
        route.continue_()

    refused.add(409)
    round = relay.open()
    usdc.mint(wallet.address, 100 * USDC)
    connect(page, relay.site.link(round))
    give(page, "50")
    expect(page.locator("#own-money")).to_be_hidden()
    page.route("**/relay/commitments", close_the_relay)
    sign(page)
    said(page, "You can still send it yourself")
    sign(page)
    said(page, "Your pledge is counted")
    assert (len(wallet.signed), usdc.balance(wallet.address)) == (1, 50 * USDC)


def test_no_warning_lies_behind_the_bar(relay, usdc, page, wallet, tmp_path):
    round = relay.open(reveal_window=timedelta(days=1), bond=1, goal=500)
    usdc.mint(wallet.address, 100 * USDC)
    round.commit(wallet.key, Reaction([(0, 5)]), secrets=tmp_path)
    connect(page, relay.site.link(round))
    press(page, "Pledge again")
    give(page, "20")
    sign(page)
    expect(page.locator("#commit-dialog .warning:visible")).to_have_count(3)
    assert page.locator("#commit-dialog").evaluate(COVERED) == []


def test_a_long_pledge_says_its_fee_and_a_member_that_she_has_one_pledge(on_anvil, site, page, wallet):
    members = [wallet.address, on_anvil.chain.funded_account().address]
    connect(page, site.link(open_round(on_anvil, basis="named", roster=members)))
    choose(page, "match", "0.032")
    review(page)
    expect(page.locator("#long")).to_have_text(re.compile(r"fee is high: up to about 0\.0*\d\d? ETH"))
    expect(page.locator("#when")).to_contain_text("a member has only one")
    expect(page.locator("#own-money")).to_have_count(0)


def test_an_account_whose_delegate_refuses_its_signature_is_offered_a_transaction(relay, usdc, page, wallet, refused):
    refused.add(409)
    round = relay.open()
    usdc.mint(wallet.address, 100 * USDC)
    delegate(usdc, wallet.key)
    connect(page, relay.site.link(round))
    give(page, "50")
    sign(page)
    said(page, "(EIP-7702), and it refuses this kind of signature, so nothing was pledged.")
    expect(page.locator("#steps")).to_contain_text("to allow exactly this amount")
    sign(page)
    said(page, "Your pledge is counted")
    relay.keep()
    assert usdc.balance(wallet.address) == 50 * USDC


class NewWallet(Wallet):
    """A smart wallet that is not deployed. A bundler carries its calls."""

    def __init__(self, page, chain):
        super().__init__(page, chain)
        self.contract = SmartWallets.install(chain).wallet(self.key)

    @property
    def address(self):
        return self.contract.address

    def _sign(self, data):
        return self.contract.sign_typed_data(data)

    def _send(self, transaction):
        if transaction["to"] == self.address:
            return self.contract.deploy()
        return development.send(
            self.chain, self.key, Call(transaction["to"], from_hex(transaction["data"]))
        ).transaction


@pytest.mark.parametrize("herself", [False, True])
def test_a_smart_wallet_that_is_not_deployed_pledges_with_one_signature(relay, usdc, page, herself):
    round, wallet = relay.open(), NewWallet(page, usdc.chain)
    usdc.mint(wallet.address, 100 * USDC)
    connect(page, relay.site.link(round))
    give(page, "50")
    sign(page)
    badges(page, "Waiting")
    if herself:
        press(page, "Send it myself, for a fee")
    else:
        relay.keep()
    said(page, "Your pledge is counted")
    assert (usdc.balance(wallet.address), len(wallet.signed), len(wallet.asked)) == (50 * USDC, 1, 2 * herself)


def test_a_signature_that_turns_bad_while_it_waits_is_not_forgotten_beside_a_transaction(
    relay, usdc, page, wallet, refused
):
    refused.add(409)
    usdc.mint(wallet.address, 100 * USDC)
    connect(page, relay.site.link(relay.open()))
    give(page, "50")
    sign(page)
    badges(page, "Waiting")
    delegate(usdc, wallet.key)
    relay.keep()
    expect(page.locator("#yours")).to_contain_text("The token no longer accepts this signature")
    review(page)
    expect(page.locator("#repeat")).to_be_hidden()
    press(page, "Send it myself, and pay the fee")
    sign(page)
    said(page, "You can pledge by transaction instead")
    sign(page)
    said(page, "To make a second pledge, tick the box")
    assert wallet.asked == []


@pytest.mark.parametrize("token", ["usdc", "permit_only"])
def test_a_hardware_wallets_v_of_0_or_1(on_anvil, site, page, wallet, token, usdc, monkeypatch):
    def sign_so(self, data):
        signature = bytes(self.key.sign_typed_data(full_message=data).signature)
        return signature[:64] + bytes([signature[64] - 27])

    monkeypatch.setattr(Wallet, "_sign", sign_so)
    if token == "usdc":
        usdc.mint(wallet.address, 100 * USDC)
        address, kind = usdc.address, "ReceiveWithAuthorization"
    else:
        address, kind = deploy_token(on_anvil.chain, wallet.key, "PermitToken", holders=[wallet.address]), "Permit"
    connect(page, site.link(open_round(on_anvil, token=address, unit="1")))
    commit(page)
    assert ([each["primaryType"] for each in wallet.signed], len(wallet.asked)) == ([kind], 1)


def test_a_sealed_pledge_is_not_called_counted_and_anothers_is_revealed_only_when_confirmed(
    on_anvil, site, page, wallet, tmp_path
):
    def restore(button, folder):
        with page.expect_file_chooser() as chooser:
            press(page, button)
        chooser.value.set_files(next((tmp_path / folder).iterdir()))

    round, other = open_round(on_anvil, reveal_window=timedelta(days=1), bond=1), on_anvil.chain.funded_account()
    round.commit(wallet.key, Reaction.from_offers([(30, 7)]), secrets=tmp_path / "own")
    round.commit(other, Reaction.match(9), secrets=tmp_path / "other")
    connect(page, site.link(round))
    restore("Restore the secret", "own")
    expect(page.locator("#yours .said")).to_have_text("Give 0.007 ETH if the total reaches 0.03 ETH.")
    badges(page, "Sealed, not revealed yet")

    close(round)
    refresh(page)
    restore("Use a secret's file", "other")
    expect(page.locator("#reveal-dialog")).to_contain_text(f"up to 0.009 ETH. It was made by {other.address}")
    assert wallet.asked == []
    press(page, "Reveal it")
    said(page, "is revealed")
    assert [each.reaction for each in round.state().commitments] == [None, Reaction.match(9)]

    move_to(round.chain, round.terms.reveals_end)
    refresh(page)
    badges(page, "Never revealed")
