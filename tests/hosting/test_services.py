"""The units' own commands run a campaign behind the nginx of host.md, and that page's commands are real."""

import json
import re
import shlex
from dataclasses import replace

import pytest
import requests

from rfcoord.cli.parsing import parse
from rfcoord.hosting.config import config_text, read_config
from rfcoord.hosting.layout import SERVICES
from tests.hosting.proxies import PAGE, nginx
from tests.hosting.support import NODE_KEY, eventually, free_port, stub
from tests.keeper.processes import Process
from tests.nodes import close, new_address
from tests.signers import DOLLAR, holder


def test_each_command_of_the_page_parses():
    lines = re.findall(r"(?:sudo|URL) rfcoord ([^`\n]*)", PAGE)
    assert {parse(shlex.split(line)).words[0] for line in lines} == {"host", "doctor", "deploy", "statement", "sweep"}


@pytest.fixture
def start(server):
    """Starts a service as its unit says, with the unit's paths under the test's folder."""
    started = []

    def start_service(service, *more):
        unit = re.sub(
            "/(etc|var)/", lambda found: f"{server.layout.root}{found[0]}", server.layout.unit(service).read_text()
        )
        words = re.search("^ExecStart=.* -m rfcoord (.*)", unit, re.MULTILINE)[1].split()
        env = dict(re.findall("^Environment=(.*?)=(.*)", unit, re.MULTILINE))
        started.append(process := Process([*words, *more], env=env))
        eventually(lambda: re.search("Serving|Keeping", process.output) or not process.is_running)
        assert process.is_running, process.output

    yield start_service
    for process in started:
        process.kill()
        assert NODE_KEY not in process.output


def test_a_campaign_from_before_its_round_to_its_payout(server, start, on_anvil, usdc, cli, tmp_path, monkeypatch):
    layout, port, beneficiary = server.layout, free_port(), new_address()
    with nginx(tmp_path, port) as proxy, stub() as webhook:
        notify = ("--notify", f"json://127.0.0.1:{webhook.port}/{NODE_KEY}")
        hosted = server.set_up("--no-caddy", "--port", port, "--min-deposit", "5 USDC", *notify)
        config = replace(read_config(layout.config), public_url=proxy.url)  # only a test's has a port
        layout.config.write_text(config_text(config, layout.settings))
        on_anvil.chain.fund({hosted["keeper"]: int(hosted["needs"])})
        start(SERVICES[0], "--rate", 2)
        start(SERVICES[1], "--wait", 0, "--every", 1)

        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(proxy.trusted))
        eventually(lambda: requests.get(f"{proxy.url}/health", timeout=60).ok)
        assert requests.get(f"{proxy.url}/open", timeout=60).ok
        round = on_anvil.open(server.organiser, beneficiary=beneficiary, token=usdc.address, unit="1")
        eventually(
            lambda: requests.get(f"{proxy.url}/api/rounds/{round.id}/relay", timeout=60).json()["keeper_seen_at"]
        )
        doctor = cli("doctor", "--config", layout.config, "--json")
        assert (doctor.returncode, json.loads(doctor.stdout)["ok"]) == (0, True), doctor.stdout

        monkeypatch.setenv("RFCOORD_PRIVATE_KEY", holder(usdc).key.hex())
        chain = ("--rpc-url", server.node, "--coordinator", on_anvil.address)
        commit = ("commit", round.id, "--table", 10, "--relay", proxy.url, "--yes", *chain)
        with monkeypatch.context() as distrusting:
            distrusting.delenv("REQUESTS_CA_BUNDLE")
            distrusting.setattr("rfcoord.cli.relays.PAUSES", ())
            assert "no certificate that can be trusted" in cli(*commit).stderr
        assert cli(*commit).returncode == 0

        def post_from(address, claiming):
            with requests.Session() as session:
                session.get_adapter(proxy.url).init_poolmanager(1, 1, source_address=(address, 0))
                headers = {"X-Forwarded-For": claiming, "Origin": proxy.url}
                return session.post(
                    f"{proxy.url}/api/rounds/{round.id}/relay/commitments", "{}", headers=headers
                ).status_code

        assert [post_from("127.0.0.2", f"192.0.2.{number}") for number in range(3)] == [400, 400, 429]
        assert post_from("127.0.0.3", "192.0.2.2") == 400

        eventually(lambda: round.state().commitments)
        close(round)
        assert eventually(lambda: usdc.balance(beneficiary)) == 10 * DOLLAR
        eventually(lambda: any("paid out" in text for text in webhook.bodies))
        checks = json.loads(cli("doctor", "--config", layout.config, "--json").stdout)["checks"]
        assert [each["name"] for each in checks if not each["ok"]] == ["clock"]  # the chain's was moved on
