"""When a wallet, the node or the person slips: a plain message, nothing typed is lost, and nothing is paid twice."""

import pytest
from playwright.sync_api import expect

from rfcoord import Reaction
from rfcoord.chain import Chain, Coordinator
from rfcoord.chain.node.transport import HttpNode
from tests.nodes import commit_all, open_round
from tests.proxy import Hangup, faultless, proxy
from tests.web.serving import not_mining
from tests.web.wallet import (
    commit,
    connect,
    decline,
    lose_the_reply,
    lose_the_request,
    pledge,
    press,
    refresh,
    said,
)


@pytest.fixture
def round(on_anvil, site, page, wallet):
    """A round of two seats, with a pledge typed on its page and under review."""
    round = open_round(on_anvil, basis="average", seats=2)
    connect(page, site.link(round))
    pledge(page, "0.123", "0.045")
    press(page, "Review and commit")
    expect(page.locator("#sentence")).to_be_visible()
    return round


def deposits(round):
    return [commitment.deposit for commitment in round.state().commitments]


def test_a_declined_signature_and_the_wrong_network(round, page, wallet):
    wallet.scripts = [decline]
    press(page, "Sign and commit")
    said(page, "You declined in your wallet, so nothing was sent.")

    wallet.network, wallet.switches = 1, False
    press(page, "Sign and commit")
    said(
        page, "Your wallet is on another network, so nothing was sent. Switch it to a development chain (chain 31337)."
    )
    expect(page.locator("#network")).to_be_visible()
    wallet.switches, wallet.code = True, "0x"
    press(page, "Sign and commit")
    said(page, "has no coordinator at this address")
    expect(page.locator("#network")).to_be_hidden()
    assert len(wallet.asked) == 1

    wallet.code = None
    page.reload()
    expect(page.get_by_label("I invest")).to_have_value("0.123")
    commit(page)
    assert round.state().commitments[0].reaction == Reaction([(45, 123)])


def test_a_revert_on_the_chain_is_explained(round, page, wallet, refused):
    def lose_the_last_seat(send):
        commit_all(round, [Reaction.match(1)] * 2)
        return send()

    refused.add(409)
    wallet.scripts = [lose_the_last_seat]
    press(page, "Sign and commit")
    said(page, "moved no money and cost only its gas. That can't be done now: the round has closed")
    assert round._chain.balance(wallet.address) == 100 * 10**18 - wallet.fees()[wallet.address]
    expect(page.get_by_label("I invest")).to_have_value("0.123")


def test_double_clicks_deposit_once_and_a_second_commitment_needs_consent(round, page, wallet):
    page.evaluate("for (const _ of [1, 2, 3]) document.querySelector('#sign').click()")
    said(page, "You have committed")
    assert (len(wallet.asked), deposits(round)) == (1, [123])

    press(page, "Review and commit")
    expect(page.locator("#sign")).to_be_disabled()
    page.get_by_role("checkbox", name="Add another commitment").check()
    page.locator("#sign").dblclick()
    said(page, "You have committed")
    assert (len(wallet.asked), deposits(round)) == (2, [123, 123])


def test_a_lost_reply_never_deposits_twice(round, site, new_tab, page, wallet, refused):
    refused.add(409)
    second_tab = wallet.install(new_tab())
    second_tab.goto(site.link(round))
    expect(second_tab.locator("#balance")).to_contain_text("available")
    press(second_tab, "Review and commit")
    with not_mining(round._chain):
        wallet.scripts = [lose_the_reply]
        press(page, "Sign and commit")
        said(page, "It may have sent your commitment all the same")
        page.reload()
        expect(page.locator("#in-doubt")).to_be_visible()
        expect(page.locator("#review")).to_be_disabled()
        # Even a person who is wrong about their wallet is stopped, by the server.
        page.locator("#give-up").click()
        press(page, "Review and commit")
        press(page, "Sign and commit")
        said(page, "has a transaction waiting to be mined")
    press(second_tab, "Sign and commit")
    said(second_tab, "have changed since you reviewed this one")
    assert (len(wallet.asked), deposits(round)) == (1, [123])


def test_a_transaction_that_the_node_has_not_seen_stops_every_tab(round, site, new_tab, page, wallet):
    second_tab = wallet.install(new_tab())
    second_tab.goto(site.link(round))
    expect(second_tab.locator("#balance")).to_contain_text("available")
    press(second_tab, "Review and commit")
    held = []
    wallet.scripts = [lambda send: lose_the_request(held.append(send))]
    press(page, "Sign and commit")
    expect(page.locator("#in-doubt")).to_be_visible()
    press(second_tab, "Sign and commit")
    said(second_tab, "An earlier commitment may still be on its way")

    second_tab.close()
    held[0]()
    refresh(page)
    said(page, "You have committed")
    expect(page.locator("#in-doubt")).to_be_hidden()
    assert (len(wallet.asked), deposits(round)) == (1, [123])


def test_a_lost_request_can_be_sent_again_with_the_same_nonce(round, page, wallet):
    wallet.scripts = [lose_the_request]
    press(page, "Sign and commit")
    page.locator("#give-up").click()
    commit(page)
    assert [each["nonce"] for each in wallet.asked] == ["0x0", "0x0"]
    assert deposits(round) == [123]


def test_a_transaction_that_is_sped_up_is_still_seen_through(round, page, wallet):
    wallet.scripts = [lambda send: send() and "0x" + "ab" * 32]
    press(page, "Sign and commit")
    said(page, "You have committed")
    assert deposits(round) == [123]


def test_changing_account_ends_the_review(round, page, wallet):
    wallet.become(round._chain.funded_account(), page)
    expect(page.locator("#commit-dialog")).to_be_hidden()
    expect(page.get_by_label("I invest")).to_have_value("0.123")


def test_a_dead_node(on_anvil, anvil_url, serve, page, wallet, refused):
    def dead(*_):
        raise Hangup

    refused.add(503)
    round = open_round(on_anvil)
    with proxy(anvil_url) as node:
        site = serve(Coordinator(Chain(HttpNode(node.url, 10, (0.01,))), on_anvil.address))
        connect(page, site.link(round))
        pledge(page, "0.123", "0.045")
        node.fault = dead
        refresh(page)
        expect(page.locator("#stale")).to_contain_text("This server's node is not answering")
        press(page, "Review and commit")
        said(page, "This server's node is not answering; try again in a moment.")

        node.fault = faultless
        commit(page)
        expect(page.locator("#stale")).to_be_hidden()
        page.close()
    assert deposits(round) == [123]


def test_a_browser_with_no_wallet_or_an_old_one(on_anvil, site, page, wallet):
    round = open_round(on_anvil)
    page.add_init_script("addEventListener('eip6963:announceProvider', (event) => event.stopImmediatePropagation())")
    page.goto(site.link(round))
    press(page, "Review and commit")
    expect(page.locator("#wallets")).to_contain_text("This browser has no wallet")
    press(page, "Close")

    page.evaluate("window.ethereum = testWallet.provider")
    press(page, "Review and commit")
    press(page, "Your browser's wallet")
    press(page, "Sign and commit")
    said(page, "You have committed")
