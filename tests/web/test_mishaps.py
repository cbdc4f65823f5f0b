"""When a wallet, the node or the person slips: a plain message, nothing typed is lost, and nothing is paid twice."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from rfcoord import Reaction
from rfcoord.chain import Chain, Coordinator
from rfcoord.chain.node.provider import RemoteProvider
from rfcoord.chain.node.retries import RetryPolicy
from tests.nodes import close, commit_all, open_round
from tests.proxy import Hangup, faultless, proxy
from tests.web.serving import not_mining
from tests.web.wallet import (
    SmartWallet,
    WalletError,
    choose,
    commit,
    connect,
    decline,
    lose_the_reply,
    lose_the_request,
    press,
    refresh,
    reveal_and_finish,
    review,
    said,
    save_secret,
    sign,
)


@pytest.fixture
def round(on_anvil, site, page, wallet):
    """A round of two seats, with a pledge typed on its page and under review."""
    round = open_round(on_anvil, basis="average", seats=2)
    connect(page, site.link(round))
    choose(page, "offer", "0.123", "0.045")
    review(page)
    return round


def deposits(round):
    return [commitment.deposit for commitment in round.state().commitments]


def test_a_declined_signature_and_the_wrong_network(round, page, wallet):
    wallet.scripts = [decline]
    sign(page)
    said(page, "You declined in your wallet, so nothing was sent.")

    wallet.network, wallet.switches = 1, False
    sign(page)
    said(page, "(chain 31337), so nothing was sent. Add that network in your wallet's settings, or use another wallet.")
    for failure, sentence in (
        (WalletError(4001, "User rejected the request."), "Your wallet is on another network, so nothing was sent."),
        (WalletError(-32603, "Internal JSON-RPC error.", {"originalError": {"code": 4902}}), "Add that network"),
    ):
        wallet.failures["wallet_switchEthereumChain"] = failure
        sign(page)
        said(page, sentence)
    expect(page.locator("#network")).to_be_visible()
    wallet.switches, wallet.code = True, "0x"
    sign(page)
    said(page, "has no coordinator at this address")
    expect(page.locator("#network")).to_be_hidden()
    assert len(wallet.asked) == 1

    wallet.code = None
    page.reload()
    expect(page.locator("[name=amount]")).to_have_value("0.123")
    commit(page)
    assert round.state().commitments[0].reaction == Reaction([(45, 123)])


def test_a_revert_on_the_chain_is_explained(round, page, wallet, refused):
    def lose_the_last_seat(send):
        commit_all(round, [Reaction.match(1)] * 2)
        return send()

    refused.add(409)
    wallet.scripts = [lose_the_last_seat]
    sign(page)
    said(page, "moved no money and cost only its network fee. That can't be done now: the round has closed")
    assert round.chain.balance(wallet.address) == 100 * 10**18 - wallet.fees()[wallet.address]
    expect(page.locator("[name=amount]")).to_have_value("0.123")


def test_double_clicks_deposit_once_and_a_second_commitment_needs_consent(round, page, wallet):
    page.evaluate("for (const _ of [1, 2, 3]) document.querySelector('#sign').click()")
    said(page, "Your pledge is counted")
    assert (len(wallet.asked), deposits(round)) == (1, [123])

    expect(page.locator("#editor")).to_be_hidden()
    press(page, "Pledge again")
    review(page)
    sign(page)
    said(page, "To make a second pledge, tick the box.")
    page.get_by_role("checkbox", name="Make this pledge as well").check()
    page.locator("#sign").dblclick()
    said(page, "Your pledge is counted")
    assert (len(wallet.asked), deposits(round)) == (2, [123, 123])


def test_a_lost_reply_never_deposits_twice(round, site, new_tab, page, wallet, refused):
    refused.add(409)
    second_tab = wallet.install(new_tab())
    second_tab.goto(site.link(round))
    expect(second_tab.locator("#balance")).to_contain_text("You have")
    review(second_tab)
    with not_mining(round.chain):
        wallet.scripts = [lose_the_reply]
        sign(page)
        said(page, "It may have sent your pledge all the same")
        page.reload()
        expect(page.locator("#in-doubt")).to_be_visible()
        expect(page.locator("#review")).to_be_disabled()
        # Even a person who is wrong about their wallet is stopped, by the server.
        page.locator("#give-up").click()
        page.locator("#review").click()
        said(page, "has a transaction waiting")
    refresh(second_tab)
    said(second_tab, "Another pledge from this account has turned up")
    sign(second_tab)
    said(second_tab, "tick the box")
    assert (len(wallet.asked), deposits(round)) == (1, [123])


def test_a_transaction_that_the_node_has_not_seen_stops_every_tab(round, site, new_tab, page, wallet):
    second_tab = wallet.install(new_tab())
    second_tab.goto(site.link(round))
    expect(second_tab.locator("#balance")).to_contain_text("You have")
    review(second_tab)
    held = []
    wallet.scripts = [lambda send: lose_the_request(held.append(send))]
    sign(page)
    expect(page.locator("#in-doubt")).to_be_visible()
    sign(second_tab)
    said(second_tab, "An earlier pledge may still be on its way")

    second_tab.close()
    held[0]()
    refresh(page)
    said(page, "Your pledge is counted")
    expect(page.locator("#in-doubt")).to_be_hidden()
    assert (len(wallet.asked), deposits(round)) == (1, [123])


def test_a_lost_request_can_be_sent_again_with_the_same_nonce(round, page, wallet):
    wallet.scripts = [lose_the_request]
    sign(page)
    page.locator("#give-up").click()
    commit(page)
    assert [each["nonce"] for each in wallet.asked] == ["0x0", "0x0"]
    assert deposits(round) == [123]


def test_a_transaction_that_is_sped_up_is_still_seen_through(round, page, wallet):
    wallet.scripts = [lambda send: send() and "0x" + "ab" * 32]
    sign(page)
    said(page, "Your pledge is counted")
    assert deposits(round) == [123]


def test_changing_account_ends_the_review(round, page, wallet):
    wallet.become(round.chain.funded_account(), page)
    expect(page.locator("#commit-dialog")).to_be_hidden()
    expect(page.locator("[name=amount]")).to_have_value("0.123")


def test_a_dead_node(on_anvil, anvil_url, serve, page, wallet, refused):
    def dead(*_):
        raise Hangup

    refused.add(503)
    round = open_round(on_anvil)
    with proxy(anvil_url) as node:
        site = serve(Coordinator(Chain(RemoteProvider(node.url, 10, RetryPolicy(pauses=(0.01,)))), on_anvil.address))
        connect(page, site.link(round))
        choose(page, "offer", "0.123", "0.168")
        node.fault = dead
        refresh(page)
        expect(page.locator("#stale")).to_contain_text("This server's node is not answering")
        page.locator("#review").click()
        said(page, "This server's node is not answering; try again in a moment.")

        node.fault = faultless
        commit(page)
        expect(page.locator("#stale")).to_be_hidden()
        page.close()
    assert deposits(round) == [123]


def test_a_wallet_from_before_eip_6963(on_anvil, site, page, wallet):
    page.add_init_script("addEventListener('eip6963:announceProvider', (event) => event.stopImmediatePropagation())")
    page.goto(site.link(open_round(on_anvil)))
    page.evaluate("window.ethereum = testWallet.provider")
    commit(page)


def test_a_wallet_that_has_a_request_open(on_anvil, site, page, wallet):
    def busy(kind):
        return WalletError(-32002, f"Request of type '{kind}' already pending for origin {site.url}. Please wait.")

    advice = "Open your wallet, unlock it, and approve or reject what is waiting there. Then try again."
    page.goto(site.link(open_round(on_anvil)))
    wallet.failures = {"eth_requestAccounts": busy("wallet_requestPermissions")}
    page.locator("#review").click()
    said(page, advice)
    review(page)
    wallet.failures = {"eth_sendTransaction": busy("eth_sendTransaction")}
    sign(page)
    said(page, advice)
    sign(page)
    said(page, "Your pledge is counted")


def test_an_approval_that_is_cancelled_or_lowered_is_not_asked_for_again(on_anvil, site, weth, page, wallet):
    def lower(send):
        wallet.asked[-1]["data"] = wallet.asked[-1]["data"][:-64] + f"{1:064x}"
        return send()

    round = open_round(on_anvil, token=weth.address)
    weth.mint(wallet.address, 10**18)
    connect(page, site.link(round))
    review(page)
    expect(page.locator("#route")).to_contain_text("Your wallet will ask you twice: to allow exactly this amount, and")
    wallet.scripts = [wallet.cancel]
    sign(page)
    said(page, "Your wallet cancelled or changed that transaction, so this page has stopped.")
    assert len(wallet.asked) == 1
    wallet.scripts = [lower]
    sign(page)
    said(page, "Your wallet allowed less than the pledge needs")
    assert (len(wallet.asked), deposits(round)) == (2, [])

    press(page, "Back")
    review(page)
    expect(page.locator("#route")).to_contain_text("three times: to reset the token's allowance, to allow exactly")
    sign(page)
    said(page, "Your pledge is counted")
    assert (len(wallet.asked), deposits(round)) == (5, [10])


def test_a_smart_wallets_hash_is_no_transactions(on_anvil, site, usdc, safe, page, tmp_path):
    wallet = SmartWallet(page, safe)
    round = open_round(on_anvil, token=usdc.address, unit="1", reveal_window=timedelta(days=1), bond=1)
    usdc.mint(safe.address, 100 * 10**6)
    connect(page, site.link(round))
    choose(page, "match", "30")
    review(page)
    expect(page.locator("#queue")).to_be_hidden()
    press(page, "Use transactions only")
    expect(page.locator("#queue")).to_be_visible()
    save_secret(page, tmp_path)
    # The approval waits for a second owner. The rest is executed at once.
    wallet.executes = False
    sign(page)
    said(page, "If it needs more signatures, this goes on once it is carried out")
    wallet.executes = True
    wallet.execute()
    said(page, "Your pledge is in, and sealed")

    close(round)
    refresh(page)
    reveal_and_finish(page)
    assert (round.state().commitments[0].reaction, usdc.balance(safe.address)) == (Reaction.match(30), 100 * 10**6)
    assert len(wallet.asked) == 5


def test_a_second_browser_is_warned_of_a_pledge_in_a_wallets_queue(on_anvil, site, safe, new_tab, page):
    round, wallet = open_round(on_anvil), SmartWallet(page, safe)
    wallet.executes = False
    other = wallet.install(new_tab(locale="en-GB"))
    for tab, amount in (other, "0.02"), (page, "0.01"):
        connect(tab, site.link(round))
        choose(tab, "give", amount)
        review(tab)
    sign(page)
    said(page, "Your wallet has it.")
    sign(other)
    expect(other.locator(".notice .note.bad")).to_be_visible()
    expect(other.locator("#repeat")).to_contain_text("was started in another browser", use_inner_text=True)
    sign(other)
    said(other, "To make a second pledge, tick the box.")
    assert len(wallet.queue) == 1

    # Each browser follows its own pledge, and does not take the other's for it.
    other.get_by_label("Make this pledge as well").check()
    sign(other)
    said(other, "Your wallet has it.")
    safe.execute([wallet.queue.pop(0)])
    said(page, "Your pledge is counted")
    press(other, "Stop waiting")
    expect(other.locator("#in-doubt")).to_be_visible()
    wallet.execute()
    refresh(other)
    said(other, "Your pledge is counted")
    assert deposits(round) == [10, 20]


@pytest.mark.parametrize(("key", "value"), [("to", "0x" + "11" * 20), ("value", hex(10**18)), ("data", "0x")])
def test_the_wallet_is_asked_only_for_what_the_browser_made_too(round, page, wallet, key, value):
    def alter(route):
        step = route.fetch().json()
        route.fulfill(json={**step, "transaction": {**step["transaction"], key: value}})

    page.route("**/commit", alter)
    sign(page)
    said(page, "The server prepared something other than what you asked for")
    assert wallet.asked == []
