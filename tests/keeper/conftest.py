import logging
import time
from contextlib import ExitStack

import pytest

from rfcoord.keeper import policy
from tests.keeper.campaigns import Campaign
from tests.keeper.processes import Process
from tests.keeper.surroundings import ScriptedClock, mined_at_once
from tests.proxy import proxy

_TRY_PAUSE = policy.TRY_PAUSE


@pytest.fixture(autouse=True)
def _quick_retries(monkeypatch):
    monkeypatch.setattr(policy, "TRY_PAUSE", 0.05)


@pytest.fixture
def campaigns(anvil_url, on_anvil, usdc, tmp_path):
    """Opens a USDC round with these terms. All of one test's rounds have one creator, one queue and one keeper."""
    chain = on_anvil.chain
    organiser, keeper, ids = chain.funded_account(), chain.funded_account(), []
    with ExitStack() as stack:

        def open_campaign(coordinator=on_anvil, **terms):
            campaign = Campaign(anvil_url, coordinator, usdc, organiser, keeper, tmp_path / "queue", ids, **terms)
            stack.callback(campaign.queue.close)
            return campaign

        yield open_campaign
    chain.node.request("evm_setAutomine", True)
    chain.node.request("anvil_setNextBlockBaseFeePerGas", hex(10**9))
    chain.node.request("evm_mine")


@pytest.fixture
def campaign(campaigns):
    return campaigns()


@pytest.fixture
def clock(_quick_retries, monkeypatch):
    """A clock for a keeper that is to wait as it would for real."""
    monkeypatch.setattr(policy, "TRY_PAUSE", _TRY_PAUSE)
    return ScriptedClock(time.time())


@pytest.fixture
def node(anvil_url):
    """The node for a keeper that goes by that clock."""
    with proxy(anvil_url, mined_at_once) as node:
        yield node


@pytest.fixture
def keep_once(cli, monkeypatch):
    """`rfcoord keep --once` for a campaign, in this process."""

    def run(campaign, *words, url=None):
        monkeypatch.setenv("RFCOORD_PRIVATE_KEY", campaign.account.key.hex())
        rounds = () if "--creator" in words else (campaign.round.id,)
        return cli("keep", *rounds, *campaign.words(url), "--once", *words)

    return run


@pytest.fixture
def log(caplog, monkeypatch):
    """The keeper's lines, less those that any sending of a transaction has."""
    monkeypatch.setattr(logging.getLogger("rfcoord"), "propagate", True)
    caplog.set_level(logging.INFO, "rfcoord")
    return lambda: [each.message for each in caplog.records if each.module == "journal"]


@pytest.fixture
def start():
    """Starts `rfcoord` with these words in a process of its own, which ends with the test."""
    started = []

    def start_process(*words, **options):
        started.append(Process(words, **options))
        return started[-1]

    yield start_process
    for process in started:
        process.kill()
        print(process.output)
