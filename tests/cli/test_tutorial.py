"""docs/tutorials/organiser.md runs as written, with its server on a free port."""

import re
import shutil
import socket
import subprocess
import sys

from scripts import real_contracts
from scripts.anvil import find_anvil
from tests.pages import check_console
from tests.support import ROOT, missing_tool

PAGE = (ROOT / "docs" / "tutorials" / "organiser.md").read_text()


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def test_the_commands_print_what_is_shown(tmp_path):
    if not (find_anvil() and real_contracts.installed() and shutil.which("curl")):
        missing_tool("anvil")
    (page := tmp_path / "campaign.md").write_text(re.sub(r"(?<=[: ])8000\b", str(_free_port()), PAGE))
    command = [sys.executable, "-m", "scripts.deploy_local", "--port", "0", "--folder", tmp_path]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as deployment:
        try:
            assert "A coordinator is running" in deployment.stdout.readline()
            check_console(page, tmp_path, first=". ./env; trap 'kill $!' EXIT")
        finally:
            deployment.terminate()
