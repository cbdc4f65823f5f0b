"""docs/tutorials/organiser.md runs as written: its commands, its units and its proxy."""

import json
import re
import shlex
import shutil
import socket
import subprocess
import sys
from pathlib import Path
from string import Template

import pytest
import requests
from eth_account import Account

from scripts import real_contracts
from scripts.anvil import find_anvil
from tests import test_docs
from tests.keeper.campaigns import eventually
from tests.nodes import close
from tests.signers import holder
from tests.support import ROOT, missing_tool

PAGE = (ROOT / "docs" / "tutorials" / "organiser.md").read_text()
FILES = dict(re.findall(r"^```(?:ini|nginx)\n# /\S*/(\S+)\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE))
UNITS = ("rfcoord-serve.service", "rfcoord-keep.service")


def _tool(name):
    return shutil.which(name) or shutil.which(name, path="/usr/sbin") or missing_tool(name)


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _replaced(text, changes):
    return re.sub("|".join(map(re.escape, changes)), lambda found: str(changes[found[0]]), text)


def test_the_commands_print_what_is_shown(tmp_path, monkeypatch):
    if not (find_anvil() and real_contracts.installed() and _tool("curl")):
        missing_tool("anvil")
    (page := tmp_path / "campaign.md").write_text(re.sub(r"(?<=[: ])8000\b", str(_free_port()), PAGE))
    monkeypatch.setitem(test_docs.PAGES, page.name, page)
    command = [sys.executable, "-m", "scripts.deploy_local", "--port", "0", "--folder", tmp_path]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as deployment:
        try:
            assert "A coordinator is running" in deployment.stdout.readline()
            test_docs._check_console(page.name, tmp_path, first=". ./env; trap 'kill $!' EXIT")
        finally:
            deployment.terminate()


def test_systemd_finds_no_fault_in_the_units(tmp_path):
    for name in UNITS:
        (tmp_path / name).write_text(FILES[name].replace("/opt/rfcoord/bin", str(Path(sys.executable).parent)))
    checked = subprocess.run(
        [_tool("systemd-analyze"), "verify", "--recursive-errors=no", *(tmp_path / name for name in UNITS)],
        capture_output=True,
        text=True,
    )
    assert checked.returncode == 0, checked.stderr
    assert "rfcoord" not in checked.stderr


@pytest.fixture
def nginx(tmp_path):
    """The page's configuration on loopback, under the name localhost: its URL, and the port that it passes on to."""
    public, private = _free_port(), _free_port()
    certificate = [
        "req",
        "-x509",
        "-newkey",
        "ec",
        "-pkeyopt",
        "ec_paramgen_curve:P-256",
        "-nodes",
        "-subj",
        "/CN=test",
    ]
    names = ["-addext", "subjectAltName=DNS:localhost", "-keyout", "privkey.pem", "-out", "fullchain.pem"]
    subprocess.run([_tool("openssl"), *certificate, *names], cwd=tmp_path, check=True, capture_output=True)
    changes = {
        "/etc/letsencrypt/live/fund.example.org": tmp_path,
        "fund.example.org": "localhost",
        "listen 443": f"listen 127.0.0.1:{public}",
        ":8000": f":{private}",
    }
    folders = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    site = _replaced(FILES["rfcoord.conf"], changes)
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; master_process off; pid pid; events {{}} http {{{folders}{site}}}"
    )
    with subprocess.Popen([_tool("nginx"), "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            eventually(lambda: (tmp_path / "pid").exists() or process.poll() is not None)
            assert process.poll() is None
            yield f"https://localhost:{public}", private
        finally:
            process.kill()


def test_the_services_run_a_campaign_behind_https(campaign, usdc, nginx, start, cli, tmp_path, monkeypatch):
    site, port = nginx
    (tmp_path / "key").write_text(json.dumps(Account.encrypt(campaign.account.key, "pw", "pbkdf2", 10)))
    (tmp_path / "password").write_text("pw\n")
    changes = {
        "https://node.example.org": campaign.url,
        "0xCOORDINATOR": campaign.coordinator.address,
        "0xROUND": campaign.round.id,
        "https://fund.example.org": site,
        "--port 8000": f"--port {port} --rate 2",
        "--budget": "--wait 0 --every 1 --budget",
        "/var/lib/rfcoord": tmp_path / "rfcoord",
        "%d": tmp_path,
        "\\\n": "",
    }
    (tmp_path / "rfcoord").mkdir()
    env = dict(line.split("=", 1) for line in _replaced(FILES["env"], changes).splitlines())
    for name in UNITS:
        unit = _replaced(FILES[name], changes)
        own = env | dict(re.findall("^Environment=(.*?)=(.*)", unit, re.MULTILINE))
        _, *words = shlex.split(Template(re.search("^ExecStart=(.*)", unit, re.MULTILINE)[1]).substitute(own))
        process = start(*words, env=own)
        eventually(lambda process=process: re.search("Serving|Keeping", process.output))

    ann = holder(usdc)
    monkeypatch.setenv("RFCOORD_PRIVATE_KEY", ann.key.hex())
    commit = ("commit", campaign.round.id, "--table", 10, "--relay", site, "--yes", *campaign.words()[:4])
    monkeypatch.setattr("rfcoord.cli.relays.PAUSES", ())
    assert "no certificate that can be trusted" in cli(*commit).stderr
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "fullchain.pem"))
    assert cli(*commit).returncode == 0
    assert requests.get(site).headers["Strict-Transport-Security"]

    def post_from(address, claiming):
        with requests.Session() as session:
            session.get_adapter(site).init_poolmanager(1, 1, source_address=(address, 0))
            routes = f"{site}/api/rounds/{campaign.round.id}/relay"
            headers = {"X-Forwarded-For": claiming, "Origin": site}
            return session.post(f"{routes}/commitments", "{}", headers=headers).status_code

    assert [post_from("127.0.0.2", f"192.0.2.{number}") for number in range(3)] == [400, 400, 429]
    assert post_from("127.0.0.3", "192.0.2.2") == 400

    eventually(campaign.players)
    close(campaign.round)
    eventually(lambda: campaign.dollars([]) == [10])
