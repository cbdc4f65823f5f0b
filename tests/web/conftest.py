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
def browser():
    with ExitStack() as stack:
        try:
            started = stack.enter_context(chromium())
        except Error as error:
            if "Executable doesn't exist" not in str(error):
                raise
            missing_tool("chromium")
        yield started


@pytest.fixture
def refused():
    """The statuses that a test means the server to answer with. Chromium logs each as an error."""
    return set()


@pytest.fixture
def context(browser, refused):
    """A new browser profile. Its test fails on any error in the console, and on any request to another site."""
    errors, urls = [], []
    with browser.new_context(viewport={"width": 1200, "height": 900}, reduced_motion="reduce") as context:
        context.on("console", lambda message: message.type == "error" and errors.append(message.text))
        context.on("weberror", lambda error: errors.append(str(error.error)))
        context.on("request", lambda request: urls.append(request.url))
        yield context
    assert [error for error in errors if not any(f"status of {status} " in error for status in refused)] == []
    assert [url for url in urls if not url.startswith(("http://127.0.0.1:", "blob:", "data:"))] == []


@pytest.fixture
def page(context):
    return context.new_page()


@pytest.fixture
def wallet(context, on_anvil):
    """A wallet in the browser, with one account of 100 ETH."""
    return Wallet(context, on_anvil.chain)
