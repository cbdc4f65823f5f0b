"""`rfcoord serve --queue` in a real process: the relay's routes, and the commands that use them."""

import json
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

import pytest
import requests

from rfcoord.keeper import Queue
from tests.keeper.campaigns import eventually
from tests.nodes import close, move_to
from tests.proxy import Hangup, proxy
from tests.signers import holder, token_round


class Server:
    def __init__(self, process, round):
        self.process = process
        self.url = eventually(lambda: re.search(r"at (http://\S+)", process.output))[1]
        self.routes = f"{self.url}/api/rounds/{round.id}/relay"

    def get(self, path=""):
        return requests.get(self.routes + path, timeout=120)

    def post(self, body, client=None, path="/commitments"):
        body = body if isinstance(body, str | bytes) else body.to_json()
        return requests.post(self.routes + path, body, headers={"X-Forwarded-For": client}, timeout=120)


@pytest.fixture
def serve(start):
    def start_server(campaign, *words, url=None):
        process = start("serve", "--port", 0, "--round", campaign.round.id, *campaign.words(url), *words)
        return Server(process, campaign.round)

    return start_server


@pytest.fixture
def as_player(cli, monkeypatch):
    def run(campaign, key, command, *words):
        monkeypatch.setenv("RFCOORD_PRIVATE_KEY", key.key.hex())
        return cli(command, campaign.round.id, *words, *campaign.words()[:4])

    return run


def test_a_signer_hands_in_a_commitment_and_asks_what_became_of_it(campaign, usdc, on_anvil, serve):
    server, ann = serve(campaign, "--min-deposit", "5 USDC"), holder(usdc)
    assert server.get().json() == {
        "accepts": True,
        "reason": None,
        "reason_code": None,
        "min_deposit": "5",
        "closes_at": campaign.round.terms.deadline - 600,
        "accepts_reveals": False,
        "keeper_seen_at": None,
        "keeper_present": False,
    }
    signed, doomed = campaign.signed(ann), campaign.signed()
    reply = server.post(signed)
    entry = {"id": signed.id, "kind": "commitment", "player": ann.address, "deposit": "15", "cause": None}
    entry |= {"status": "waiting", "index": None, "transaction": None, "received_at": reply.json()["received_at"]}
    entry |= {"state": "waiting", "cause_code": None}
    assert (reply.status_code, reply.json(), server.post(signed).json()) == (202, entry, entry)

    server.post(doomed)
    usdc.blacklist(doomed.player)
    (keeper := campaign.keeper()).finish()
    entry |= {"status": "mined", "state": "counted", "index": 0, "transaction": keeper.journal.receipts[0].transaction}
    assert server.get(f"/entries/{signed.id}").json() == entry
    assert server.get(f"/entries?player={ann.address.lower()}").json() == {"entries": [entry]}
    delayed = server.get(f"/entries/{doomed.id}").json()
    assert (delayed["status"], delayed["state"], delayed["cause_code"]) == ("waiting", "delayed", "blocked")
    assert server.get().json()["keeper_seen_at"] >= entry["received_at"]

    strangers = token_round(on_anvil, usdc)
    elsewhere = server.routes.replace(campaign.round.id, strangers.id)
    late = campaign.signed()
    refusals = [
        (server.get("/entries/0x00"), 404, "nothing"),
        (server.get("/entries?player=ann"), 400, "must be an address"),
        (requests.post(f"{elsewhere}/commitments", replace(signed, round=strangers.id).to_json()), 404, "served"),
        (server.post(b"\xff["), 400, "not a signed commitment"),
        (server.post(replace(signed, chain_id=1)), 400, "signed for chain 1"),
        (server.post(campaign.signed(ann, 4, 4)), 400, "5 USDC or more"),
        (server.post(replace(signed, deposit=16)), 409, "invalid signature"),
        (server.post(signed, path="/reveals"), 400, "not a sealed commitment's secret"),
        (server.post(" " * 65_537), 413, "64 KiB"),
        (server.post(" " * 300_000), 413, "KiB"),
    ]
    move_to(campaign.chain, campaign.round.terms.deadline - 300)
    for reply, status, said in [*refusals, (server.post(late), 409, "closes within 10 minutes")]:
        assert (reply.status_code, said in reply.json()["error"]) == (status, True), reply.text
    assert campaign.queue.backlog() == {}


