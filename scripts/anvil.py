"""An anvil node on loopback, for the scripts and the tests."""

import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parent.parent


def find_anvil() -> str | None:
    """The binary that `make tools` installs, or else one on the PATH."""
    installed = sorted(ROOT.glob("node_modules/@foundry-rs/anvil-*/bin/anvil"))
    return str(installed[0]) if installed else shutil.which("anvil")


@contextmanager
def anvil(*options: str, port: int = 0) -> Iterator[str]:
    """Run a node, on a free port by default, and give its URL."""
    binary = find_anvil()
    if binary is None:
        raise SystemExit("anvil is not installed; run `make tools`")
    with TemporaryDirectory() as folder, (log := Path(folder, "log")).open("w") as output:
        command = [binary, "--host", "127.0.0.1", "--port", str(port), "--cache-path", folder, *options]
        with subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT) as node:
            try:
                while not (listening := re.search(r"Listening on (\S+)\n", log.read_text())):
                    if node.poll() is not None:
                        raise SystemExit(f"anvil did not start: {log.read_text().strip()}")
                    time.sleep(0.02)
                yield f"http://{listening[1]}"
            finally:
                node.kill()
