"""Running a page of the docs as it is written."""

import os
import re
import subprocess
import sys
from pathlib import Path

NEXT = "--- next command ---"


def blocks(path, language):
    return re.findall(rf"^```{language}\n(.*?)^```", path.read_text(), re.DOTALL | re.MULTILINE)


def check_console(path, folder, first="true"):
    """Run the page's `$` lines in one shell in `folder`, after the command `first`."""
    entries = [
        entry.splitlines() for block in blocks(path, "console") for entry in re.split(r"^\$ ", block, flags=re.M)
    ]
    entries = [entry for entry in entries if entry]
    script = f"set -e -o pipefail\n{first}\n" + "".join(f"echo '{NEXT}'\n{command}\n" for command, *_ in entries)
    programs = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        ["bash", "-c", script],
        cwd=folder,
        env={**os.environ, "PATH": programs},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert result.returncode == 0, result.stdout
    for (command, *shown), printed in zip(entries, result.stdout.split(NEXT)[1:], strict=True):
        for line in shown:
            pattern = ".*".join(map(re.escape, line.split("...")))
            assert re.search(pattern, printed), f"{command}\ndid not print\n{line}\nbut\n{printed}"
