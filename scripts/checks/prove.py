"""Run the Halmos proofs in tests/proofs, which docs/explanation/proofs.md describes.

It exits 1 unless every proof that was asked for holds on all of its paths.
"""

import argparse
import json
import os
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
PROOFS = "tests/proofs"

_BUILD = {
    "FOUNDRY_PROFILE": "default",
    "FOUNDRY_SRC": PROOFS,
    "FOUNDRY_TEST": PROOFS,
    "FOUNDRY_SCRIPT": PROOFS,
    "FOUNDRY_OUT": "build/proofs/out",
    "FOUNDRY_CACHE_PATH": "build/proofs/cache",
    # Halmos has fewer instructions to follow, which saves more time than optimising takes.
    "FOUNDRY_OPTIMIZER": "true",
    "FOUNDRY_REMAPPINGS": f"contracts/:@openzeppelin/contracts/utils/math/Math.sol={PROOFS}/support/PlainMath.sol",
    "FOUNDRY_LINT_LINT_ON_BUILD": "false",
}

# By Halmos's exit code for one proof.
_FAULTS = {
    1: "it has a counterexample",
    2: "the solver timed out",
    3: "Halmos could not follow a path",
    4: "all its paths revert",
}


def declared() -> dict[str, str]:
    """Every proof's name, and its file. Those for CI begin with `prove`, and the others with `slow`."""
    return {
        name: f"{PROOFS}/{path.name}"
        for path in sorted((ROOT / PROOFS).glob("*.sol"))
        for name in re.findall(r"function ((?:prove|slow)\w+)\(", path.read_text())
    }


def fault(result: dict[str, Any] | None) -> str | None:
    """Why a result is no proof, if it is none. Halmos itself passes one that hit a loop bound, with a warning."""
    if result is None:
        return "it did not finish"
    if result["exitcode"]:
        return _FAULTS.get(result["exitcode"], "Halmos or its solver failed")
    return "it hit the loop bound, so paths were left out" if result["num_bounded_loops"] else None


def run_halmos(names: list[str], minutes: float) -> dict[str, dict[str, Any]]:
    """Each proof's result by name. One that did not compile or set up has none."""
    tools = [ROOT / ".venv-audit" / "bin", ROOT / ".venv" / "bin", *ROOT.glob("node_modules/@foundry-rs/forge-*/bin")]
    path = os.pathsep.join([*map(str, tools), os.environ.get("PATH", "")])
    for tool in ("halmos", "z3", "yices-smt2", "forge", "node"):
        if not shutil.which(tool, path=path):
            raise SystemExit(f"{tool} is not installed; run `make tools`")
    shipped = json.loads((ROOT / "rfcoord" / "chain" / "coordinator.json").read_text())["deployedBytecode"]
    environment = {**os.environ, **_BUILD, "PATH": path, "COORDINATOR_CODE": shipped}

    with TemporaryDirectory() as folder:
        report = Path(folder, "results.json")
        command = ["halmos", "--config", f"{PROOFS}/halmos.toml", "--json-output", str(report)]
        command += ["--match-test", rf"^({'|'.join(names)})\("]
        with subprocess.Popen(command, cwd=ROOT, env=environment) as halmos:
            try:
                halmos.wait(60 * minutes)
            except subprocess.TimeoutExpired:
                # Unlike a kill, this lets it stop its solvers and report what it has.
                halmos.terminate()
                print(f"Stopped after {minutes:g} minutes.", file=sys.stderr)
        contracts = json.loads(report.read_text())["test_results"] if report.exists() else {}
    # forge keeps what it built from a file that has since gone, and Halmos runs that too.
    files = declared()
    return {
        name: result
        for contract, results in contracts.items()
        for result in results
        if files[name := result["name"].partition("(")[0]] == contract.partition(":")[0]
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PROOF", help="run only these")
    parser.add_argument("--all", action="store_true", help="run the slow proofs too")
    parser.add_argument("--minutes", type=float, help="give up after so long (default: 20, or 180 with --all)")
    args = parser.parse_args()
    if unknown := set(args.names) - set(declared()):
        parser.error(f"{PROOFS} has no proof {', '.join(sorted(unknown))}")
    names = args.names or [name for name in declared() if args.all or name.startswith("prove")]

    results = run_halmos(names, args.minutes or (180 if args.all else 20))
    faults = {name: why for name in names if (why := fault(results.get(name)))}
    for name, why in faults.items():
        print(f"NOT PROVED: {name}: {why}", file=sys.stderr)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"\n{len(names) - len(faults)} of {len(names)} proved, in {used.ru_utime + used.ru_stime:.0f} CPU-seconds.")
    return 1 if faults or not names else 0


if __name__ == "__main__":
    sys.exit(main())
