"""`rfcoord host --out DIR`. What it does to a real machine is in really_run_it.py."""

import io
import json
import os
import re
import shutil
import socket
import stat
import subprocess
import sys
from contextlib import closing
from itertools import count

import pytest
from eth_account import Account

from rfcoord.chain import Coordinator
from rfcoord.core.errors import InputError
from rfcoord.hosting import caddy, system
from rfcoord.hosting.changes import Change
from rfcoord.hosting.config import read_config
from rfcoord.hosting.layout import SERVICES
from rfcoord.hosting.units import unit_texts
from rfcoord.keeper import Queue
from scripts.anvil import anvil
from tests.hosting.support import NODE_KEY, tool
from tests.nodes import commit_all, new_address, open_round
from tests.signers import gift

TOKEN = "t0kenOfTheWebhook"
WEBHOOK = f"json://127.0.0.1:9/{TOKEN}"
OTHER_SITES = b"# caf\xe9\r\nimport *.caddy\r\nblog.example.org {\r\n\trespond hello\r\n}"


def _caddy_validates(caddyfile, tmp_path):
    """Validating starts no server, and asks for no certificate."""
    env = {"HOME": str(tmp_path / "caddy")}
    checked = subprocess.run([tool("caddy"), "validate", "--config", caddyfile], env=env, capture_output=True)
    assert checked.returncode == 0, checked.stderr


def test_it_writes_what_systemd_and_caddy_accept(server, tmp_path):
    server.set_up()
    units = [server.layout.unit(service) for service in SERVICES]
    command = [tool("systemd-analyze"), "verify", "--recursive-errors=no", *units]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert (checked.returncode, "rfcoord" in checked.stderr) == (0, False), checked.stderr
    _caddy_validates(server.layout.caddyfile, tmp_path)
    assert caddy.ADMIN_OPTION in server.layout.caddyfile.read_text()


def test_the_units_keep_to_what_ubuntu_22_04_knows():
    """Its systemd is 249. Each of these is in that version's manual, and no specifier is used, such as 251's `%d`."""
    known = """
        After CapabilityBoundingSet Description Environment ExecStart Group InaccessiblePaths LimitCORE NoNewPrivileges
        PrivateDevices PrivateTmp ProtectHome ProtectProc ProtectSystem ReadWritePaths Restart RestartSec
        RestrictAddressFamilies RestrictNamespaces RestrictSUIDSGID StartLimitIntervalSec StateDirectory
        StateDirectoryMode SyslogIdentifier SystemCallArchitectures SystemCallErrorNumber SystemCallFilter Type UMask
        User WantedBy Wants
    """
    text = "".join(unit_texts("/opt/rfcoord/bin/python").values())
    assert set(re.findall(r"^(\w+)=", text, re.MULTILINE)) == set(known.split())
    assert "%" not in text


def test_it_shows_its_changes_and_names_the_address_that_needs_gas(server, on_anvil):
    first = server.first_run()
    password = server.layout.password_file.read_text()
    keeper = Account.from_key(Account.decrypt(server.layout.keystore.read_text(), password)).address
    assert f"  make the keeper's key, in {server.layout.keystore}\n" in first.stderr
    assert re.search(rf"Send 0\.\d+ ETH on a development chain to the keeper, {keeper}", first.stdout)
    on_anvil.chain.fund({keeper: 10**18})
    assert f"The keeper, {keeper}, has 1 ETH. That is enough" in server.host().stdout


@pytest.mark.parametrize("umask", [0o000, 0o077])
def test_a_secret_is_only_in_a_file_that_others_cannot_read(server, umask):
    before = os.umask(umask)
    try:
        server.set_up("--notify", WEBHOOK, "--fallback-rpc-url", server.node)
    finally:
        os.umask(before)
    files = {path.name: (content.decode(), stat.S_IMODE(mode)) for path, (content, mode) in server.files().items()}
    assert {name: mode for name, (_, mode) in files.items()} == {
        "campaign.toml": 0o640,
        **dict.fromkeys(("keeper.json", "password", "notify"), 0o400),
        **dict.fromkeys(("rfcoord-serve.service", "rfcoord-keep.service", "Caddyfile", "rfcoord-site"), 0o644),
    }
    for secret, home in [(NODE_KEY, "campaign.toml"), (TOKEN, "notify"), (files["password"][0], "password")]:
        assert [name for name, (text, _) in files.items() if secret in text] == [home]


