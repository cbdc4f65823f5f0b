"""Each of the doctor's checks passes on a campaign that is well, and fails when that one thing is wrong."""

import json
import shutil
import socket
import time
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import pytest

from rfcoord.chain import Coordinator
from rfcoord.core.errors import RfcoordError
from rfcoord.hosting.campaign import needed_gas_money
from rfcoord.hosting.config import Config, config_text, read_config
from rfcoord.hosting.site_checks import check_certificate
from rfcoord.keeper import Intake, Keeper, Queue, Selection
from rfcoord.keeper.queue import Heartbeat
from scripts.anvil import anvil
from tests.hosting.proxies import nginx
from tests.hosting.support import NODE_KEY, stub
from tests.nodes import commit_all, move_to, new_address
from tests.signers import gift, holder

DAY = 86_400


@pytest.fixture
def campaign(server, on_anvil, cli):
    """A campaign that is well, with a stub for its server. `faults(**settings)` gives the doctor's, by their names."""
    layout = server.layout
    with stub(body={"problems": []}) as site:
        keeper = server.set_up("--port", site.port)["keeper"]
        on_anvil.chain.fund({keeper: 10**18})
        config = replace(read_config(layout.config), public_url=f"http://127.0.0.1:{site.port}/")

        def doctor(*words, **settings):
            layout.config.write_text(config_text(replace(config, **settings), layout.settings))
            result = cli("doctor", "--config", layout.config, *words)
            assert NODE_KEY not in result.stdout + result.stderr
            return result

        def faults(*words, **settings):
            result = doctor("--json", *words, **settings)
            report = json.loads(result.stdout)
            found = {each["name"]: each["detail"] for each in report["checks"] if not each["ok"]}
            assert (report["ok"], result.returncode) == (not found, int(bool(found)))
            return found

        def open_round(**terms):
            return on_anvil.open(server.organiser, **{"beneficiary": new_address(), "unit": "1", **terms})

        with closing(Queue(layout.queue, on_anvil)) as queue:
            selection = Selection(on_anvil, creators=config.creators)
            Keeper(selection, on_anvil.chain.funded_account(), queue=queue).finish()
            yield SimpleNamespace(
                doctor=doctor, faults=faults, open=open_round, keeper=keeper, queue=queue, selection=selection
            )


@pytest.fixture
def later(on_anvil):
    """Moves the chain's clock on, until the test ends."""
    node = on_anvil.chain.node
    before = node.request("evm_snapshot")
    yield lambda timestamp: move_to(on_anvil.chain, timestamp)
    node.request("evm_revert", before)


def test_a_campaign_that_is_well_before_its_round_and_with_it(campaign, server, usdc):
    assert campaign.faults() == {}
    campaign.open(token=usdc.address)
    files = server.files()
    *lines, verdict = campaign.doctor().stdout.splitlines()
    names = "node clock coordinator rounds round token gas queue keeper secrets server site certificate notify"
    assert [line.split()[:2] for line in lines] == [["ok", name] for name in names.split()]
    assert (verdict, server.files()) == ("All is well.", files)


def test_the_node(campaign, closed_port):
    assert list(campaign.faults(rpc_url=f"http://127.0.0.1:{closed_port}/{NODE_KEY}")) == ["node"]
    with stub(body={"jsonrpc": "2.0", "id": 1, "error": {"code": -32600, "message": f"no key {NODE_KEY}"}}) as node:
        assert list(campaign.faults(rpc_url=f"http://127.0.0.1:{node.port}/{NODE_KEY}")) == ["node"]
    assert "FAULT  node" in campaign.doctor(rpc_url=None).stdout


def test_a_node_on_another_chain_or_behind(campaign, server):
    assert campaign.faults(fallback_rpc_urls=(server.node,)) == {}
    with anvil("--chain-id", "8453", "--timestamp", str(int(time.time()) - DAY)) as other:
        assert "it is on chain 8453" in campaign.faults(fallback_rpc_urls=(other,))["fallback"]
        faults = campaign.faults(rpc_url=other)
    assert list(faults) == ["clock", "coordinator"]
    assert "behind this machine" in faults["clock"]


def test_the_clock(campaign, later):
    later(int(time.time()) + 3600)
    assert list(campaign.faults()) == ["clock"]


def test_the_coordinator_and_its_rounds(campaign, usdc):
    assert list(campaign.faults(coordinator=usdc.address)) == ["coordinator"]
    assert list(campaign.faults(rounds=("0x" + "ab" * 32,))) == ["rounds"]


def test_a_rounds_deadlines(campaign, server, later):
    campaign.open()  # nobody has to settle one that closes empty
    commit_all(round := campaign.open(), [gift(1)])
    later(round.terms.deadline)
    assert "round" not in campaign.faults()
    later(round.terms.deadline + 3600)
    assert "is overdue" in campaign.faults()["round"]
    later(round.terms.void_at)
    assert "still owes 1 ETH" in campaign.faults()["round"]
    round.payout(server.organiser)
    assert "went void" in campaign.faults()["round"]
    assert "round" not in campaign.faults(except_rounds=(round.id,))


def test_the_token(campaign, weth, usdc):
    campaign.open(token=usdc.address)
    assert list(campaign.faults(min_deposit="5 DAI")) == ["token"]
    campaign.open(token=weth.address)
    assert "ERC-3009" in campaign.faults()["token"]


