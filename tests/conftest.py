from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from rfcoord.chain import Chain, Coordinator
from rfcoord.cli import main
from scripts.anvil import anvil, find_anvil
from tests.support import missing_tool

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


@pytest.fixture(autouse=True)
def _own_settings(monkeypatch, tmp_path):
    """No test sees the node, the key or the secrets of whoever runs it."""
    for name in ("ETH_RPC_URL", "RFCOORD_COORDINATOR", "RFCOORD_PRIVATE_KEY", "RFCOORD_PASSWORD"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("RFCOORD_SECRETS", str(tmp_path / "secrets"))
