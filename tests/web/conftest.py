from contextlib import ExitStack

import pytest
from playwright.sync_api import Error, expect

from rfcoord.web.app import create_app
from scripts.screenshot import chromium
from tests.support import missing_tool
from tests.web.serving import Site, running
from tests.web.wallet import Wallet

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def site(on_anvil):
    """A server for the coordinator on anvil. Tests share it, each with rounds of its own."""
    with running(create_app(on_anvil)) as url:
        yield Site(url)


@pytest.fixture
def serve():
    """Start a server of the test's own."""
    with ExitStack() as stack:
        yield lambda source, hosts=(): Site(stack.enter_context(running(create_app(source, hosts))))


# Playwright runs an event loop for as long as it lives, which must not be there for other folders' tests.
@pytest.fixture(scope="module")
def window():
    """A browser window. Opening one costs as much as a test does, so a module's tests each take a tab in it."""
    with ExitStack() as stack:
        try:
            browser = stack.enter_context(chromium())
        except Error as error:
            if "Executable doesn't exist" not in str(error):
                raise
            missing_tool("chromium")
        context = browser.new_context(viewport={"width": 1200, "height": 900}, reduced_motion="reduce")
        context.new_page()  # keeps the window open between tests
        yield context


@pytest.fixture
def refused():
    """The statuses that a test means the server to answer with. Chromium logs each as an error."""
    return set()


@pytest.fixture
def new_tab(window, refused):
    """Opens tabs with nothing stored. The test fails on an error in their console, or a request to another site."""
    tabs, errors, urls = [], [], []

    def logged(message):
        # A preview that is on its way when the round closes is rightly refused, and no test can time that.
        overtaken = message.location["url"].endswith("/preview") and "status of 409 " in message.text
        if message.type == "error" and not overtaken:
            errors.append(message.text)

    def open_tab():
        tabs.append(tab := window.new_page())
        tab.on("console", logged)
        tab.on("pageerror", lambda error: errors.append(str(error)))
        tab.on("request", lambda request: urls.append(request.url))
        return tab

    yield open_tab
    for tab in tabs:
        if not tab.is_closed():
            tab.evaluate("location.protocol === 'http:' && localStorage.clear()")
            tab.close()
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