def test_past_a_limit_the_answer_is_429_without_a_word_to_the_node(campaign, serve):
    first, second = campaign.signed(), campaign.signed()
    with proxy(campaign.url) as node:
        server = serve(campaign, "--rate", 2, "--queue-size", 1, url=node.url)
        assert server.post(first, "192.0.2.1").status_code == 202
        asked = len(node.seen)
        full = server.post(second, "192.0.2.1")
        # A client may write any header. Only what the proxy appends to it counts.
        hasty = server.post(second, "192.0.2.9, 192.0.2.1")
        assert len(node.seen) == asked
        assert server.post(first, "192.0.2.2").status_code == 202
    assert (full.status_code, "queue is full" in full.text) == (429, True)
    assert (hasty.status_code, "limit of 2 submissions a minute" in hasty.text) == (429, True)
    assert 0 < int(hasty.headers["Retry-After"]) <= 30


def test_only_a_trusted_proxy_may_name_the_client(campaign, serve):
    class From(requests.adapters.HTTPAdapter):
        def init_poolmanager(self, *arguments, **options):
            super().init_poolmanager(*arguments, **options, source_address=(self.address, 0))

    def statuses(address):
        From.address = address
        with requests.Session() as session:
            session.mount("http://", From())
            clients = ({"X-Forwarded-For": f"192.0.2.{number}"} for number in (1, 2))
            return [session.post(f"{server.routes}/commitments", "", headers=each).status_code for each in clients]

    server = serve(campaign, "--rate", 1, "--trusted-proxy", "127.0.1.0/24")
    assert (statuses("127.0.0.2"), statuses("127.0.1.2")) == ([400, 429], [400, 400])


def test_a_crowd_can_not_get_one_balance_promised_twice_by_two_servers(campaign, usdc, serve):
    servers, ann = [serve(campaign), serve(campaign)], holder(usdc, 100)
    signed = [campaign.signed(ann, deposit=30) for _ in range(8)]
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(Server.post, servers * 4, signed))
    assert sorted(each.status_code for each in replies) == [202] * 3 + [409] * 5


def test_whatever_a_server_had_answered_when_it_was_killed_is_in_the_queue(campaign, serve):
    server, signed, taken = serve(campaign), [campaign.signed() for _ in range(8)], []

    def post(each):
        with suppress(requests.RequestException):
            taken.append(server.post(each).json()["id"])
            if len(taken) == 3:
                server.process.signal(9)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(post, signed))
    assert 3 <= len(taken) < 8
    assert {campaign.queue.get(id).status for id in taken} == {"waiting"}


def test_with_the_node_down_nothing_is_taken_and_signers_can_still_ask(campaign, serve):
    down = []

    def outage(request, forward):
        if down:
            raise Hangup
        return forward(request)

    with proxy(campaign.url, outage) as node:
        server, first, second = serve(campaign, url=node.url), campaign.signed(), campaign.signed()
        server.post(first)
        down.append(True)
        assert server.post(second).status_code == 503
        assert [server.get(f"/entries/{each.id}").status_code for each in (first, second)] == [200, 404]


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=256k", "none", disk], capture_output=True).returncode:
        pytest.skip("only root can make a file system to fill")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def _refused_until_there_is_room(campaign, server, fill, free, keep):
    first, second = campaign.signed(), campaign.signed()
    assert server.post(first).status_code == 202
    fill()
    reply = server.post(second)
    assert (reply.status_code, reply.headers["Retry-After"]) == (503, "60")
    assert "has not taken this" in reply.text
    eventually(lambda: f"{campaign.path}: the queue can't be written" in server.process.output)
    assert [server.get(f"/entries/{each.id}").status_code for each in (first, second)] == [200, 404]
    keep()
    free()
    assert server.post(second).status_code == 202
    campaign.keeper().tend()
    assert (campaign.statuses([first, second]), len(campaign.players())) == (["mined"] * 2, 2)


def test_a_server_that_can_not_write_says_so_and_loses_nothing(campaign, serve):
    server = serve(campaign)
    limit = server.process.limit_files
    _refused_until_there_is_room(campaign, server, lambda: limit(4096), lambda: limit(None), lambda: None)


