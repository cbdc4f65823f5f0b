"""Chromium, for the tests of the donors' page and of the experiment."""

from contextlib import ExitStack, contextmanager

from playwright.sync_api import Error, expect

from scripts.screenshot import chromium
from tests.support import missing_tool

expect.set_options(timeout=30_000)


@contextmanager
def required_chromium():
    """The browser, or else a skip, which in CI is a failure."""
    with ExitStack() as stack:
        try:
            found = stack.enter_context(chromium())
        except Error as error:
            if "Executable doesn't exist" not in str(error):
                raise
            missing_tool("chromium")
        yield found
