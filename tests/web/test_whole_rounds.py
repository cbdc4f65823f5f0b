"""Rounds from start to end in Chromium, with every balance checked."""

import re
from datetime import timedelta

from playwright.sync_api import expect

from rfcoord import Promise, Promises, Reaction
from rfcoord.chain import Phase
from rfcoord.chain.rounds.tokens import token_balance
from rfcoord.web.demo import Demo
from tests.nodes import close, commit_all, deploy, deploy_token, move_to, new_address, open_round, send
from tests.web.wallet import commit, connect, decline, pledge, press, refresh, said, save_secret

MILLI = 10**15


def test_the_demo_from_a_token_round_to_a_sealed_one(serve, page, tmp_path):
    demo = Demo()
    chain, url = demo.coordinator.chain, serve(demo).url
    page.goto(url)
    expect(page.locator(".cards li")).to_have_count(5)
    page.get_by_role("link", name="for Library").click()
    expect(page.locator("#total")).to_have_text("120 DUSD")
    for name, amount, threshold in ("Ann", "200", "50"), ("Bob", "300", "250"):
        page.get_by_label("Play as").select_option(label=name)
        pledge(page, amount, threshold)
        commit(page)
    # The seats are full. Ann's 200, the café's 150, the choir's 120 and the school's 110 hold; Bob reads only 140.
    press(page, "Settle the round")
    expect(page.locator("#verification")).to_contain_text("The reference solver agrees")
    expect(page.locator("#total")).to_have_text("580 DUSD")
    press(page, "Pay everyone")
    said(page, "Everything has been paid")
    held = {name: token_balance(chain, demo.token, address) // 10**6 for address, name in demo.names.items()}
    changes = {name: amount - 10_000 for name, amount in held.items() if amount != 10_000}
    assert changes == {"Library": 580, "Ann": -200, "Café": -150, "Choir": -120, "School": -110}

    page.goto(url)
    page.get_by_role("link", name="for Flood wall").click()
    before = chain.balance(demo.accounts["Flood wall"])
    pledge(page, "2", "3")
    press(page, "Review and commit")
    save_secret(page, tmp_path)
    press(page, "Sign and commit")
    said(page, "come back to reveal")
    press(page, "Skip to the deadline")
    said(page, "The clock has moved on")
    press(page, "Reveal")
    said(page, "is revealed")
    press(page, "Settle the round")
    said(page, "is settled")
    press(page, "Pay everyone")
    said(page, "Everything has been paid")
    assert chain.balance(demo.accounts["Flood wall"]) - before == (20 + 40 + 12 + 8) * 10**17


def test_an_eth_round_through_a_wallet(on_anvil, site, page, wallet):
    chain, beneficiary = on_anvil.chain, new_address()
    ann, bob = wallet.key, chain.funded_account()
    escrowed = chain.balance(on_anvil.address)
    connect(page, f"{site.url}/open")
    page.get_by_label("Beneficiary").fill(beneficiary)
    press(page, "Review the terms")
    expect(page.locator("#open-dialog")).to_contain_text(beneficiary)
    press(page, "Sign and open")
    page.wait_for_url(re.compile("/rounds/0x"))
    round = on_anvil.round(page.url.split("/")[-1])

    for label, typed in ("I invest", "0.001"), ("for every", "0.002"), ("up to", "0.02"):
        page.get_by_label(label).fill(typed)
    commit(page)
    wallet.become(bob, page)
    pledge(page, "0.03", "0.01")
    expect(page.locator("#preview dd")).to_have_text(["0.03 ETH", "0.015 ETH", "0.03 ETH"])
    press(page, "Review and commit")
    expect(page.locator("#sentence")).to_have_text(
        f"You escrow 0.03 ETH now, and promise to pay {beneficiary} 0.03 ETH if the others' total reaches 0.01 ETH; "
        "you pay at most 0.03 ETH, the rest comes back to you, and this can't be undone."
    )
    expect(page.locator("#caveats")).to_contain_text("This round has no roster")
    press(page, "Sign and commit")
    said(page, "You have committed")
    assert [each.reaction for each in round.state().commitments] == [Reaction.match(20, 2), Reaction([(10, 30)])]

    close(round)
    wallet.become(ann, page)
    press(page, "Settle the round")
    expect(page.locator("#verification")).to_contain_text("The reference solver agrees")
    expect(page.locator("#owed")).to_have_text("0.005 ETH")
    press(page, "Withdraw mine")
    press(page, "Sign and withdraw")
    said(page, "has been paid")
    press(page, "Pay everyone")
    said(page, "Everything has been paid")

    fees = wallet.fees()
    assert chain.balance(beneficiary) == 45 * MILLI
    assert chain.balance(ann.address) == 100 * 10**18 - 15 * MILLI - fees[ann.address]
    assert chain.balance(bob.address) == 100 * 10**18 - 30 * MILLI - fees[bob.address]
    assert chain.balance(on_anvil.address) == escrowed


def test_a_sealed_round_shares_its_secrets_with_the_command_line(
    on_anvil, anvil_url, site, page, wallet, refused, cli, monkeypatch, tmp_path
):
    chain = on_anvil.chain
    round = open_round(on_anvil, reveal_window=timedelta(days=2), bond=2)
    connect(page, site.link(round))
    expect(page.locator("#seen")).to_contain_text("this server sees it")
    pledge(page, "0.007", "0.004")
    press(page, "Review and commit")
    expect(page.locator("#sign")).to_be_disabled()
    expect(page.get_by_label("I have the file")).to_be_disabled()
    from_page = save_secret(page, tmp_path)
    assert wallet.asked == []
    # Declining and going back must not make a new secret, or the file that was saved would open nothing.
    wallet.scripts = [decline]
    press(page, "Sign and commit")
    said(page, "You declined")
    press(page, "Back")
    commit(page)
    expect(page.locator("#yours")).to_contain_text("You invest 0.007 ETH if the others' total reaches 0.004 ETH.")

    other = chain.funded_account()
    round.commit(other, Reaction([(0, 4)]), secrets=tmp_path / "terminal")
    (from_terminal,) = (tmp_path / "terminal").iterdir()
    page.evaluate("localStorage.clear()")
    close(round)
    wallet.key = other
    connect(page, site.link(round))
    expect(page.get_by_text("This browser does not have the secret")).to_be_visible()

    refused.add(400)
    (tmp_path / "cut.json").write_text(from_terminal.read_text()[:80])
    for path, answer in (tmp_path / "cut.json", "cut.json: This is not a sealed"), (from_terminal, "is restored"):
        with page.expect_file_chooser() as chooser:
            press(page, "Restore the secret")
        chooser.value.set_files(path)
        said(page, answer)
    with page.expect_download() as again:
        press(page, "Save the secret again")
    assert (again.value.suggested_filename, again.value.path().read_text()) == (
        from_terminal.name,
        from_terminal.read_text(),
    )
    press(page, "Reveal")
    said(page, "is revealed")

    monkeypatch.setenv("RFCOORD_PRIVATE_KEY", other.key.hex())
    done = cli("reveal", round.id, "--secrets", from_page, "--rpc", anvil_url, "--coordinator", on_anvil.address)
    assert done.returncode == 0, done.stderr
    assert [each.reaction for each in round.state().commitments] == [Reaction([(4, 7)]), Reaction([(0, 4)])]


def test_a_token_with_a_hostile_symbol_and_amounts_beyond_a_float(on_anvil, site, page, wallet):
    chain, symbol = on_anvil.chain, "</script><img src=x>"
    token = deploy_token(chain, wallet.key, symbol=symbol, decimals=18, holders=[wallet.address], each=10**30)
    send(chain, wallet.key, token, "approve", ["address", "uint256"], on_anvil.address, 1)
    round = open_round(on_anvil, token=token, unit="1.000000000000000001")
    amount, threshold, unit = 2**32 - 1, 2**64 - 1, 10**18 + 1
    connect(page, site.link(round))
    pledge(page, "4294967295.000000004294967295", "18446744073709551633.446744073709551615")
    expect(page.locator("#largest")).to_have_text(f"4,294,967,295.000000004294967295 {symbol}")
    commit(page)

    expect(page.locator("#commitments")).to_contain_text(f"18,446,744,073,709,551,633.446744073709551615 {symbol}")
    expect(page.locator("main img, dialog p img")).to_have_count(0)
    assert round.state().commitments[0].reaction == Reaction([(threshold, amount)])
    assert [int(each["data"][-64:], 16) for each in wallet.asked[:-1]] == [0, amount * unit]
    assert token_balance(chain, token, wallet.address) == 10**30 - amount * unit
    page.set_viewport_size({"width": 320, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 320


def test_promises_in_a_named_round_that_ends_void(on_anvil, site, page, wallet):
    chain = on_anvil.chain
    ann, bob, cy = wallet.key, chain.funded_account(), new_address()
    round = open_round(on_anvil, basis="named", roster=[ann.address, bob.address, cy])
    round.commit(bob, Promises([Promise(9, players={ann.address: 5})]))
    connect(page, site.link(round))
    wallet.become(chain.funded_account(), page)
    expect(page.locator("#you")).to_contain_text("is not on it")
    expect(page.locator("#editor")).to_be_hidden()

    wallet.become(ann, page)
    pledge(page, "0.006", "0")
    page.get_by_label("Your own promises").check()
    press(page, "Name a player")
    page.get_by_role("combobox").select_option(bob.address)
    page.get_by_label("invests at least").fill("0.009")
    press(page, "Add a promise")
    page.get_by_label("Promise 2: I invest").fill("0.008")
    page.get_by_label("Promise 2: and each invests").fill("0.001")
    expect(page.locator("#preview dd")).to_have_text(["0.006 ETH", "0.009 ETH", "0.008 ETH"])
    commit(page)
    expect(page.locator("#editor")).to_be_hidden()
    promised = Promises([Promise(8, minimum=1), Promise(6, players={bob.address: 9})])
    assert round.state().commitments[1].reaction == promised

    move_to(chain, round.terms.void_at)
    refresh(page)
    press(page, "Withdraw mine")
    page.get_by_label("Address").fill(elsewhere := new_address())
    press(page, "Sign and withdraw")
    said(page, "has been paid")
    assert (round.state().phase, chain.balance(elsewhere)) == (Phase.VOID, 8 * MILLI)


def test_a_refused_payment_stays_owed_and_is_not_pushed_again(on_anvil, site, page, wallet):
    chain = on_anvil.chain
    # This contract has no way to receive ETH.
    beneficiary = deploy(
        chain, wallet.key, "tests/contracts/mocks/Tokens.sol", "PlainToken", ["string", "uint8"], "", 0
    )
    round = open_round(on_anvil, beneficiary=beneficiary)
    commit_all(round, [Reaction([(0, 3)]), Reaction([(50, 5)])])
    close(round)
    round.settle(wallet.key)
    connect(page, site.link(round))
    press(page, "Pay everyone")
    said(page, "Some payments were refused")
    expect(page.locator("#unpaid")).to_have_text("0.003 ETH")
    assert len(wallet.asked) == 1