def test_the_gas(campaign, server, on_anvil):
    round = campaign.open()
    assert "the budget is" in campaign.faults(budget="0.000000001")["gas"]
    alone = needed_gas_money(on_anvil.chain, [round.snapshot()])
    on_anvil.chain.fund({campaign.keeper: alone})
    assert campaign.faults() == {}
    commit_all(round, [gift(1)] * 30)
    assert f"{campaign.keeper} has" in campaign.faults()["gas"]
    server.layout.password_file.chmod(0o600)
    server.layout.password_file.write_text("another")
    assert "wrong password" in campaign.faults()["gas"]


def test_the_queue(campaign, server, on_anvil, usdc, monkeypatch):
    round = campaign.open(token=usdc.address)
    (entry,) = Intake(campaign.selection, campaign.queue).take_commitments(round, [round.sign(holder(usdc), gift(5))])
    assert campaign.faults() == {}
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=0))
        assert list(campaign.faults()) == ["queue"]
    with campaign.queue.writing():
        campaign.queue.put(replace(entry, received_at=entry.received_at - 3600))
    assert "a pledge has waited for 1 hour" in campaign.faults()["queue"]
    (damaged := server.layout.root / "damaged").write_bytes(server.layout.queue.read_bytes()[:5000])
    assert "the queue is damaged" in campaign.faults(queue=damaged)["queue"]
    other = Coordinator.deploy(on_anvil.chain, server.organiser)
    assert "is for the coordinator" in campaign.faults(coordinator=other.address)["queue"]
    assert list(campaign.faults(queue=(missing := server.layout.root / "missing"))) == ["queue"]
    assert not missing.exists()


def test_the_keeper(campaign, on_anvil, usdc, tmp_path):
    now = int(time.time())
    well = Heartbeat(campaign.keeper, seen_at=now, until=now + 300, room=5, can_settle=True, block=0)
    with closing(Queue(tmp_path / "queue", on_anvil)) as queue:

        def faults_after(**changes):
            queue.report(well._replace(**changes), ["0x" + "ab" * 32])
            return campaign.faults(queue=queue.path)

        assert list(campaign.faults(queue=queue.path)) == ["keeper"]
        assert "last seen 1 day ago" in faults_after(seen_at=now - DAY, until=now - DAY)["keeper"]
        assert "can't afford to settle" in faults_after(can_settle=False)["keeper"]
        assert faults_after(room=0) == {}
        campaign.open(token=usdc.address)
        assert "can't afford to relay" in faults_after(room=0)["keeper"]
        assert faults_after() == {}


@pytest.mark.parametrize(("name", "mode"), [("campaign.toml", 0o644), ("keeper.json", 0o440), ("password", 0o404)])
def test_the_secrets(campaign, server, name, mode):
    (server.layout.settings / name).chmod(mode)
    assert list(campaign.faults()) == ["secrets"]


def test_the_server(campaign, closed_port):
    assert list(campaign.faults(port=closed_port)) == ["server"]
    with stub(503, {"problems": [{"code": "node_silent", "message": "the node is not answering"}]}) as ill:
        assert campaign.faults(port=ill.port) == {"server": "it answers, and says: the node is not answering"}


def test_the_site(campaign, closed_port, monkeypatch):
    assert list(campaign.faults(public_url=f"http://127.0.0.1:{closed_port}")) == ["site"]
    with stub(body="Someone else's site") as other:
        assert "not as rfcoord does" in campaign.faults(public_url=f"http://127.0.0.1:{other.port}")["site"]

    def only_loopback(host, *more, look_up=socket.getaddrinfo, **options):
        if host != "127.0.0.1":
            raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
        return look_up(host, *more, **options)

    monkeypatch.setattr(socket, "getaddrinfo", only_loopback)
    faults = campaign.faults(public_url="http://fund.test")
    assert "has no address in the DNS" in faults["site"]
    assert "use https://" in faults["certificate"]


def test_the_certificate(campaign, closed_port, tmp_path, monkeypatch):
    with nginx(tmp_path, closed_port) as proxy:
        assert "is not trusted" in campaign.faults(public_url=proxy.url)["certificate"]
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(proxy.trusted))
        assert list(campaign.faults(public_url=proxy.url)) == ["site"]
        assert "not trusted" in campaign.faults(public_url=proxy.url.replace("localhost", "127.0.0.1"))["certificate"]
        with pytest.raises(RfcoordError, match="holds for 10 more days, and should have been renewed"):
            check_certificate(Config(public_url=proxy.url), time.time() + 80 * DAY)


def test_notifications_are_sent_only_when_asked_for(campaign, tmp_path):
    assert list(campaign.faults("--test-notify")) == ["notify"]
    (file := tmp_path / "notify").touch(0o600)
    with stub() as phone, stub(500) as broken:
        file.write_text(f"json://127.0.0.1:{phone.port}/{NODE_KEY}\n")
        assert (campaign.faults(notify_file=file), phone.bodies) == ({}, [])
        assert (campaign.faults("--test-notify", notify_file=file), len(phone.bodies)) == ({}, 1)
        file.write_text(f"json://127.0.0.1:{broken.port}/{NODE_KEY}\n")
        assert list(campaign.faults("--test-notify", notify_file=file)) == ["notify"]
    file.write_text(f"nosuch://{NODE_KEY}\n")
    assert list(campaign.faults(notify_file=file)) == ["notify"]
