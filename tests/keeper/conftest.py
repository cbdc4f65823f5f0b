from contextlib import ExitStack

import pytest

from rfcoord.keeper import policy
from tests.keeper.campaigns import Campaign
from tests.keeper.processes import Process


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