def test_secrets_are_asked_for_and_never_repeated(server, on_anvil, monkeypatch):
    words = ("a.example.org", "--creator", new_address(), "--coordinator", on_anvil.address, "--notify", "-")
    monkeypatch.setattr(sys, "stdin", io.StringIO(""))
    assert "no URL was given for --rpc-url" in server.host(*words).stderr
    monkeypatch.setattr(sys, "stdin", io.StringIO(f"{server.node}\n {WEBHOOK} \r\n"))
    assert server.host(*words).returncode == 0
    config = read_config(server.layout.config)
    assert (config.rpc_url, config.notify_urls()) == (server.node, [WEBHOOK])


def test_at_a_terminal_it_asks_first(server, monkeypatch):
    monkeypatch.setattr(sys, "stdin", typed := io.StringIO("\n"))
    for stream in (typed, sys.stdout):
        monkeypatch.setattr(stream, "isatty", lambda: True, raising=False)
    assert "nothing was changed" in server.first_run().stderr
    assert not server.layout.root.exists()
    assert server.first_run("--yes").returncode == 0


def test_a_second_run_changes_only_what_it_is_told_to(server, on_anvil, tmp_path):
    keeper = server.set_up("--budget", "0.05", "--notify", WEBHOOK)["keeper"]
    Queue(server.layout.queue, on_anvil).close()
    with server.layout.config.open("a") as config:
        config.write("# A note of my own\n")
    before = server.files()
    assert json.loads(server.host("--json").stdout)["changes"] == []
    assert server.files() == before

    (tmp_path / "My news\n[Service].MD").write_text("We have begun.")
    again = server.host("give.example.org", "--port", 8001, "--updates", tmp_path / "My news\n[Service].MD", "--json")
    assert json.loads(again.stdout)["keeper"] == keeper
    changed = {path.name for path, file in server.files().items() if before.get(path) != file}
    assert changed == {"campaign.toml", "rfcoord-site", "updates.md"}
    config = read_config(server.layout.config)
    assert (config.public_url, config.port, config.budget) == ("https://give.example.org/", 8001, "0.05")
    assert (config.updates.read_text(), config.notify_urls()) == ("We have begun.", [WEBHOOK])


def test_a_run_that_is_cut_short_anywhere_is_finished_by_the_next(server, monkeypatch):
    apply, layout = Change.apply, server.layout
    changes = server.set_up()["changes"]
    whole = {path: file for path, file in server.files().items() if path not in (layout.keystore, layout.password_file)}
    for last in range(len(changes)):
        shutil.rmtree(layout.root)
        made = count()

        def apply_or_stop(change, made=made, last=last):
            if next(made) == last:
                raise KeyboardInterrupt
            apply(change)

        monkeypatch.setattr(Change, "apply", apply_or_stop)
        assert server.first_run().returncode == 130
        left = server.files()
        monkeypatch.setattr(Change, "apply", apply)
        assert server.set_up()["changes"] == changes[last:]
        assert {**whole, **left}.items() <= server.files().items()


def test_a_key_that_was_made_by_hand_is_taken_over_and_one_that_does_not_open_is_kept(server):
    layout, key = server.layout, Account.create()
    layout.settings.mkdir(parents=True)
    layout.keystore.write_text(json.dumps(Account.encrypt(key.key, "mine", "pbkdf2", 10)))
    before = server.files()
    assert "password: can't be read" in server.first_run().stderr
    assert server.files() == before
    layout.password_file.write_text("mine\n")
    assert server.set_up()["keeper"] == key.address
    assert stat.S_IMODE(layout.keystore.stat().st_mode) == 0o400


