"""What a node's URL may be, and what is made of each way in which a request fails."""

import json
import shutil
import ssl
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from email.utils import formatdate
from threading import Thread

import pytest
import requests
from websockets.sync.server import serve

from rfcoord import InputError, Reaction
from rfcoord.chain import Chain, ChainError, Reverted
from rfcoord.chain.contract.abi import calldata
from tests import proxy as faults
from tests.nodes import close, new_address, open_round
from tests.proxy import proxy, through
from tests.support import missing_tool, retrying

KEY = "9aa3d95b3bc440fa88ea12eaa4456161"


@pytest.fixture(autouse=True)
def _short_pauses(monkeypatch):
    retrying(monkeypatch, pauses=(0.01,) * 9, longest_retry_after=9)


@contextmanager
def _websocket(handler, **options):
    with serve(handler, "127.0.0.1", 0, **options) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"127.0.0.1:{server.socket.getsockname()[1]}"


def _relay(url, before=lambda socket, request: None):
    def handler(socket):
        for text in socket:
            before(socket, json.loads(text))
            socket.send(requests.post(url, json=json.loads(text), timeout=60).text)

    return handler


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    """A server's context with a certificate that signs itself, and the certificate's path."""
    key, certificate = (tmp_path_factory.mktemp("tls") / name for name in ("key.pem", "certificate.pem"))
    options = "req -x509 -newkey ed25519 -nodes -subj /CN=node -addext subjectAltName=IP:127.0.0.1"
    openssl = shutil.which("openssl") or missing_tool("openssl")
    subprocess.run([openssl, *options.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    return context, certificate


@pytest.mark.parametrize("form", ["localhost:{}", "127.0.0.1:{}", "localhost:{}/", "ws://localhost:{}"])
def test_a_url_as_cast_takes_it(anvil_url, form):
    assert Chain.connect(form.format(anvil_url.rpartition(":")[2])).id == 31337


@pytest.mark.parametrize(
    "url",
    [KEY, "mainnet", "localhost", "node.invalid:8545", "999.0.0.1:1", "localhost:x", "ftp://localhost", "ws://", ""],
)
def test_what_is_no_url_is_refused_and_not_repeated(url):
    with pytest.raises(InputError, match=r"^the node's URL must be like https://HOST/PATH, wss://HOST/PATH or local"):
        Chain.connect(url)


def test_a_whole_round_over_a_websocket(on_anvil, anvil_url):
    key = on_anvil.chain.funded_account()
    round = through(anvil_url.replace("http", "ws"), open_round(on_anvil))
    round.commit(key, Reaction([(0, 3)]), deposit=4)
    close(round)
    round.settle(key)
    round.payout(key)
    assert round.verify().verified
    balances = {new_address(): wei for wei in range(1, 20)}
    round.chain.fund(balances)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(round.chain.balance, balances)) == list(balances.values())


@pytest.mark.parametrize("mishap", [lambda socket: socket.close(), lambda _: time.sleep(1.5)], ids=["closed", "late"])
def test_a_websocket_that_fails_is_opened_again_and_its_late_reply_is_dropped(on_anvil, anvil_url, mishap):
    holder, mishaps = on_anvil.chain.funded_account(7).address, [mishap]

    def once(socket, request):
        if request["method"] == "eth_chainId" and mishaps:
            mishaps.pop()(socket)

    with _websocket(_relay(anvil_url, once)) as place:
        chain = Chain.connect(f"ws://{place}", timeout=1)
        assert (chain.id, chain.balance(holder), mishaps) == (31337, 7, [])


def test_a_refused_handshake_gives_its_reason(anvil_url):
    refusing = _websocket(None, process_request=lambda socket, request: socket.respond(401, f"no key {request.path}"))
    with refusing as place, pytest.raises(ChainError, match=r"refused the request: HTTP 401: no key /v3/…$"):
        Chain.connect(f"ws://{place}/v3/{KEY}").head()


def test_a_secure_websocket(anvil_url, tls, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(tls[1]))
    with _websocket(_relay(anvil_url), ssl=tls[0]) as place:
        assert Chain.connect(f"wss://{place}").id == 31337


@pytest.mark.parametrize("scheme", ["https", "wss"])
def test_a_tls_failure_is_named(anvil_url, tls, scheme):
    untrusted = r"^the node's TLS certificate is not to be trusted: self.signed certificate$"
    with _websocket(_relay(anvil_url), ssl=tls[0]) as place, pytest.raises(ChainError, match=untrusted):
        Chain.connect(f"{scheme}://{place}/{KEY}").head()
    with pytest.raises(ChainError, match=r"^TLS with the node failed \(.*\); a node without TLS has an http:// or"):
        Chain.connect(anvil_url.replace("http", scheme)).head()


@pytest.mark.parametrize(
    ("code", "body"),
    [
        (400, {"jsonrpc": "2.0", "id": 0, "error": {"code": -32600, "message": f"plan too small for {KEY}"}}),
        (403, {"error": f"plan too small for {KEY.upper()}"}),
        (403, {"message": f"plan too small for {KEY[:12]}"}),
        (403, f"<html><body>\n<h1>plan  too small</h1>\nfor {KEY}</body></html>"),
        (413, f"plan too \x1bsmall for {KEY}\r\n"),
    ],
)
def test_the_reason_in_the_body_of_an_http_error(anvil_url, code, body):
    with proxy(anvil_url, faults.every(1, faults.status(code, body))) as front, pytest.raises(ChainError) as caught:
        Chain.connect(f"{front.url}/v3/{KEY}").head()
    assert str(caught.value) == f"the node refused the request: HTTP {code}: plan too small for …"


@pytest.mark.parametrize("url", ["http://{}/k3y-", "http://{}/?id=1&apikey=k3y%2D", "http://me:k3y-@{}"])
def test_a_short_key_is_not_repeated_wherever_the_url_has_it(anvil_url, url):
    with proxy(anvil_url, faults.every(1, faults.refuse("who is k3y-?"))) as front, pytest.raises(ChainError) as caught:
        Chain.connect(url.format(front.url.removeprefix("http://"))).head()
    assert str(caught.value) == "the node refused the request: who is …?"


@pytest.mark.parametrize(
    "fail",
    [
        faults.refuse("limit exceeded", -32005),
        faults.refuse("Kontingent erschöpft", -32005),
        faults.refuse("backend hiccup", -39999),
        faults.status(403, "hold on"),
        lambda request: faults.answer(request, None) if "Block" not in request["method"] else faults.stall(0)(request),
    ],
    ids=["limit exceeded", "its code", "an unknown code", "403", "null"],
)
def test_a_node_that_refuses_each_method_once(on_anvil, anvil_url, fail):
    key, failed = on_anvil.chain.funded_account(), set()
    round = open_round(on_anvil, roster=[key.address, new_address()])

    def once(request, forward):
        if request["method"] in failed or request["method"].endswith(("Receipt", "Transaction")):
            return forward(request)
        failed.add(request["method"])
        return fail(request)

    with proxy(anvil_url, once) as front:
        through(front.url, round).commit(key, Reaction([(0, 3)]))
        failed.clear()
        assert through(front.url, round).verify().verified
    assert {"eth_getLogs", "eth_call", "eth_getBalance"} <= failed


def test_an_outage_of_several_requests_is_waited_out_wherever_it_starts(on_anvil, anvil_url, monkeypatch):
    retrying(monkeypatch, brief_pauses=(0, 0))
    round, key, down, had_outage = open_round(on_anvil), on_anvil.chain.funded_account(), 0, set()

    def outages(request, forward):
        nonlocal down
        if not down and (kind := (request["method"], "pending" in request["params"])) not in had_outage:
            had_outage.add(kind)
            down = 7
        if down := max(0, down - 1):
            raise faults.Status(503)
        return forward(request)

    with proxy(anvil_url, outages) as front:
        through(front.url, round).commit(key, Reaction([(0, 3)]))
        assert through(front.url, round).verify().verified
    assert {("eth_estimateGas", True), ("eth_getLogs", False)} <= had_outage


def test_a_transaction_that_is_refused_once_in_new_words(on_anvil, anvil_url):
    round = open_round(on_anvil)
    with proxy(anvil_url, faults.on("eth_sendRawTransaction", faults.refuse("hiccup", -39999), 1)) as front:
        through(front.url, round).commit(on_anvil.chain.funded_account(), Reaction([(0, 3)]))
    assert (len(front.sent()), len(round.state().commitments)) == (1, 1)


@pytest.mark.parametrize("as_date", [False, True], ids=["seconds", "date"])
def test_retry_after_is_obeyed(anvil_url, as_date):
    times = []

    def limited(request, forward):
        times.append(time.time())
        if len(times) == 1:
            raise faults.Status(429, "", {"Retry-After": formatdate(time.time() + 2, usegmt=True) if as_date else 1})
        return forward(request)

    with proxy(anvil_url, limited) as front:
        assert Chain.connect(front.url).codes([new_address()] * 2) == [b"", b""]
    assert times[1] - times[0] >= 1


def test_a_retry_after_of_an_hour_is_reported_and_nothing_more_is_asked(anvil_url):
    with proxy(anvil_url, faults.every(1, faults.status(429, "", {"Retry-After": 3600}))) as front:
        chain = Chain.connect(front.url)
        for _ in range(2):
            with pytest.raises(ChainError, match=r"asks for no more requests in the next 3,\d{3} seconds"):
                chain.head()
    assert len(front.seen) == 1


@pytest.mark.parametrize("status", [200, 400, 500])
def test_a_revert_is_told_by_its_data(on_anvil, anvil_url, status):
    def reworded(request, forward):
        reply = forward(request)
        reply["error"] |= {"code": -39999, "message": "the call did not go well"}
        raise faults.Status(status, reply)

    with proxy(anvil_url, reworded) as front, pytest.raises(Reverted, match="this coordinator has no round"):
        Chain.connect(front.url).call(on_anvil.address, calldata("roundOf", bytes(32)))


def test_a_batch_is_matched_by_its_ids(on_anvil, anvil_url):
    calls = [(on_anvil.address, calldata(*call)) for call in (["version"], ["roundOf", bytes(32)], ["deployer"])]
    with proxy(anvil_url) as front:
        reply = front.reply
        front.reply = lambda request: reply(request)[::-1] if isinstance(request, list) else reply(request)
        assert Chain.connect(front.url).call_all(calls) == [(2).to_bytes(32), None, on_anvil.chain.call(*calls[2])]
