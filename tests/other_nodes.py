"""Real nodes besides anvil, on loopback: Hardhat's OP Stack chain, and one with Glamsterdam's gas prices."""

import os
import shutil
import signal
import socket
import subprocess
import time
from contextlib import contextmanager, suppress

from tests.support import ROOT, missing_tool

_MODULES = ROOT / "node_modules"


@contextmanager
def hardhat_op(folder):
    if not (_MODULES / "hardhat").is_dir():
        missing_tool("hardhat")
    (folder / "package.json").write_text('{"type": "module"}')
    (folder / "hardhat.config.js").write_text("export default {};")
    (folder / "node_modules").symlink_to(_MODULES)
    words = [_MODULES / ".bin" / "hardhat", "node", "--chain-type", "op", "--hostname", "127.0.0.1"]
    with _running(words, folder) as url:
        yield url


@contextmanager
def glamsterdam(folder):
    if not (_MODULES / "@ethereumjs" / "vm").is_dir():
        missing_tool("@ethereumjs/vm")
    with _running([ROOT / "tests" / "glamsterdam-node.mjs"], folder) as url:
        yield url


@contextmanager
def _running(words, folder):
    node = shutil.which("node") or missing_tool("node")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    # Where CI is set, Hardhat fetches no banner and reports no usage.
    env, log = {**os.environ, "CI": "true"}, folder / "log"
    command = [node, *words, "--port", str(port)]
    with (
        log.open("w") as output,
        subprocess.Popen(command, cwd=folder, env=env, stdout=output, stderr=output, start_new_session=True) as run,
    ):
        try:
            while True:
                assert run.poll() is None, log.read_text()
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}"
        finally:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)  # `node` may be a launcher, whose child would outlive it
