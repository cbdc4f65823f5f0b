from contextlib import ExitStack

import pytest

from rfcoord.web.app import create_app
from scripts.screenshot import PHONE
from tests.browsers import required_chromium
from tests.web.serving import Relay, Site, running
from tests.web.wallet import Wallet


@pytest.fixture(scope="module")
def site(on_anvil):
    """A server for the coordinator on anvil. Tests share it, each with rounds of its own."""
    with running(create_app(on_anvil)) as url:
        yield Site(url)


@pytest.fixture
def serve():
    """Start a server of the test's own."""
    with ExitStack() as stack:
        yield lambda *source, **options: Site(stack.enter_context(running(create_app(*source, **options))))


# Playwright runs an event loop for as long as it lives, which must not be there for other folders' tests.
@pytest.fixture(scope="module")
def browser():
    with required_chromium() as found:
        yield found


@pytest.fixture(scope="module")
def window(browser):
    """A phone's window. Opening one costs as much as a test does, so a module's tests each take a tab in it."""
    context = browser.new_context(**PHONE, reduced_motion="reduce")
    context.new_page()  # keeps the window open between tests
    return context


@pytest.fixture
def refused():
    """The statuses that a test means the server to answer with. Chromium logs each as an error."""
    return set()


@pytest.fixture
def new_tab(browser, window, refused):
    """Opens tabs with nothing stored. The test fails on an error in their console, or a request to another site.

    With Playwright's options for a context, the tab is in another browser, which shares nothing with the first.
    """
    tabs, others, errors, urls = [], [], [], []

    def logged(message):
        # A preview that is on its way when the round closes is rightly refused, and no test can time that.
        overtaken = "/preview" in message.location["url"] and "status of 409 " in message.text
        if message.type == "error" and not overtaken:
            errors.append(f"{message.text} at {message.location['url']}")

    def open_tab(**options):
        others.extend([browser.new_context(**options)] if options else [])
        tabs.append(tab := (others[-1] if options else window).new_page())
        tab.on("console", logged)
        tab.on("pageerror", lambda error: errors.append(str(error)))
        tab.on("request", lambda request: urls.append(request.url))
        return tab

    yield open_tab
    for tab in tabs:
        if not tab.is_closed():
            tab.evaluate("location.protocol === 'http:' && localStorage.clear()")
            tab.close()
    for context in others:
        context.close()
    assert [error for error in errors if not any(f"status of {status} " in error for status in refused)] == []
    assert [url for url in urls if not url.startswith(("http://127.0.0.1:", "blob:", "data:"))] == []


@pytest.fixture
def page(serve, new_tab):
    """A tab, which closes before the test's own servers do."""
    return new_tab()


@pytest.fixture
def wallet(page, on_anvil):
    """A wallet in the tab, with one account of 100 ETH."""
    return Wallet(page, on_anvil.chain)


@pytest.fixture
def relay(on_anvil, usdc, serve, tmp_path, monkeypatch):
    """An organiser's site with a queue, and a keeper that works only when it is told to."""
    monkeypatch.setattr("rfcoord.keeper.policy.TRY_PAUSE", 0.01)
    return Relay(on_anvil, usdc, serve, tmp_path)
