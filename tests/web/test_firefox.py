"""A donor's path in Firefox, as a distribution builds it."""

import shutil
from datetime import timedelta

import pytest

from rfcoord import Reaction
from rfcoord.chain import Secret
from tests.nodes import close
from tests.support import missing_tool
from tests.web.firefox import firefox

USDC = 10**6


@pytest.fixture
def page(relay, tmp_path):
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        missing_tool("firefox-esr")
    with firefox(program, tmp_path) as tab:
        yield tab
    assert tab.errors == []


def test_two_sealed_pledges_from_the_link_to_the_refund(relay, usdc, page, wallet, tmp_path):
    round = relay.open(reveal_window=timedelta(days=1), bond=1)
    link = relay.site.link(round)
    usdc.mint(wallet.address, 100 * USDC)

    def pledge(*more):
        for control in "#review", "Save the secret", "I have the file", *more, "Sign and pledge":
            page.press(control)

    page.goto(link)
    page.fill("[name=amount]", "50")
    pledge()
    page.shows("Your pledge is signed")
    page.goto(link)
    relay.keep()
    page.shows("Your pledge is in, and sealed")

    page.press("Dismiss")
    page.press("Pledge again")
    page.press("[name=mode][value=offer]")
    page.fill("[name=amount]", "30")
    page.fill("[name=target]", "500")
    pledge("Make this pledge as well", "Send it myself")
    page.shows("Your pledge is in, and sealed")
    assert usdc.balance(wallet.address) == 18 * USDC
    saved = {Secret.from_json(path.read_text()).seal for path in tmp_path.glob(f"{'?' * 64}.json")}
    assert saved == {each.content for each in round.state().commitments}

    close(round)
    page.goto(link)
    for control, done in (
        ("#myself-0", "is revealed"),
        ("#myself-1", "is revealed"),
        ("Work out the result", "The result is in"),
        ("Pay everyone", "has been paid"),
    ):
        page.press(control)
        page.shows(done)
        page.press("Dismiss")
    assert [each.reaction for each in round.state().commitments] == [Reaction([(0, 50)]), Reaction([(470, 30)])]
    assert usdc.balance(wallet.address) == 50 * USDC