def test_rounds_are_added_and_retired(server, on_anvil):
    commit_all(begun := open_round(on_anvil), [gift(1)])
    first, second = begun.id, open_round(on_anvil).id

    def rounds_after(*words):
        assert server.host(*words).returncode == 0
        config = read_config(server.layout.config)
        return config.rounds, config.except_rounds

    server.set_up("--round", first)
    assert "pass --remove" in server.host("--except", first).stderr
    assert rounds_after("--round", second) == ((first, second), ())
    assert "is not finished" in server.host("--except", first).stderr
    assert rounds_after("--creator", server.organiser.address, "--except", second) == ((), (second,))
    assert rounds_after("--round", second) == ((second,), ())


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (("--round", "0x" + "ab" * 32), "no round"),
        (("--round", "0xab"), "--round must be a round's id"),
        (("--except", "0x" + "ab" * 32), "no round"),
        (("--creator", "me"), "--creator must be an address"),
        (("--coordinator", "0x" + "11" * 20), "0x1111"),
        (("--rpc-url", f"http://127.0.0.1:{{closed}}/{NODE_KEY}"), "node"),
        (("--rpc-url", f"http://127.0.0.1:{{closed}}/{NODE_KEY}\nUser=root"), "line break"),
        (("--fallback-rpc-url", f"http://127.0.0.1:{{closed}}/{NODE_KEY}"), "fallback node 1"),
        (("--notify", f"{WEBHOOK}\n{WEBHOOK}"), "line break"),
        (("--notify", f"nosuch://{NODE_KEY}"), "Apprise"),
        (("--budget", "5 USDC"), "the budget"),
        (("--min-deposit", "five"), "the least deposit"),
        (("--port", "0"), "--port must be at least 1"),
        (("--port", "443"), "1024"),
        (("--image", "missing.png"), "missing.png: can't be read"),
        (("--image", "README.md"), "README.md"),
        (("--remove",), "takes no settings"),
    ],
)
def test_a_mistake_is_refused_before_anything_changes(server, closed_port, words, said):
    refused = server.first_run(*(word.format(closed=closed_port) for word in words))
    assert (refused.returncode in (1, 2), said in refused.stderr) == (True, True), refused.stderr
    assert not server.layout.root.exists()


def test_with_no_coordinator_it_takes_the_shared_one_or_says_how_to_deploy_it(server, on_anvil):
    words = ("fund.example.org", "--rpc-url", server.node, "--creator", server.organiser.address)
    assert "deploy --shared" in server.host(*words).stderr
    shared = Coordinator.deploy(on_anvil.chain, server.organiser, shared=True)
    assert server.host(*words).returncode == 0
    assert read_config(server.layout.config).coordinator == shared.address


def test_it_warns_of_a_round_that_takes_no_signed_pledges(server, on_anvil, usdc):
    round = on_anvil.open(server.organiser, beneficiary=new_address(), token=usdc.address, unit="1")
    assert f"round {round.id} takes no signed pledges" in server.first_run("--min-deposit", "5 DAI").stderr
    assert round.id not in server.host("--min-deposit", "5 USDC").stderr


def test_a_fallback_on_another_chain_is_refused(server):
    with anvil("--chain-id", "8453") as other:
        assert "it is on chain 8453" in server.first_run("--fallback-rpc-url", other).stderr
    assert not server.layout.root.exists()


def test_the_queue_of_another_coordinator_is_refused_and_kept(server, on_anvil):
    server.set_up()
    with closing(Queue(server.layout.queue, on_anvil)):
        before = server.files()
    other = Coordinator.deploy(on_anvil.chain, server.organiser)
    assert "this queue is for the coordinator" in server.host("--coordinator", other.address).stderr
    assert server.files() == before


@pytest.mark.parametrize(
    "domain",
    [
        "a.org {\n\trespond x\n}\nb.org",
        "a.org\nimport x",
        "a.org, b.org",
        "{$HOME}.org",
        "*.a.org",
        "a.org:8443",
        "a.org/fund",
        "http://a.org",
        "192.0.2.1",
        "import",
        "bücher.org",
        "a" * 64 + ".org",
    ],
)
def test_only_a_name_is_taken_for_a_domain(domain):
    with pytest.raises(InputError, match="the domain must be"):
        caddy.parse_domain(domain)


