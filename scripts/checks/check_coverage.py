"""Exit 1 unless the Foundry tests reach every line and branch of contracts/, and each condition both ways.

forge's own count of branches leaves out ternaries, loops, the operands of && and ||, and an `if` that is not taken. So
this works on a copy in which every condition passes through a probe of its own, whose two branches forge does count.

Conditions count outside assembly, and only as the coordinator's public functions reach them. The one exception is a
case of the matchers' formula that no round can reach, and that its twin and its proof cover.
"""

import argparse
import json
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scripts.checks.forge import forge, project_copy

PROBES = "contracts/Probes.sol"
# The twins call the libraries directly, and all should be reached through the coordinator. The rest are only slow.
SKIPPED = ("twins/*", "invariant/*", "unit/SettlingCost.t.sol", "hazards/EmptyCommitments.t.sol")
FUZZ_RUNS = 16
# Outcomes that no round can reach, each for the reason given at its place. A twin tests them.
UNREACHABLE = {("contracts/libraries/Match.sol", "`matchers < spacing` being false")}


@dataclass(frozen=True)
class Target:
    """Something that the tests must reach."""

    kind: str
    file: str
    line: int
    reached: bool
    detail: str = ""


@dataclass(frozen=True)
class Condition:
    """An expression that decides a jump, with its place in bytes."""

    file: str
    line: int
    start: int
    end: int
    text: str


def parse(project: Path, files: list[str]) -> dict[str, Any]:
    """The syntax tree of each file."""
    request = {
        "language": "Solidity",
        "sources": {file: {"content": (project / file).read_bytes().decode()} for file in files},
        "settings": {"stopAfter": "parsing", "outputSelection": {"*": {"": ["ast"]}}},
    }
    command = [str(project / "scripts" / "solc"), "--standard-json"]
    reply = json.loads(subprocess.check_output(command, input=json.dumps(request), text=True))
    if errors := [error["formattedMessage"] for error in reply.get("errors", []) if error["severity"] == "error"]:
        raise SystemExit("\n".join(errors))
    return {file: reply["sources"][file]["ast"] for file in files}


def nodes(tree: Any) -> Iterator[dict[str, Any]]:
    if isinstance(tree, dict):
        yield tree
        tree = list(tree.values())
    if isinstance(tree, list):
        for child in tree:
            yield from nodes(child)


def is_logical(node: dict[str, Any]) -> bool:
    return node.get("operator") in ("&&", "||")


def find_conditions(file: str, source: bytes, tree: Any) -> Iterator[Condition]:
    """Those of every `if`, ternary and loop outside assembly. Of && and ||, each operand counts and not the whole."""
    for node in nodes(tree):
        if is_logical(node):
            candidates = [node["leftExpression"], node["rightExpression"]]
        elif node.get("condition") and not node["nodeType"].startswith("Yul"):
            candidates = [node["condition"]]
        else:
            continue
        for candidate in candidates:
            while candidate["nodeType"] == "TupleExpression":
                candidate = candidate["components"][0]
            if not is_logical(candidate) and candidate["nodeType"] != "Literal":
                start, length, _ = map(int, candidate["src"].split(":"))
                text = " ".join(source[start : start + length].decode().split())
                yield Condition(file, source.count(b"\n", 0, start) + 1, start, start + length, text)


def add_probes(project: Path, conditions: list[Condition]) -> None:
    """Wrap condition n, from 1, in a function on line n of PROBES. No line of the contracts moves."""
    edits: dict[str, list[tuple[int, str]]] = {}
    probes = []
    for n, condition in enumerate(conditions, 1):
        edits.setdefault(condition.file, []).extend([(condition.start, f"Probes.p{n}("), (condition.end, ")")])
        probes.append(
            f"function p{n}(bool c) internal pure returns (bool) {{ if (c) {{ return c; }} else {{ return c; }} }}"
        )
    (project / PROBES).write_text("pragma solidity ^0.8.28; library Probes { " + "\n".join(probes) + "}\n")
    for file, insertions in edits.items():
        source = (project / file).read_bytes()
        for offset, text in sorted(insertions, reverse=True):
            source = source[:offset] + text.encode() + source[offset:]
        (project / file).write_bytes(source + f'import {{Probes}} from "{PROBES}";\n'.encode())


def read_report(lcov: str, conditions: list[Condition]) -> Iterator[Target]:
    """The targets in forge's report. A condition that the report does not mention counts as missed."""
    file = ""
    taken = set()
    for record in lcov.splitlines():
        key, _, value = record.partition(":")
        fields = value.split(",")
        if key == "SF":
            file = value
        elif key in ("DA", "BRDA") and file.startswith("contracts/"):
            line, reached = int(fields[0]), fields[-1] not in ("0", "-")
            if file != PROBES:
                yield Target("lines" if key == "DA" else "branches", file, line, reached)
            elif key == "BRDA" and reached:
                taken.add((line, int(fields[2])))
    for n, condition in enumerate(conditions, 1):
        for branch, outcome in enumerate(("true", "false")):
            detail = f"`{condition.text}` being {outcome}"
            if (condition.file, detail) not in UNREACHABLE:
                yield Target("condition outcomes", condition.file, condition.line, (n, branch) in taken, detail)


def measure(project: Path) -> list[Target]:
    files = sorted(path.relative_to(project).as_posix() for path in (project / "contracts").rglob("*.sol"))
    for file in files:
        # forge takes a library with a function named `table` for a test, and leaves it out of the report.
        (project / file).write_bytes(re.sub(rb"\btable\(", b"asTable(", (project / file).read_bytes()))
    trees = parse(project, files)
    conditions = [
        found for file in files for found in find_conditions(file, (project / file).read_bytes(), trees[file])
    ]
    add_probes(project, conditions)

    skipped = [f"tests/contracts/{pattern}" for pattern in SKIPPED]
    run = forge(project, "coverage", "--report", "lcov", "--skip", *skipped, FOUNDRY_FUZZ_RUNS=str(FUZZ_RUNS))
    if run.returncode != 0:
        raise SystemExit(f"{run.stdout}{run.stderr}\nforge coverage failed")
    targets = list(read_report((project / "lcov.info").read_text(), conditions))

    measured = {target.file for target in targets if target.kind == "lines"}
    for file in files:
        if any(node.get("body") for node in nodes(trees[file])):
            targets.append(Target("files", file, 1, file in measured, "any of this file"))
    return targets


def report(targets: list[Target]) -> int:
    """Print what was missed and the totals, and give the exit code."""
    missed = [target for target in targets if not target.reached]
    for target in missed:
        print(f"{target.file}:{target.line}: no test reaches {target.detail or f'one of the {target.kind} here'}")
    for kind in dict.fromkeys(target.kind for target in targets):
        reached = [target.reached for target in targets if target.kind == kind]
        print(f"{sum(reached)} of {len(reached)} {kind}")
    return 1 if missed or not targets else 0


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with project_copy() as project:
        return report(measure(project))


if __name__ == "__main__":
    sys.exit(main())
