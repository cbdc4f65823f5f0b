import os
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from rfcoord.chain import Chain, Coordinator
from rfcoord.cli import main
from scripts import real_contracts
from scripts.anvil import anvil, find_anvil
from tests.support import ROOT, USER_HOME, missing_tool, retrying

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")


def pytest_configure():
    """Undo what a shell's `&` or `nohup` does to signals, since the processes that tests stop would inherit it."""
    stops = {signal.SIGINT, signal.SIGQUIT, signal.SIGHUP, signal.SIGTERM}
    signal.pthread_sigmask(signal.SIG_UNBLOCK, stops)
    for stop in stops:
        if signal.getsignal(stop) == signal.SIG_IGN:
            signal.signal(stop, signal.default_int_handler if stop == signal.SIGINT else signal.SIG_DFL)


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


@pytest.fixture(scope="module")
def anvil_url():
    """An anvil node that a file's tests share, each with keys and rounds of its own. Any of them may move its clock on.

    Each file gets a new one, because anvil copies its whole state for every block, and so slows as it fills.
    """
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


@pytest.fixture(scope="module")
def on_anvil(anvil_url):
    """A coordinator on the shared anvil node."""
    return _deployed(Chain.connect(anvil_url))


@pytest.fixture(scope="module")
def _with_real_contracts(on_anvil):
    if not real_contracts.installed():
        missing_tool("node_modules")
    return on_anvil.chain


@pytest.fixture(scope="module")
def usdc(_with_real_contracts):
    """Circle's USDC on the shared anvil node. A test that pauses it must lift the pause."""
    return real_contracts.Usdc.deploy(_with_real_contracts)


@pytest.fixture(scope="module")
def weth(_with_real_contracts):
    """WETH9 on the shared anvil node."""
    return real_contracts.Weth.deploy(_with_real_contracts)


@pytest.fixture(scope="module")
def erc3009_token(_with_real_contracts):
    """OpenZeppelin's `ERC3009` on the shared anvil node."""
    return real_contracts.deploy_openzeppelin_token(_with_real_contracts, "Erc3009Token")


@pytest.fixture(scope="module")
def keyed_nonce_token(_with_real_contracts):
    """OpenZeppelin's `ERC20TransferAuthorization` on the shared anvil node."""
    return real_contracts.deploy_openzeppelin_token(_with_real_contracts, "KeyedNonceToken")


@pytest.fixture(scope="module")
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
def _own_surroundings(tmp_path_factory):
    """Nothing depends on the settings, the folders or the terminal of whoever runs the tests."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(ROOT)
        retrying(patch, lag=0.5)  # only a test of a node that is behind has one
        # `rfcoord` and `node` are beside the interpreter, whether or not its environment was activated.
        patch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
        for name in ("COLUMNS", "LINES", "FORCE_COLOR", "PYTHON_COLORS"):
            patch.delenv(name, raising=False)
        _isolate(patch, tmp_path_factory.mktemp("session"))
        patch.setenv("HOME", str(tmp_path_factory.mktemp("home")))
        # Caches stay where they are, so that matplotlib does not index the fonts again in each worker.
        patch.setenv("XDG_CACHE_HOME", os.environ.get("XDG_CACHE_HOME") or str(USER_HOME / ".cache"))
        yield


@pytest.fixture(autouse=True)
def _own_settings(monkeypatch, tmp_path):
    """Each test has its own secrets and records, and starts with no node and no key."""
    _isolate(monkeypatch, tmp_path)
