"""A whole campaign, on Debian in a virtual machine: `make test-host`. It is too slow for `make test`.

The chain is anvil with Circle's USDC, and the certificate authority is Pebble. Both run outside the machine.
"""

import json
import subprocess
import time

import pytest

from rfcoord.chain import Coordinator
from tests.hosting.machine import booted
from tests.hosting.pebble import pebble
from tests.hosting.support import NODE_KEY, eventually, free_port, stub, tool
from tests.nodes import close, new_address
from tests.signers import DOLLAR, gift, holder

DOMAIN, OTHER_DOMAIN = "fund.test", "blog.test"
CADDYFILE = f"""\
{{
	acme_ca https://localhost:14000/dir
	acme_ca_root /etc/pebble.pem
}}

http://{OTHER_DOMAIN} {{
	respond "Another site"
}}
"""
NEWS = "The slates have come."
NOTIFY_TOKEN = "t0kenOfTheWebhook"
SECRETS = f"http://127.0.0.1:8545/?key={NODE_KEY}\njson://127.0.0.1:8546/{NOTIFY_TOKEN}\n"
KEEPERS_FILES = ("/etc/rfcoord/keeper.json", "/etc/rfcoord/password", "/etc/rfcoord/notify")
FINGERPRINT = "sha256sum /etc/rfcoord/keeper.json /etc/rfcoord/password; stat -c %i /var/lib/rfcoord/queue.sqlite"


class Visitor:
    """Someone on the internet, who trusts Pebble's root and nothing else."""

    def __init__(self, ports, root):
        self.ports, self.root = ports, root

    def get(self, url, *options):
        """The reply's body, which is empty after any failure."""
        routes = [word for port, own in self.ports.items() for word in ("--connect-to", f":{port}:127.0.0.1:{own}")]
        command = [tool("curl"), "--silent", "--fail", "--noproxy", "*", "--cacert", self.root, *routes, *options, url]
        return subprocess.run(command, capture_output=True, text=True, timeout=300).stdout

    def is_offered_relay(self, round):
        """Whether a keeper has seen the round, and has said that it has the gas."""
        offer = json.loads(self.get(f"https://{DOMAIN}/api/rounds/{round.id}/relay") or "{}")
        return offer.get("accepts") and offer["keeper_seen_at"]

    def pledge(self, round, key, amount):
        signed = round.sign(key, gift(amount), deposit=amount + 5)
        reply = self.get(f"https://{DOMAIN}/api/rounds/{round.id}/relay/commitments", "--json", signed.to_json())
        assert json.loads(reply)["status"] == "waiting"


@pytest.fixture
def ports():
    """Where this machine's loopback leads to each public port of the virtual one."""
    return {80: free_port(), 443: free_port()}


@pytest.fixture
def authority(tmp_path, ports):
    with pebble(tmp_path / "pebble", ports[80], ports[443]) as authority:
        yield authority


@pytest.fixture
def webhook():
    with stub() as webhook:
        yield webhook


@pytest.fixture
def machine(tmp_path, anvil_url, ports, authority, webhook):
    outside = {8545: anvil_url.rpartition(":")[2], 8546: webhook.port, 14000: authority.port}
    tunnels = [f"-L127.0.0.1:{own}:127.0.0.1:{port}" for port, own in ports.items()]
    tunnels += [f"-R127.0.0.1:{port}:127.0.0.1:{own}" for port, own in outside.items()]
    files = {
        "etc/hosts": f"127.0.0.1 localhost rented {DOMAIN}\n",
        "etc/caddy/Caddyfile": CADDYFILE,
        "etc/pebble.pem": authority.own_certificate.read_text(),
        "etc/pebble-root.pem": authority.root.read_text(),
    }
    with booted(tmp_path, files, tunnels) as machine:
        yield machine
        print(machine.output("journalctl --no-pager --lines 80 --unit 'rfcoord-*' --unit caddy"))


def _soon(condition):
    return eventually(condition, seconds=600, pause=2)


def _step(text):
    print(f"\n{time.strftime('%H:%M:%S')} {text}", flush=True)


