"""Compile the coordinator and the demo token through py-solc-x, into the files that the package ships.

`--check` writes nothing, and exits 1 unless each shipped file equals a fresh compile.
"""

import argparse
import contextlib
import json
import sys
from pathlib import Path
from typing import Any

import solcx

ROOT = Path(__file__).resolve().parent.parent
_BYTECODE_SOL = """\
// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

// The released creation code of the coordinator and of the demo token. rfcoord's `make contract` writes this file.

import {{Launcher}} from "./Launcher.sol";

bytes constant COORDINATOR_CODE =
    hex"{coordinator}";

bytes constant TOKEN_CODE =
    hex"{token}";

contract RfcoordCoordinatorLauncher is Launcher(COORDINATOR_CODE) {{}}

contract RfcoordTokenLauncher is Launcher(bytes.concat(TOKEN_CODE, abi.encode(new address[](0), 0))) {{}}
"""

SETTINGS = {
    "evmVersion": "cancun",
    "viaIR": True,
    # More runs would save each player a little gas, and take the code past the 24,576 bytes of EIP-170.
    "optimizer": {"enabled": True, "runs": 200},
    # Without metadata, the code is the same wherever it is compiled, and a comment can't change it.
    "metadata": {"appendCBOR": False, "bytecodeHash": "none"},
    "remappings": ["@openzeppelin/=node_modules/@openzeppelin/", "solady/=node_modules/solady/"],
}


def compile_contract(source: str, name: str, settings: dict[str, Any] = SETTINGS) -> dict[str, Any]:
    """The ABI, creation code and deployed code of the contract `name`, in a file given from the project's root."""
    wanted = {source: {name: ["abi", "evm.bytecode.object", "evm.deployedBytecode.object"]}}
    request = {
        "language": "Solidity",
        "sources": {source: {"content": (ROOT / source).read_text()}},
        "settings": {**settings, "outputSelection": wanted},
    }
    with contextlib.chdir(ROOT):
        contract = solcx.compile_standard(request, solc_binary=ROOT / "scripts" / "solc")["contracts"][source][name]
    return {
        "abi": contract["abi"],
        "bytecode": "0x" + contract["evm"]["bytecode"]["object"],
        "deployedBytecode": "0x" + contract["evm"]["deployedBytecode"]["object"],
    }


def shipped_files() -> dict[Path, str]:
    """The text of each file that holds compiled code. Foundry gets Solidity, so that a test need read no file."""
    coordinator = compile_contract("contracts/Coordinator.sol", "Coordinator")
    token = compile_contract("scripts/DemoToken.sol", "DemoToken")
    solidity = _BYTECODE_SOL.format(coordinator=coordinator["bytecode"][2:], token=token["bytecode"][2:])
    return {
        ROOT / "rfcoord" / "chain" / "coordinator.json": json.dumps(coordinator, indent=1) + "\n",
        ROOT / "rfcoord" / "chain" / "demo_token.json": json.dumps(token, indent=1) + "\n",
        ROOT / "contracts" / "testing" / "Bytecode.sol": solidity,
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="compare instead of writing")
    check = parser.parse_args().check
    for path, fresh in shipped_files().items():
        if not check:
            path.write_text(fresh)
        elif path.read_text() != fresh:
            print(f"{path.name} differs from a fresh compile; run `make contract`", file=sys.stderr)
            return 1
        print(f"{path.name} equals a fresh compile")
    return 0


if __name__ == "__main__":
    sys.exit(main())
