"""rfcoord's fixtures for pytest.

pytest loads this module in every project where rfcoord is installed. So it stands outside the package, and imports
nothing of it until a test asks for a fixture.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from rfcoord.chain import Chain, Coordinator
    from rfcoord.chain.frontend import DemoToken


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("rfcoord").addoption(
        "--rfcoord-node",
        metavar="URL",
        help="run the rfcoord_ fixtures on this development node, such as anvil (default: a chain in memory)",
    )


@pytest.fixture(scope="session")
def _rfcoord_base(pytestconfig: pytest.Config) -> Chain:
    from rfcoord import RfcoordError
    from rfcoord.chain import Chain
    from rfcoord.chain.frontend import require_development

    url = pytestconfig.getoption("rfcoord_node")
    try:
        chain = Chain.in_memory() if url is None else Chain.connect(url)
        require_development(chain)
    except RfcoordError as error:
        raise pytest.fail.Exception(f"--rfcoord-node: {error}", pytrace=False) from None
    return chain


@pytest.fixture(scope="session")
def _rfcoord_turn(
    pytestconfig: pytest.Config, tmp_path_factory: pytest.TempPathFactory
) -> AbstractContextManager[object]:
    """Under xdist each worker has its own chain in memory. But they share a node, and so take turns with it."""
    if pytestconfig.getoption("rfcoord_node") is None or not hasattr(pytestconfig, "workerinput"):
        return nullcontext()
    from filelock import FileLock

    return FileLock(tmp_path_factory.getbasetemp().parent / "rfcoord-node.lock")


@pytest.fixture
def rfcoord_chain(
    _rfcoord_base: Chain,
    _rfcoord_turn: AbstractContextManager[object],
    tmp_path_factory: pytest.TempPathFactory,
    monkeypatch: pytest.MonkeyPatch,
) -> Iterator[Chain]:
    """A development chain, on which all that the test does is undone afterwards. `.web3` is a `Web3` on it."""
    from rfcoord.chain.frontend import temporary

    # A test's secrets and records must not lie among those of real money.
    folder = tmp_path_factory.mktemp("rfcoord")
    for name in {"RFCOORD_SECRETS", "RFCOORD_RECORDS"} - os.environ.keys():
        monkeypatch.setenv(name, str(folder / name.lower()))
    with _rfcoord_turn, temporary(_rfcoord_base) as chain:
        yield chain


@pytest.fixture
def rfcoord_coordinator(rfcoord_chain: Chain) -> Coordinator:
    """A coordinator on `rfcoord_chain`, with no rounds. `.contract` is its web3 `Contract`."""
    from rfcoord.chain import Coordinator

    return Coordinator.deploy(rfcoord_chain, rfcoord_chain.funded_account())


@pytest.fixture
def rfcoord_token(rfcoord_chain: Chain) -> DemoToken:
    """A token on `rfcoord_chain` with 6 decimals, permits and ERC-3009.

    It has `.address`, `.mint(address, amount)`, `.balance_of(address)` and `.contract`.
    """
    from rfcoord.chain.frontend import DemoToken

    return DemoToken(rfcoord_chain)
