"""The Solidity that other projects get, under the oldest and the newest compiler, with and without via-IR."""

import json
import shutil
from itertools import accumulate
from random import Random

import pytest
import solcx
from web3 import Web3
from web3.exceptions import ContractCustomError

from rfcoord import InputError, Player, Reaction
from rfcoord.chain import Chain, Coordinator
from rfcoord.chain.contract import reactions
from rfcoord.cli import main
from tests.engineer.tools import SOLC, forge, need
from tests.support import ROOT

MAX_AMOUNT, MAX_THRESHOLD = 2**32 - 1, 2**64 - 1
ENCODER = (ROOT / "tests" / "contracts" / "integrators" / "Encoder.sol").read_text().replace("../../../contracts", ".")
HARNESS_USER = """// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;
import {Harness, ICoordinator} from "./testing/Harness.sol";
contract HarnessUser {
    function play() external {
        ICoordinator coordinator = Harness.deployCoordinator();
        Harness.settle(coordinator, coordinator.open(Harness.defaultTerms(address(Harness.deployToken()), 1), "", 0));
    }
}
"""
BUILT = {
    "Encoder": "Encoder.sol",
    "HarnessUser": "HarnessUser.sol",
    "RfcoordCoordinatorLauncher": "testing/Bytecode.sol",
}
IN_PYTHON = {
    "gift": lambda amount: Reaction([(0, amount)]),
    "offer": lambda total, amount: Reaction.from_offers([(total, amount)]),
    "matchUpTo": Reaction.match,
    "fromSteps": Reaction.from_steps,
    "fromTable": Reaction.from_table,
}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """The text of each Solidity file that `rfcoord abi` writes."""
    folder = tmp_path_factory.mktemp("solidity")
    assert main(["abi", "--format", "sol", "--out", str(folder)]) == 0
    return {path.relative_to(folder).as_posix(): path.read_text() for path in folder.rglob("*.sol")}


def _compile(sources, via_ir, optimised):
    request = {
        "language": "Solidity",
        "sources": {name: {"content": text} for name, text in sources.items()},
        "settings": {
            "viaIR": via_ir,
            "optimizer": {"enabled": optimised},
            "outputSelection": {file: {name: ["abi", "evm.bytecode.object"]} for name, file in BUILT.items()},
        },
    }
    output = solcx.compile_standard(request, solc_binary=SOLC)
    assert [warning["formattedMessage"] for warning in output.get("errors", [])] == []
    assert set(output["sources"]) == set(sources), "something else was imported"
    return {name: output["contracts"][file][name] for name, file in BUILT.items()}


def _deploy(w3, compiled):
    factory = w3.eth.contract(abi=compiled["abi"], bytecode=compiled["evm"]["bytecode"]["object"])
    receipt = w3.eth.wait_for_transaction_receipt(factory.constructor().transact({"from": w3.eth.accounts[0]}))
    return factory(receipt.contractAddress)


def _random_call(rng):
    """A function and its arguments but the deposit. Most lie near a border between two encodings."""
    amount = rng.choice([0, 1, 2, rng.randint(0, 300), rng.randint(0, MAX_AMOUNT), MAX_AMOUNT])
    count = rng.choice([0, 1, 2, 2, 3, 3, 4, rng.randint(5, 22), rng.choice([22, 256, 257])])

    def rising(*choices):
        moves = rng.choice(choices)
        return list(accumulate(rng.choice(moves) for _ in range(count)))

    match rng.choice(["gift", "offer", "matchUpTo", *["fromSteps", "fromTable"] * 3]):
        case "offer":
            return "offer", (rng.choice([0, amount, amount + 1, rng.randint(0, 600), MAX_THRESHOLD]), amount)
        case "fromSteps":
            first = rng.randint(0, 1)
            thresholds = [each - first for each in rising([1], [1, 2], [1, 10, 11], [1, 2**55])]
            return "fromSteps", (list(zip(thresholds, rising([1], [1, 2], [1, 15, 16], [1, 2**23]), strict=True)),)
        case "fromTable":
            table = [0] * rng.choice([0, 1, 1, 18]) + rising([1], [0, 1], [0, 0, 1, 15, 16], [-1, 2, 2, 2])
            return "fromTable", ([abs(each) for each in table],)
        case function:
            return function, (amount,)


def _compare(encoder, rng):
    """Hold one random call against Python, and say which encoding it gave."""
    function, arguments = _random_call(rng)
    deposit = MAX_AMOUNT
    try:
        reaction = IN_PYTHON[function](*arguments)
        deposit = rng.choice([reaction.largest] * 4 + [max(0, reaction.largest - 1), 1023, 1024, MAX_AMOUNT])
        expected = reactions.encode(reaction, Player("you", reaction, deposit).deposit)
    except InputError:
        expected = None
    try:
        found = encoder.functions[function](*arguments, deposit).call()
    except ContractCustomError:
        found = None
    assert found == expected, (function, arguments, deposit)
    return "refused" if found is None else {0: "nothing", 4: "match", 11: "table", 12: "step"}.get(len(found), "steps")


@pytest.mark.parametrize("via_ir", [False, True], ids=["legacy", "via-ir"])
@pytest.mark.parametrize("compiler", ["solc-oldest", "solc-newest"])
def test_each_build_encodes_as_python_does_and_deploys_a_genuine_coordinator(
    compiler, via_ir, written, anvil_url, monkeypatch
):
    need(compiler)
    monkeypatch.setenv("SOLC_PACKAGE", compiler)
    sources = written | {"Encoder.sol": ENCODER, "HarnessUser.sol": HARNESS_USER}
    compiled = _compile(sources, via_ir, optimised=compiler == "solc-newest")
    w3 = Web3(Web3.HTTPProvider(anvil_url, cache_allowed_requests=True))

    encoder, rng = _deploy(w3, compiled["Encoder"]), Random(f"{compiler} {via_ir}")
    seen = {_compare(encoder, rng) for _ in range(250)}
    assert seen == {"refused", "nothing", "match", "table", "step", "steps"}

    address = _deploy(w3, compiled["RfcoordCoordinatorLauncher"]).functions.LAUNCHED().call()
    assert Coordinator(Chain.connect(anvil_url), address).version == 2


def test_the_oldest_compiler_is_the_one_that_the_files_name(written):
    oldest = json.loads((ROOT / "package.json").read_text())["devDependencies"]["solc-oldest"].split("@")[1]
    assert [name for name, text in written.items() if f"pragma solidity ^{oldest};" not in text] == []


def test_the_repository_as_a_foundry_lib(tmp_path):
    """As `forge install` leaves it: with its foundry.toml, and without node_modules."""
    lib = tmp_path / "lib" / "rfcoord"
    shutil.copytree(ROOT / "contracts", lib / "contracts")
    shutil.copy(ROOT / "foundry.toml", lib)
    for folder in ("src", "test"):
        shutil.copytree(ROOT / "examples" / "treasury" / folder, tmp_path / folder)
    shutil.copy(ROOT / "examples" / "treasury" / "foundry.toml", tmp_path)

    assert forge("remappings", cwd=tmp_path).split() == ["rfcoord/=lib/rfcoord/contracts/"]
    assert " 0 failed" in forge("test", cwd=tmp_path)
    forge("build", "--sizes", cwd=tmp_path)  # fails if a contract is too large to deploy
