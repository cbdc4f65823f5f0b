"""`rfcoord abi`, and the types that viem infers from what it prints."""

import json

import pytest

from tests.engineer.tools import need, run
from tests.support import ROOT

ABI = json.loads((ROOT / "rfcoord" / "chain" / "coordinator.json").read_text())["abi"]
TYPED = """
import { createPublicClient, encodeFunctionData, http, parseEventLogs } from "viem";
import { coordinatorAbi as abi } from "./coordinator.ts";

const client = createPublicClient({ transport: http() });
const round = await client.readContract({ address: "0x", abi, functionName: "roundOf", args: ["0x"] });
const unit: bigint = round.terms.unit;
const total: bigint = parseEventLogs({ abi, eventName: "Settled", logs: [] })[0].args.total;
// @ts-expect-error a total is no text
const text: string = round.total;
// @ts-expect-error there is no such function
encodeFunctionData({ abi, functionName: "cancel" });
// @ts-expect-error a deposit is a number
encodeFunctionData({ abi, functionName: "commit", args: ["0x", "5", "0x", 0, []] });
"""


@pytest.mark.parametrize("words", [[], ["--json"], ["--format", "json"]])
def test_it_prints_the_abi(cli, words):
    assert json.loads(cli("abi", *words).stdout) == ABI


def test_viem_infers_types_under_strict_typescript(cli, tmp_path):
    need("typescript")
    (tmp_path / "coordinator.ts").write_text(cli("abi", "--format", "ts").stdout)
    (tmp_path / "typed.mts").write_text(TYPED)
    (tmp_path / "package.json").write_text('{"type": "module"}')
    (tmp_path / "node_modules").symlink_to(ROOT / "node_modules")
    options = ["--strict", "--noEmit", "--skipLibCheck", "--allowImportingTsExtensions", "--module", "nodenext"]
    assert run("node_modules/.bin/tsc", *options, "typed.mts", cwd=tmp_path) == ""


def test_the_solidity_is_the_repositorys(cli, tmp_path):
    files = json.loads(cli("abi", "--format", "sol", "--out", tmp_path / "lib", "--json").stdout)["files"]
    names = [file.removeprefix(f"{tmp_path}/lib/") for file in files]
    assert {"ICoordinator.sol", "Reactions.sol", "testing/Harness.sol", "testing/vectors.json"} <= set(names)
    for name in names:
        assert (tmp_path / "lib" / name).read_bytes() == (ROOT / "contracts" / name).read_bytes()
    assert cli("abi", "--format", "sol", "--out", tmp_path / "lib").returncode == 0


def test_a_file_of_ones_own_is_replaced_only_by_force(cli, tmp_path):
    own = tmp_path / "Reactions.sol"
    own.write_text("mine")
    refused = cli("abi", "--format", "sol", "--out", tmp_path)
    assert (refused.returncode, own.read_text(), list(tmp_path.glob("*.sol"))) == (2, "mine", [own])
    assert "Reactions.sol: is there and differs" in refused.stderr
    assert cli("abi", "--format", "sol", "--out", tmp_path, "--force").returncode == 0
    assert "library Reactions" in own.read_text()


@pytest.mark.parametrize(
    ("words", "sentence"),
    [
        (["--format", "sol"], "needs a folder"),
        (["--format", "ts", "--json"], "prints no JSON"),
        (["--out", ROOT / "LICENSE" / "abi"], "can't be written: Not a directory"),
    ],
)
def test_a_mistake_is_named(cli, words, sentence):
    result = cli("abi", *words)
    assert (result.returncode, sentence in result.stderr) == (2, True), result.stderr
