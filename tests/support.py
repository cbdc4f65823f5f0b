"""What tests in every folder need: the project's paths, and the command in a process of its own."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
SHARED_DATA = ROOT.parent / "shared" / "data"
USER_HOME = Path.home()
"""The home folder of whoever runs the tests, where pip finds its settings. Tests get another as HOME."""

needs_shared_data = pytest.mark.skipif(not SHARED_DATA.is_dir(), reason="other people's data is not in ../shared")


def missing_tool(name):
    """Skip for want of a tool, except in CI, where that is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


def retrying(patch, **changes):
    """Change the retry policy of every chain that is connected from now on. A server's is at most as patient."""
    from rfcoord.chain.node import retries

    patch.setattr(retries, "PATIENT", replace(retries.PATIENT, **changes))
    patch.setattr(retries, "QUICK", replace(retries.QUICK, lag=retries.PATIENT.lag / 6))


def rfcoord(*words, env=None, stdin="", cwd=None):
    """Run the command as a user would. No user mistake may print a traceback."""
    result = subprocess.run(
        [sys.executable, "-m", "rfcoord", *map(str, words)],
        input=stdin,
        capture_output=True,
        text=True,
        cwd=cwd,
        env={**os.environ, **(env or {})},
        timeout=600,
    )
    assert "Traceback" not in result.stderr, result.stderr
    return result
