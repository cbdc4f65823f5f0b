"""The real server on a real port, in a thread of the test's own process."""

import html
import re
from contextlib import contextmanager
from threading import Thread

import requests

from rfcoord.chain.frontend import Clock
from rfcoord.keeper import Intake, Keeper, Queue, Selection
from rfcoord.web.server import listen, server_for, url_of


@contextmanager
def running(app, **options):
    server = server_for(app, **options)
    with listen("127.0.0.1", 0) as listener:
        thread = Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield url_of(listener)
        finally:
            server.should_exit = True
            thread.join()


class Site:
    def __init__(self, url):
        self.url = url

    def link(self, round):
        return f"{self.url}/rounds/{round.id}"

    def get(self, path, **options):
        return requests.get(self.url + path, timeout=60, **options)

    def post(self, path, document=None, **options):
        return requests.post(self.url + path, json=document, timeout=60, **options)


class Relay:
    def __init__(self, coordinator, usdc, serve, folder):
        chain, self._coordinator, self._usdc = coordinator.chain, coordinator, usdc
        self._organiser = chain.funded_account()
        selection = Selection(coordinator, creators=[self._organiser.address])
        queue = Queue(folder / "queue", coordinator)
        self.site = serve(coordinator, selection=selection, intake=Intake(selection, queue, min_deposit="5 USDC"))
        self._keeper = Keeper(selection, chain.funded_account(), queue=queue, wait=0, folder=folder)

    def open(self, **terms):
        terms = {"beneficiary": self._organiser.address, "unit": "1", "token": self._usdc.address, **terms}
        return self._coordinator.open(self._organiser, **terms)

    def keep(self):
        self._keeper.finish()


def words(site, path):
    """A page's text, on one line."""
    markup = re.sub(r"(?s)<script.*?</script>|</?(?:strong|span|bdi)\b[^>]*>", "", site.get(path).text)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def refusal(reply):
    return reply.status_code, reply.json()["error"]


@contextmanager
def not_mining(chain):
    """Transactions wait, until the block that is mined at the end."""
    chain.node.request("evm_setAutomine", False)
    try:
        yield
    finally:
        chain.node.request("evm_setAutomine", True)
        chain.node.request("evm_mine")


class MovedClock(Clock):
    """It stands still but for its sleeps, which take no time."""

    passed = 0

    def time(self):
        return super().time() + self.passed

    def monotonic(self):
        return self.passed

    def sleep(self, seconds):
        self.passed += seconds
