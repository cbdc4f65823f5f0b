"""The pytest plugin, as a project that has only installed rfcoord finds it."""

import subprocess
import sys

import pytest

from rfcoord.chain import Chain
from tests.pages import blocks
from tests.proxy import answer, proxy
from tests.support import ROOT

# Each run of it leaves behind all that it can, and fails if it finds what another left.
UNTIDY = """
import os
from datetime import timedelta
from pathlib import Path
from time import time

import pytest
from web3.middleware import PythonicMiddleware

from rfcoord import Reaction


@pytest.mark.parametrize("run", range(4))
def test_untidy(run, rfcoord_chain, rfcoord_coordinator, rfcoord_token):
    w3 = rfcoord_chain.web3
    ann = w3.eth.accounts[1]
    assert (rfcoord_coordinator.round_count(), w3.eth.get_transaction_count(ann)) == (0, 0)
    assert (rfcoord_token.balance_of(ann), "mine" in w3.middleware_onion) == (0, False)
    assert rfcoord_chain.now() < time() + 86_400

    rfcoord_token.mint(ann, 7)
    terms = {"token": rfcoord_token.address, "unit": "0.000001", "reveal_window": timedelta(days=1)}
    round = rfcoord_coordinator.open(ann, beneficiary=ann, **terms)
    round.commit(ann, Reaction([(0, 5)]))
    assert rfcoord_token.balance_of(ann) == 2
    assert len(list(Path(os.environ["RFCOORD_SECRETS"]).iterdir())) == 1
    rfcoord_chain.advance(timedelta(days=30))
    w3.testing.snapshot()
    w3.middleware_onion.add(PythonicMiddleware, "mine")
"""
UNRELATED = """
import sys

def test_unrelated(pytestconfig):
    assert pytestconfig.pluginmanager.has_plugin("rfcoord")
    assert not [name for name in sys.modules if name.startswith(("rfcoord", "eth", "web3", "filelock"))]
"""


@pytest.fixture
def run_pytest(tmp_path, monkeypatch):
    for name in ("RFCOORD_SECRETS", "RFCOORD_RECORDS"):
        monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(tmp_path))

    def run(source, *options):
        (tmp_path / "test_mine.py").write_text(source)
        command = [sys.executable, "-m", "pytest", "-q", "-p", "no:hypothesispytest", *options]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300).stdout

    yield run
    assert not (tmp_path / ".rfcoord").exists()


def test_a_project_that_does_not_use_it_imports_nothing(run_pytest):
    assert "1 passed" in (output := run_pytest(UNRELATED)), output


def test_each_test_starts_from_a_clean_chain(run_pytest):
    assert "4 passed" in (output := run_pytest(UNTIDY)), output


def test_the_tests_that_the_docs_show_pass(run_pytest):
    pages = (ROOT / "README.md", ROOT / "docs" / "how-to" / "integrate.md")
    shown = [block for page in pages for block in blocks(page, "python") if "def test_" in block]
    source = "\n".join(["from rfcoord import Reaction", *shown])
    assert f"{source.count('def test_')} passed" in (output := run_pytest(source)), output


def test_xdists_workers_share_a_node_and_leave_it_as_it_was(run_pytest, anvil_url):
    before = Chain.connect(anvil_url).head()
    assert "4 passed" in (output := run_pytest(UNTIDY, "-n", "2", "--rfcoord-node", anvil_url)), output
    assert Chain.connect(anvil_url).head() == before


def test_a_node_with_real_money_is_refused_before_anything_is_sent(run_pytest, anvil_url):
    def mainnet(request, forward):
        return answer(request, "0x1") if request["method"] == "eth_chainId" else forward(request)

    with proxy(anvil_url, mainnet) as front:
        output = run_pytest(UNTIDY, "--rfcoord-node", front.url)
    assert ("4 errors" in output, "--rfcoord-node: " in output) == (True, True), output
    assert {request["method"] for request in front.seen} <= {"web3_clientVersion", "eth_chainId"}
