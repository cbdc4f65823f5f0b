"""Running an engineer's own tools in a project outside the checkout."""

import os
import subprocess

from scripts.checks.forge import find_forge
from tests.support import ROOT, missing_tool

SOLC = ROOT / "scripts" / "solc"


def need(package):
    if not (ROOT / "node_modules" / package).exists():
        missing_tool(package)


def run(*command, cwd, **settings):
    """What the command printed. It must succeed."""
    words = [str(word) for word in command]
    done = subprocess.run(words, cwd=cwd, env=os.environ | settings, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def forge(*words, cwd):
    """forge, with the compiler from npm in place of one that it would download."""
    need("solc")
    return run(find_forge() or missing_tool("forge"), *words, cwd=cwd, FOUNDRY_SOLC=str(SOLC), FOUNDRY_OFFLINE="true")
