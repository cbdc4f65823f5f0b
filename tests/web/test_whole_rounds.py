"""Rounds from start to end in Chromium, with every balance checked."""

import json
import re
from datetime import timedelta

from playwright.sync_api import expect

from rfcoord import Promise, Promises, Reaction
from rfcoord.chain import Phase
from rfcoord.chain.rounds.tokens import token_balance
from tests.nodes import (
    close,
    commit_all,
    deploy,
    deploy_token,
    deploy_version_1,
    move_to,
    new_address,
    open_round,
    send,
)
from tests.web.wallet import choose, commit, connect, decline, figures, press, refresh, review, said, save_secret, sign

MILLI = 10**15


def test_an_eth_round_through_a_wallet(on_anvil, site, page, wallet):
    chain, beneficiary = on_anvil.chain, new_address()
    ann, bob = wallet.key, chain.funded_account()
    escrowed = chain.balance(on_anvil.address)
    connect(page, f"{site.url}/open")
    page.get_by_label("Title").fill("A roof 🏠")
    page.get_by_label("Story").fill("It leaks.\n\nBadly.")
    page.get_by_label("Goal").fill("0,04")
    page.get_by_label("Who is paid").fill(beneficiary)
    expect(page.locator("#preview")).to_contain_text("A roof 🏠 0 ETH of the 0.04 ETH goal, if it closed now")
    press(page, "Review the terms")
    expect(page.locator("#open-dialog")).to_contain_text(beneficiary)
    press(page, "Sign and open")
    page.wait_for_url(re.compile("/rounds/0x"))
    round = on_anvil.round(page.url.split("/")[-1])
    terms = round.terms
    assert (terms.title, terms.description, terms.goal, terms.unit) == (
        "A roof 🏠",
        "It leaks.\n\nBadly.",
        40_000,
        10**12,
    )
    assert 29 * 86_400 < terms.deadline - chain.now() <= 30 * 86_400

    press(page, "More ways to pledge")
    choose(page, "rate", "0.02")
    page.get_by_label("I give").fill("0.001")
    page.get_by_label("for every").fill("0.002")
    commit(page)
    wallet.become(bob, page)
    choose(page, "offer", "0.03", "0.04")
    review(page)
    expect(page.locator("#sentence")).to_have_text("Give 0.03 ETH if the total reaches 0.04 ETH.")
    expect(figures(page)).to_have_text(["0.03 ETH", "0.03 ETH", "0.015 ETH and meets the goal", "0.03 ETH"])
    expect(page.locator("#commit-dialog")).to_contain_text(f"The money goes to {beneficiary}")
    expect(page.locator("#confirmations")).to_have_text("Your wallet will ask you once.")
    sign(page)
    said(page, "Your pledge is counted")
    by_rate = Reaction((2000 * n, 1000 * n) for n in range(1, 21))
    assert [each.reaction for each in round.state().commitments] == [by_rate, Reaction([(10_000, 30_000)])]

    close(round)
    wallet.become(ann, page)
    press(page, "Work out the result")
    said(page, "The result is in")
    expect(page.locator("#verification")).to_contain_text("The result checks out")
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
    on_anvil, anvil_url, site, page, wallet, cli, monkeypatch, tmp_path
):
    chain = on_anvil.chain
    round = open_round(on_anvil, reveal_window=timedelta(days=2), bond=2)
    connect(page, site.link(round))
    choose(page, "offer", "0.007", "0.011")
    review(page)
    sign(page)
    said(page, "First save your secret")
    expect(page.get_by_label("I have the file")).to_be_disabled()
    from_page = save_secret(page, tmp_path)
    assert wallet.asked == []
    # Declining and going back must not make a new secret, or the file that was saved would open nothing.
    wallet.scripts = [decline]
    sign(page)
    said(page, "You declined")
    press(page, "Back")
    commit(page)
    expect(page.locator("#yours")).to_contain_text("Give 0.007 ETH if the total reaches 0.011 ETH.")

    other = chain.funded_account()
    round.commit(other, Reaction([(0, 4)]), secrets=tmp_path / "terminal")
    (from_terminal,) = (tmp_path / "terminal").iterdir()
    page.evaluate("localStorage.clear()")
    close(round)
    wallet.key = other
    connect(page, site.link(round))
    expect(page.get_by_text("This browser does not have the secret")).to_be_visible()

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
    choose(page, "offer", "4294967295.000000004294967295", "18446744073709551633.446744073709551615")
    expect(page.locator("#review")).to_have_text(f"Pledge up to 4,294,967,295.000000004294967295 {symbol}")
    commit(page)

    expect(page.locator("#pledges")).to_contain_text(f"18,446,744,073,709,551,633.446744073709551615 {symbol}")
    expect(page.locator("main img, dialog p img")).to_have_count(0)
    assert round.state().commitments[0].reaction == Reaction([(threshold - amount, amount)])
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
    expect(page.locator("#you")).to_contain_text("is not one of them")
    expect(page.locator("#editor")).to_be_hidden()

    wallet.become(ann, page)
    choose(page, "give", "0.006")
    press(page, "More ways to pledge")
    page.get_by_label("Set my own promises").check()
    press(page, "Name a member")
    page.get_by_role("combobox").select_option(bob.address)
    page.get_by_label("Promise 1: gives at least").fill("0.009")
    press(page, "Add a promise")
    page.get_by_label("Promise 2: I give").fill("0.008")
    page.get_by_label("Promise 2: and each gives").fill("0.001")
    expect(page.locator("#preview")).to_contain_text("this gives 0.006 ETH and unlocks 0.009 ETH from others")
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


def test_a_coordinator_of_version_1_and_a_secret_that_its_page_kept(on_anvil, serve, page, wallet, tmp_path):
    old = deploy_version_1(on_anvil.chain)
    site = serve(old)
    connect(page, f"{site.url}/open")
    expect(page.get_by_label("Title")).to_be_hidden()
    page.get_by_text("More options").click()
    page.get_by_label("Pledges are").select_option("sealed")
    press(page, "Review the terms")
    press(page, "Sign and open")
    page.wait_for_url(re.compile("/rounds/0x"))
    round = old.round(page.url.split("/")[-1])
    choose(page, "match", "0.257")
    expect(page.locator("#remark")).to_contain_text("a match rises in steps of 0.005 ETH")

    round.commit(wallet.key, Reaction.match(3), secrets=tmp_path / "kept")
    (path,) = (tmp_path / "kept").iterdir()
    words = "as much as the others' total, up to 0.003 ETH"
    kept = {
        "seal": f"0x{path.stem}",
        "player": wallet.address,
        "file": path.name,
        "text": path.read_text(),
        "words": words,
    }
    page.evaluate(
        "([key, text]) => localStorage.setItem(key, text)", [f"rfcoord.1.secret.0x{path.stem}", json.dumps(kept)]
    )
    close(round)
    page.reload()
    expect(page.locator("#yours")).to_contain_text("Match the others, up to 0.003 ETH.")
    press(page, "Reveal")
    said(page, "is revealed")
    assert round.state().commitments[0].reaction == Reaction.match(3)
