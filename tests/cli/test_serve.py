import json
import signal
import socket
import subprocess
import sys

import pytest
import requests

from rfcoord import extras
from tests.nodes import open_round


def test_it_serves_a_coordinator_on_loopback_until_interrupted(on_anvil, anvil_url, monkeypatch):
    monkeypatch.setenv("ETH_RPC_URL", f"{anvil_url}/?key=0123456789")
    options = ["--coordinator", on_anvil.address, "--port", "0", "--allow-host", "fund.example", "--json"]
    round, _ = open_round(on_anvil), open_round(on_anvil)
    options += ["--round", round.id.upper()[2:], "--public-url", "HTTPS://Example.org:443/fund"]
    with subprocess.Popen(
        [sys.executable, "-m", "rfcoord", "serve", *options],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background would pass on that Ctrl-C is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as server:
        try:
            started = json.loads(server.stdout.readline())
            listed = requests.get(f"{started['url']}/api/rounds", headers={"Host": "fund.example"}, timeout=60)
            home = requests.get(f"{started['url']}/fund", headers={"Host": "example.org"}, timeout=60)
            server.send_signal(signal.SIGINT)
            rest = server.communicate(timeout=60)
        finally:
            server.kill()
    assert started["url"].startswith("http://127.0.0.1:")
    assert started["coordinator"] == listed.json()["coordinator"] == on_anvil.address
    assert [each["id"] for each in listed.json()["rounds"]] == [round.id]
    assert f'<meta property="og:url" content="https://example.org/fund/rounds/{round.id}">' in home.text
    assert (server.returncode, rest) == (0, ("", ""))


@pytest.mark.parametrize(
    ("options", "sentence"),
    [
        (["--port", "0"], "no node was given; pass --rpc, or set ETH_RPC_URL"),
        (["--demo", "--rpc", "http://127.0.0.1:8545"], "--demo has a chain of its own"),
        (["--demo", "--creator", "0x" + "11" * 20], "--demo has its own rounds and keeper"),
        (["--demo", "--public-url", "example.org/fund"], "--public-url takes the site's whole address"),
        (["--demo", "--public-url", "https://example.org/?a=b"], "--public-url takes the site's whole address"),
        (["--demo", "--public-url", "https://example.org/rounds/"], "can't end in /rounds"),
        (["--demo", "--names", "names.csv"], "--demo has its own story"),
        (["--image", "bus.png"], "--image and --updates need --round or --creator"),
        (["--port", "0", "--creator", "0x" + "11" * 20, "--updates", "none.md"], "none.md: can't be read"),
        (["--demo", "--port", "70000"], "--port is 70,000, above the limit of 65,535"),
        (["--demo", "--allow-host", "https://fund.example"], "--allow-host takes a name alone"),
    ],
)
def test_a_mistake_gets_a_sentence(cli, options, sentence):
    result = cli("serve", *options)
    assert (result.returncode, sentence in result.stderr) == (2, True), result.stderr


def test_a_port_that_is_taken(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli("serve", "--demo", "--port", taken.getsockname()[1])
    assert result.returncode == 2
    assert "address already in use; choose another --port" in result.stderr


def test_without_the_extra_it_says_what_to_install(cli, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda module: None)
    result = cli("serve", "--demo")
    assert (result.returncode, "pip install '.[web]'" in result.stderr) == (2, True)
