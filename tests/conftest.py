import os
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from rfcoord.chain import Chain, Coordinator
from rfcoord.cli import main
from scripts import real_contracts
from scripts.anvil import anvil, find_anvil
from tests.support import USER_HOME, missing_tool

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")


@pytest.fixture
def cli(capsys):
    """Run the command in this process, which spares a test the imports. The result is shaped like a subprocess's."""

    def run(*words):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        stdout, stderr = capsys.readouterr()
        return SimpleNamespace(returncode=code, stdout=stdout, stderr=stderr)

    return run


@pytest.fixture(scope="session")
def anvil_url():
    """An anvil node that tests share, each with keys and rounds of its own. Any of them may move its clock on."""
    if find_anvil() is None:
        missing_tool("anvil")
    with anvil() as url:
        yield url


def _deployed(chain):
    return Coordinator.deploy(chain, chain.funded_account())


@pytest.fixture(scope="session")
def in_memory():
    """A coordinator on a chain in memory."""
    return _deployed(Chain.in_memory())


@pytest.fixture(scope="session")
def on_anvil(anvil_url):
    """A coordinator on the shared anvil node."""
    return _deployed(Chain.connect(anvil_url))


@pytest.fixture(scope="session")
def _with_real_contracts(on_anvil):
    if not real_contracts.installed():
        missing_tool("node_modules")
    return on_anvil.chain


@pytest.fixture(scope="session")
def usdc(_with_real_contracts):
    """Circle's USDC on the shared anvil node. A test that pauses it must lift the pause."""
    return real_contracts.Usdc.deploy(_with_real_contracts)


@pytest.fixture(scope="session")
def weth(_with_real_contracts):
    """WETH9 on the shared anvil node."""
    return real_contracts.Weth.deploy(_with_real_contracts)


@pytest.fixture(scope="session")
def erc3009_token(_with_real_contracts):
    """OpenZeppelin's `ERC3009` on the shared anvil node."""
    return real_contracts.deploy_openzeppelin_token(_with_real_contracts, "Erc3009Token")


@pytest.fixture(scope="session")
def keyed_nonce_token(_with_real_contracts):
    """OpenZeppelin's `ERC20TransferAuthorization` on the shared anvil node."""
    return real_contracts.deploy_openzeppelin_token(_with_real_contracts, "KeyedNonceToken")


@pytest.fixture(scope="session")
def safes(_with_real_contracts):
    """What makes Safes on the shared anvil node."""
    return real_contracts.SafeFactory.deploy(_with_real_contracts)


@pytest.fixture
def safe(safes):
    """A new Safe with two owners and 100 ETH."""
    return safes.create(wei=100 * 10**18)


def _isolate(patch, folder):
    for name in list(os.environ):
        if name.startswith(("ETH_", "RFCOORD_", "CAST_")):
            patch.delenv(name)
    patch.setenv("RFCOORD_SECRETS", str(folder / "secrets"))
    patch.setenv("RFCOORD_RECORDS", str(folder / "records"))


@pytest.fixture(scope="session", autouse=True)
def _own_home(tmp_path_factory):
    """No fixture that outlives a test sees the settings or the folders of whoever runs it."""
    with pytest.MonkeyPatch.context() as patch:
        _isolate(patch, tmp_path_factory.mktemp("session"))
        patch.setenv("HOME", str(tmp_path_factory.mktemp("home")))
        # Caches stay where they are, so that matplotlib does not index the fonts again in each worker.
        patch.setenv("XDG_CACHE_HOME", os.environ.get("XDG_CACHE_HOME") or str(USER_HOME / ".cache"))
        yield


@pytest.fixture(autouse=True)
def _own_settings(monkeypatch, tmp_path):
    """Each test has its own secrets and records, and starts with no node and no key."""
    _isolate(monkeypatch, tmp_path)


@pytest.fixture(autouse=True)
def _short_lag(monkeypatch):
    """A node is waited for in case it is behind, and only a test of that has one that is."""
    monkeypatch.setattr("rfcoord.chain.node.chain._LAG", 0.5)
