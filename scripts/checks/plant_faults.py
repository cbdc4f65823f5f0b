"""Plant the faults of faults.toml in a copy of the contracts, one at a time, and count those that the tests catch.

Exits 0 if all are caught, 1 if any survives, and 2 if any can't be planted or compiled, which is not a catch.
"""

import argparse
import json
import shutil
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

from scripts.checks.forge import forge, project_copy

FAULTS = Path(__file__).with_name("faults.toml")
# These take most of the tests' time, so they run only against a fault that the others miss.
SLOW = "^(ExactTest|PromisesTest)$"
STAGES = (("--no-match-contract", SLOW), ("--match-contract", SLOW))


class TrialError(Exception):
    """The tests never ran against the fault."""


@dataclass(frozen=True)
class Fault:
    file: str
    name: str
    old: str
    new: str

    def planted_in(self, source: str) -> str:
        if (count := source.count(self.old)) != 1:
            raise TrialError(f"{self.old!r} occurs {count} times in {self.file}, and must occur once")
        return source.replace(self.old, self.new)


def load_faults() -> list[Fault]:
    return [Fault(file, **fault) for file, faults in tomllib.loads(FAULTS.read_text()).items() for fault in faults]


def first_failure(project: Path) -> str | None:
    """The name of a test that fails, or None if all pass."""
    for stage in STAGES:
        run = forge(project, "test", "--json", "--fail-fast", *stage)
        try:
            suites = json.loads(run.stdout)
        except ValueError:
            raise TrialError(f"forge ran no test:\n{run.stdout}{run.stderr}") from None
        for suite, results in suites.items():
            for test, result in results["test_results"].items():
                if result["status"] == "Failure":
                    return f"{suite.partition(':')[2]}.{test.partition('(')[0]}"
        if run.returncode != 0:
            raise TrialError(f"forge failed, but no test did:\n{run.stderr}")
    return None


def try_fault(project: Path, fault: Fault) -> str | None:
    """The name of a test that catches the fault, or None."""
    path = project / "contracts" / fault.file
    source = path.read_text()
    try:
        path.write_text(fault.planted_in(source))
        return first_failure(project)
    finally:
        path.write_text(source)
        # forge would replay this fault's failing inputs against the next.
        for folder in ("fuzz", "invariant"):
            shutil.rmtree(project / "build" / "forge" / folder, ignore_errors=True)


def try_all(project: Path, faults: list[Fault]) -> int:
    """Print each fault's fate and the count, and give the exit code."""
    if failure := first_failure(project):
        raise TrialError(f"{failure} fails without any fault")
    caught = errors = 0
    for fault in faults:
        try:
            catcher = try_fault(project, fault)
        except TrialError as error:
            errors += 1
            print(f"ERROR     {fault.file}: {fault.name}: {error}", flush=True)
            continue
        caught += catcher is not None
        fate = (
            f"caught    {fault.file}: {fault.name} ({catcher})" if catcher else f"SURVIVED  {fault.file}: {fault.name}"
        )
        print(fate, flush=True)
    print(f"{caught} of {len(faults)} faults caught, {len(faults) - caught - errors} survived, {errors} not tried")
    return 2 if errors else int(caught != len(faults))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="plant only the faults whose file or name contains one of these")
    words = parser.parse_args().words or [""]
    faults = [fault for fault in load_faults() if any(word in fault.file or word in fault.name for word in words)]
    if not faults:
        parser.error(f"no fault in {FAULTS.name} matches")
    try:
        with project_copy() as project:
            return try_all(project, faults)
    except TrialError as error:
        print(error, file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
