import shutil
from pathlib import Path

import pytest
import solcx

PROJECT = Path(__file__).parent.parent
SOLC_VERSION = "0.8.37"


@pytest.fixture(scope="session")
def compiled():
    """The treasury's ABI and code, from the solc on the PATH or else from one that py-solc-x downloads."""
    library = PROJECT / "lib" / "rfcoord"
    if not library.is_dir():
        pytest.fail("first run: rfcoord abi --format sol --out lib/rfcoord", pytrace=False)
    sources = {f"rfcoord/{path.name}": path for path in library.glob("*.sol")}
    sources["Treasury.sol"] = PROJECT / "src" / "Treasury.sol"
    request = {
        "language": "Solidity",
        "sources": {name: {"content": path.read_text()} for name, path in sources.items()},
        "settings": {"evmVersion": "cancun", "outputSelection": {"*": {"Treasury": ["abi", "evm.bytecode.object"]}}},
    }
    solc = shutil.which("solc")
    version = None if solc else solcx.install_solc(SOLC_VERSION)
    output = solcx.compile_standard(request, solc_binary=solc, solc_version=version)
    treasury = output["contracts"]["Treasury.sol"]["Treasury"]
    return {"abi": treasury["abi"], "bytecode": treasury["evm"]["bytecode"]["object"]}


@pytest.fixture
def w3(rfcoord_chain):
    """web3.py on the test's chain, sending from the treasury's owner unless told otherwise."""
    w3 = rfcoord_chain.web3
    w3.eth.default_account = w3.eth.accounts[0]
    return w3


@pytest.fixture
def ann(w3):
    return w3.eth.accounts[1]


@pytest.fixture
def round(rfcoord_chain, rfcoord_coordinator):
    """A round for a park, whose unit is 0.01 ETH."""
    park = rfcoord_chain.funded_account()
    return rfcoord_coordinator.open(park, beneficiary=park.address, unit="0.01")


@pytest.fixture
def treasury(w3, compiled, rfcoord_coordinator, round):
    """A treasury of 100 units, which matches the round's gifts up to 50."""
    deployment = w3.eth.contract(**compiled).constructor(rfcoord_coordinator.address)
    receipt = w3.eth.wait_for_transaction_receipt(deployment.transact({"value": 100 * round.terms.unit}))
    treasury = w3.eth.contract(receipt.contractAddress, abi=compiled["abi"])
    w3.eth.wait_for_transaction_receipt(treasury.functions.matchGifts(round.id, 50).transact())
    return treasury
