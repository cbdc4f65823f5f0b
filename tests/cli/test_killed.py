"""`commit`, `open` and `deploy` are killed at each request that they make, and run again. Each must act once."""

import json
import multiprocessing
import os
import signal
import sys
from datetime import timedelta
from itertools import count

import pytest

from rfcoord.chain import Chain, Coordinator
from rfcoord.chain.formats import records
from rfcoord.cli import main
from scripts.anvil import anvil
from scripts.real_contracts import Weth
from tests.nodes import new_address, open_round
from tests.proxy import Hangup, proxy

# Forked from a server that has done the imports, each run is a real process that starts in milliseconds.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["tests.cli.test_killed", "rfcoord.cli.commands.commit", "rfcoord.cli.commands.open"])


def _run(words, environment):
    os.environ.update(environment)
    sys.stdout = sys.stderr = open(os.devnull, "w")  # noqa: PTH123, SIM115
    main(words)


class Killer:
    """A proxy's fault: lets the node carry out the victim's nth request, and kills the victim before it hears."""

    def __init__(self, chain):
        self.ask, self.victim, self.left, self.sent, self.mining = chain.node.request, None, 0, False, True

    def __call__(self, request, forward):
        method = request["method"]
        if method == "eth_getTransactionReceipt" and self.mining:
            self.ask("evm_mine")
        reply = forward(request)
        self.sent |= method == "eth_sendRawTransaction"
        self.left -= 1
        if self.left == 0:
            os.kill(self.victim.pid, signal.SIGKILL)
            raise Hangup
        return reply

    def run(self, words, nth):
        """Whether the command was killed, and did not finish in fewer requests."""
        self.victim, self.left = PROCESSES.Process(target=_run, args=(words, dict(os.environ))), nth
        self.victim.start()
        self.victim.join()
        self.left = 0
        return self.victim.exitcode == -signal.SIGKILL


@pytest.fixture(scope="module")
def own(anvil_url):
    """A node that mines only when a client asks for a receipt, or a test says so."""
    with anvil() as url:
        chain = Chain.connect(url)
        yield url, Coordinator.deploy(chain, chain.funded_account()), Weth.deploy(chain)


def _commit(coordinator, weth, key):
    round = open_round(coordinator)
    return ["commit", round.id, "--table", "3", "--yes"], 1, lambda found: _made_one(round, found)


def _commit_sealed_with_an_approval(coordinator, weth, key):
    round = open_round(coordinator, token=weth.address, reveal_window=timedelta(days=1), bond=1, roster=[key.address])
    weth.mint(key.address, 10**18)
    return ["commit", round.id, "--table", "3", "--yes"], 2, lambda found: _made_one(round, found)


def _made_one(round, found):
    (commitment,) = round.state().commitments
    assert (found["index"], len(found["transactions"])) == (0, 1)
    if round.terms.sealed:
        assert found["secret"].endswith(f"{commitment.content.hex()}.json")
        assert os.path.isfile(found["secret"])  # noqa: PTH113


def _open(coordinator, weth, key):
    before = coordinator.round_count()

    def check(found):
        assert coordinator.round_ids(before) == [found["round"]]

    return ["open", "--beneficiary", new_address(), "--unit", "1", "--closes-in", "7d"], 1, check


def _deploy(coordinator, weth, key):
    return ["deploy"], 1, lambda found: Coordinator(coordinator.chain, found["coordinator"])


@pytest.mark.parametrize("action", [_commit, _commit_sealed_with_an_approval, _open, _deploy])
def test_killed_at_each_request_and_run_again(own, cli, monkeypatch, action):
    url, coordinator, weth = own
    chain, killer, after_sending = coordinator.chain, Killer(coordinator.chain), 0
    monkeypatch.setenv("RFCOORD_COORDINATOR", coordinator.address)
    with proxy(url, killer) as front:
        monkeypatch.setenv("ETH_RPC_URL", front.url)
        for nth in count(1):
            for mined_between in (False, True):
                # Until something is sent, the key and the round are as good as new.
                if nth == 1 or killer.sent:
                    killer.ask("evm_setAutomine", True)
                    key = chain.funded_account()
                    monkeypatch.setenv("RFCOORD_PRIVATE_KEY", key.key.to_0x_hex())
                    words, transactions, check = action(coordinator, weth, key)
                    killer.ask("evm_setAutomine", False)
                killer.sent = False
                if not killer.run(words, nth):
                    killer.ask("evm_setAutomine", True)
                    # At the least: at the broadcast, with and without a block in between, and at the receipt.
                    assert after_sending >= 3
                    return
                if not killer.sent:
                    # With no transaction and no record, a rerun is a first run, as the next is.
                    assert not records.paths_of(chain.id, key.address)
                    break
                after_sending += 1
                waiting = chain.nonce(key.address, pending=True) > chain.nonce(key.address)
                if mined_between:
                    killer.ask("evm_mine")
                rerun = cli(*words, "--json")
                assert rerun.returncode == 0, (nth, mined_between, rerun.stderr)
                killer.ask("evm_mine")
                assert chain.nonce(key.address, pending=True) == transactions, (nth, mined_between)
                check(json.loads(rerun.stdout))
                assert not records.paths_of(chain.id, key.address)
                if not waiting:
                    break