def test_a_campaign_from_one_command_to_its_payout(machine, ports, authority, webhook, usdc):
    chain, beneficiary, visitor = usdc.chain, new_address(), Visitor(ports, authority.root)
    organiser = chain.funded_account()
    coordinator = Coordinator.deploy(chain, organiser, shared=True)
    host = f"sudo rfcoord host {DOMAIN} --creator {organiser.address} --min-deposit '5 USDC' --notify -"

    _step("A port that is in use stops the command before it changes anything")
    refused = machine.run(f"{host} --port 8546", SECRETS)
    assert (refused.returncode, "8546 is in use by sshd" in refused.stderr) == (2, True), refused.stderr
    assert machine.run("test -e /etc/rfcoord || id rfcoord-serve || id rfcoord-keep").returncode == 1

    _step("A service that does not start is told of, and the run stops half way")
    override = "/etc/systemd/system/rfcoord-keep.service.d"
    machine.output(f"mkdir {override}; cat > {override}/broken.conf", "[Service]\nExecStart=\nExecStart=/bin/false\n")
    stopped = machine.run(f"umask 077; {host}", SECRETS)
    assert (stopped.returncode, "rfcoord-keep has stopped" in stopped.stderr) == (1, True), stopped.stderr
    machine.output(f"rm -r {override}")

    _step("The same command finishes it, before there is a round")
    hosted = json.loads(machine.output(f"umask 077; {host} --json", SECRETS.partition("\n")[2]))
    assert "rfcoord" in _soon(lambda: visitor.get(f"https://{DOMAIN}/open"))
    assert visitor.get(f"http://{DOMAIN}/", "--write-out", "%{redirect_url}") == f"https://{DOMAIN}/"
    assert visitor.get(f"http://{OTHER_DOMAIN}/") == "Another site"

    _step("The doctor finds that gas is short, and then that all is well")
    terms = {"token": usdc.address, "unit": "1", "goal": 30, "title": "A roof"}
    round = coordinator.open(organiser, beneficiary=beneficiary, **terms)
    doctor = "REQUESTS_CA_BUNDLE=/etc/pebble-root.pem rfcoord doctor"
    checks = json.loads(machine.run(f"{doctor} --json").stdout)["checks"]
    assert "gas" in [each["name"] for each in checks if not each["ok"]]
    chain.fund({hosted["keeper"]: int(hosted["needs"])})
    _soon(lambda: visitor.is_offered_relay(round))
    assert json.loads(visitor.get(f"https://{DOMAIN}/health")) == {"problems": []}
    print(machine.output(f"{doctor} --test-notify"))
    assert any("test" in text.lower() for text in webhook.bodies)

    _step("A signed pledge over HTTPS is mined")
    ann, bob = holder(usdc), holder(usdc)
    visitor.pledge(round, ann, 10)
    _soon(lambda: round.state().commitments)

    _step("The server's user can't read the key, and no secret is in sight")
    _check_secrets(machine)

    _step("Running it again with new settings keeps the key and the queue")
    before = machine.output(FINGERPRINT)
    print(machine.output("cat > news.md; sudo rfcoord host --port 8001 --budget 0.5 --updates news.md 2>&1", NEWS))
    assert machine.output(FINGERPRINT) == before

    _step("A pledge waits in the queue through a reboot")
    machine.output("systemctl stop rfcoord-keep")
    visitor.pledge(round, bob, 20)
    assert len(round.state().commitments) == 1
    machine.reboot()
    _soon(lambda: len(round.state().commitments) == 2)
    page = _soon(lambda: visitor.get(f"https://{DOMAIN}/rounds/{round.id}"))
    assert ("A roof" in page, NEWS in page) == (True, True)

    _step("The round is settled and paid out, and the organiser is told")
    close(round)
    _soon(lambda: usdc.balance(beneficiary))
    assert [usdc.balance(each) / DOLLAR for each in (beneficiary, ann.address, bob.address)] == [30, 90, 80]
    _soon(lambda: any("paid out" in text for text in webhook.bodies))
    _check_secrets(machine)
    machine.output(f"sudo rfcoord statement {round.id} --config /etc/rfcoord/campaign.toml --csv accounts.csv")
    assert beneficiary in machine.output("cat accounts.csv")

    _step("--remove leaves the other site, the key and the queue, and the gas money comes back")
    print(machine.output("sudo rfcoord host --remove 2>&1"))
    assert machine.run("pgrep --uid rfcoord-serve,rfcoord-keep").returncode == 1
    assert machine.output("cat /etc/caddy/Caddyfile") == CADDYFILE
    assert (visitor.get(f"http://{OTHER_DOMAIN}/"), visitor.get(f"https://{DOMAIN}/")) == ("Another site", "")
    assert machine.output(FINGERPRINT) == before
    machine.output(f"sudo rfcoord sweep --config /etc/rfcoord/campaign.toml --to {beneficiary} --yes")
    assert chain.balance(beneficiary) > int(hosted["needs"]) // 2

    _step("On Caddy as it is packaged, the admin port is closed. Caddy signs for a name under .localhost itself")
    machine.output("cp /etc/caddy/Caddyfile.packaged /etc/caddy/Caddyfile && systemctl restart caddy")
    assert ":2019" in machine.output("ss -ltn")
    assert json.loads(machine.output("sudo rfcoord host fund.localhost --json"))["keeper"] == hosted["keeper"]
    assert ":2019" not in machine.output("ss -ltn")
    machine.output("systemctl reload caddy")
    assert "rfcoord" in _soon(lambda: visitor.get("https://fund.localhost/", "--insecure"))


def _check_secrets(machine):
    for path in KEEPERS_FILES:
        assert machine.output(f"runuser -u rfcoord-keep -- cat {path}")
        assert "Permission denied" in machine.run(f"runuser -u rfcoord-serve -- cat {path}").stderr
    password = machine.output("cat /etc/rfcoord/password")
    shown = machine.output("ps -eww -o args; journalctl --no-pager --all; systemctl show rfcoord-serve rfcoord-keep")
    assert "rfcoord keep --config" in shown
    assert [each for each in (NODE_KEY, NOTIFY_TOKEN, password) if each in shown] == []

    def files_with_secrets(user):
        search = f"runuser -u {user} -- grep -rlsF -D skip -f - /etc /var/lib/rfcoord* /var/log /run /tmp"
        return machine.run(search, f"{NODE_KEY}\n{NOTIFY_TOKEN}\n{password}\n").stdout.split()

    assert files_with_secrets("nobody") == []
    assert files_with_secrets("rfcoord-serve") == ["/etc/rfcoord/campaign.toml"]