def test_a_domain_may_be_pasted_from_a_browser():
    assert caddy.parse_domain(" HTTPS://Fund.xn--bcher-kva.org/ ") == "fund.xn--bcher-kva.org"


@pytest.mark.parametrize("python", ["/a\nUser=root", "/%h/python", "/$X/python", '/a" "b', "/a;b", "/a\\", "python"])
def test_a_path_cannot_put_anything_in_a_unit(python):
    with pytest.raises(InputError, match="a unit can't name"):
        unit_texts(python)


@pytest.mark.parametrize("line", ['queue = "/srv/q"', 'image = "/root/a.png"', 'public_url = "https://a.org/}"'])
def test_settings_that_the_units_could_not_follow_are_refused(server, line):
    server.set_up()
    key = line.split()[0]
    server.layout.config.write_text(re.sub(rf"(?m)^(# )?{key} = .*", line, server.layout.config.read_text()))
    before = server.files()
    assert server.host().returncode == 2
    assert server.files() == before


def test_other_sites_stay_as_they_are_and_remove_keeps_the_key_and_the_data(server, on_anvil, tmp_path):
    layout = server.layout
    layout.caddyfile.parent.mkdir(parents=True)
    layout.caddyfile.write_bytes(OTHER_SITES)
    layout.caddyfile.chmod(0o640)
    keeper = server.set_up()["keeper"]
    Queue(layout.queue, on_anvil).close()
    assert layout.caddyfile.read_bytes() == OTHER_SITES + b"\nimport rfcoord-site\n"
    _caddy_validates(layout.caddyfile, tmp_path)

    kept = {path: file for path, file in server.files().items() if path.parent.name == "rfcoord"}
    assert f"rfcoord sweep --config {layout.config} --to" in server.host("--remove").stdout
    assert server.files() == {**kept, layout.caddyfile: (OTHER_SITES + b"\n", stat.S_IFREG | 0o640)}
    assert "Nothing has to change" in server.host("--remove").stderr
    assert json.loads(server.host("--json").stdout)["keeper"] == keeper


def test_without_caddy_its_site_goes_and_stays_gone(server):
    server.set_up()
    assert server.host("--no-caddy").returncode == server.host().returncode == 0
    assert not server.layout.caddy_site.exists()
    assert "import" not in server.layout.caddyfile.read_text()


@pytest.mark.parametrize("there", ["fund.example.org {\n\trespond mine\n}\n", "blog.example.org\nrespond mine\n"])
def test_a_clash_with_another_site_is_found_by_caddy(tmp_path, there):
    tool("caddy")
    site = caddy.site_text("fund.example.org", 8000)
    caddy.check_together(tmp_path / "Caddyfile", caddy.with_site(""), site)
    with pytest.raises(InputError, match="Caddy can't take the campaign's site"):
        caddy.check_together(tmp_path / "Caddyfile", caddy.with_site(there), site)
    assert list(tmp_path.glob(".rfcoord*")) == []


@pytest.mark.parametrize(
    ("option", "at_admin_port", "reloads"),
    [
        ("# admin off", True, True),
        ("admin off", False, False),
        (caddy.ADMIN_OPTION, True, False),
        (caddy.ADMIN_OPTION, False, True),
    ],
)
def test_caddy_is_restarted_only_if_a_reload_would_not_reach_it(option, at_admin_port, reloads):
    assert caddy.takes_reload(f"{{\n\t{option}\n}}\n", at_admin_port=at_admin_port) is reloads


def test_a_port_is_refused_unless_it_is_free_or_the_campaigns_own():
    tool("ss")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        system.check_port(port, own_pid=os.getpid(), advice="")
        with pytest.raises(InputError, match=f"port {port} is in use by .+; move it"):
            system.check_port(port, own_pid=0, advice="move it")
    system.check_port(port, own_pid=0, advice="")