def test_a_disk_that_is_really_full_loses_nothing_and_repeats_nothing(campaign, serve, start, small_disk):
    campaign.path, filler = small_disk / "queue", small_disk / "filler"
    campaign.queue = Queue(campaign.path, campaign.coordinator)

    def fill():
        with pytest.raises(OSError, match="No space left"):
            filler.write_bytes(bytes(2**20))

    def keep():
        for _ in range(2):
            keeper = start("keep", campaign.round.id, "--once", *campaign.words(), account=campaign.account)
            assert (keeper.wait(), "disk is full" in keeper.output, campaign.sent()) == (1, True, 1)

    _refused_until_there_is_room(campaign, serve(campaign), fill, filler.unlink, keep)


def test_commit_hands_over_once_however_often_it_is_run(campaign, usdc, serve, as_player):
    server, ann = serve(campaign, "--min-deposit", 5), holder(usdc)
    link = f"{server.url.replace('//', '//ann:hunter2@')}/rounds/{campaign.round.id}"
    first, again = (as_player(campaign, ann, "commit", "--match", 9, "--relay", link, "--yes", "--json") for _ in "12")
    assert (first.returncode, again.stdout) == (0, first.stdout)
    assert "hunter2" not in first.stdout + first.stderr
    assert "has not seen its keeper" in first.stderr
    assert "1 commitment waiting at the relay" in again.stderr
    campaign.keeper().tend()
    assert requests.get(json.loads(first.stdout)["entry"]["url"]).json()["index"] == 0
    assert campaign.players() == [ann.address]

    small = as_player(campaign, ann, "commit", "--match", 4, "--relay", server.url, "--yes")
    assert (small.returncode, "5 USDC or more, so nothing was signed" in small.stderr) == (2, True)


@pytest.mark.parametrize("reveal_window", [None, timedelta(days=1)])
def test_a_rerun_after_a_lost_answer_deposits_nothing_more(
    campaigns, usdc, serve, as_player, monkeypatch, reveal_window
):
    campaign, ann = campaigns(reveal_window=reveal_window), holder(usdc)
    words = ("commit", "--match", 9, "--relay", serve(campaign).url, "--yes", "--json")

    def lose_the_answer(method, *arguments, request=requests.request, **options):
        reply = request(method, *arguments, **options)
        if method == "POST":
            raise KeyboardInterrupt
        return reply

    with monkeypatch.context() as patch:
        patch.setattr(requests, "request", lose_the_answer)
        assert as_player(campaign, ann, *words).returncode == 130
    campaign.keeper().tend()
    assert json.loads(as_player(campaign, ann, *words).stdout)["entry"]["status"] == "mined"
    assert campaign.queue.backlog() == {}
    assert json.loads(as_player(campaign, ann, *words).stdout)["entry"]["status"] == "waiting"  # now it is meant


def test_a_sealed_round_is_played_with_no_eth_and_no_secret_leaves_early(campaigns, usdc, serve, as_player):
    campaign, ann = campaigns(reveal_window=timedelta(days=1), bond=2), holder(usdc)
    server = serve(campaign)
    words = ("commit", "--steps", "0:9", "--relay", server.url, "--yes")
    assert as_player(campaign, ann, *words).returncode == 0
    assert "so that you do not deposit twice" in as_player(campaign, ann, *words).stderr
    campaign.keeper().tend()

    with proxy(campaign.url) as eavesdropper:
        early = as_player(campaign, ann, "reveal", "--relay", eavesdropper.url)
    assert (early.returncode, "still taking commitments" in early.stderr, eavesdropper.seen) == (1, True, [])

    close(campaign.round)
    assert "The relay has the reveal" in as_player(campaign, ann, "reveal", "--relay", server.url).stdout
    campaign.keeper().tend()
    assert (usdc.balance(ann.address), campaign.chain.balance(ann.address)) == (91 * 10**6, 0)
    assert "salt" not in server.get(f"/entries?player={ann.address}").text


def test_a_server_with_no_queue_or_no_rounds_says_what_is_missing(campaign, usdc, start, cli, as_player):
    server = Server(start("serve", "--port", 0, *campaign.words()[:4]), campaign.round)
    result = as_player(campaign, holder(usdc), "commit", "--match", 9, "--relay", server.url, "--yes")
    assert (result.returncode, "its operator can add --queue" in result.stderr) == (1, True)
    result = cli("serve", "--port", 0, *campaign.words())
    assert (result.returncode, "--queue needs --round or --creator" in result.stderr) == (2, True)
