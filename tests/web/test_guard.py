"""What the server refuses, and what it never shows."""

import socket
import time

import pytest
import requests

from rfcoord.chain import Chain, Coordinator
from rfcoord.chain.node.provider import RemoteProvider
from rfcoord.chain.node.retries import RetryPolicy
from rfcoord.web.app import create_app
from rfcoord.web.guard import MAX_BODY
from tests import proxy as faults
from tests.nodes import new_address, open_round
from tests.web.serving import Site, refusal, running


@pytest.mark.parametrize(
    ("hosts", "host", "status"),
    [
        ([], "localhost:8000", 200),
        ([], "[::1]:8000", 200),
        ([], "elsewhere.example", 400),
        ([], "localhost.elsewhere.example", 400),
        ([], "elsewhere.example@localhost", 400),
        ([], "localhost:port", 400),
        ([], "192.0.2.1", 400),
        (["Fund.Example"], "fund.example", 200),
        (["0.0.0.0"], "192.0.2.1:8000", 200),
        (["0.0.0.0"], "elsewhere.example", 400),
    ],
)
def test_it_answers_only_to_its_own_names(on_anvil, serve, site, hosts, host, status):
    server = serve(on_anvil, hosts) if hosts else site
    assert server.get("/open", headers={"Host": host}).status_code == status


def test_another_site_cannot_post(on_anvil, site):
    path, body = f"/api/rounds/{open_round(on_anvil).id}/preview", {"reaction": {"steps": []}}
    assert site.post(path, body, headers={"Origin": site.url}).status_code == 200
    for origin in "https://elsewhere.example", "null", "http://127.0.0.1:1":
        assert site.post(path, body, headers={"Origin": origin}).status_code == 403
    # A form on another site can send text, but not JSON.
    as_text = site.post(path, data='{"reaction": {"steps": []}}', headers={"Content-Type": "text/plain"})
    assert as_text.status_code == 400


def test_another_site_can_read_the_api_and_nothing_else(on_anvil, site):
    id, elsewhere = open_round(on_anvil).id, {"Origin": "https://project.example"}

    def allowed(method, path, headers=elsewhere):
        reply = requests.request(method, site.url + path, headers=headers, timeout=60)
        assert "Access-Control-Allow-Credentials" not in reply.headers
        return reply.headers.get("Access-Control-Allow-Origin")

    api = [f"/api/rounds/{id}{end}" for end in ("", "/commitments", "/commitments.csv", "/verification", "0")]
    assert {allowed("GET", path) for path in ("/api/rounds", "/api/openapi.json", "/health", *api)} == {"*"}
    own = ["/", f"/rounds/{id}", "/api/docs", "/_static/round.js", "/_page/asset"]
    assert {allowed("GET", path) for path in own} == {None}
    for path in f"/api/rounds/{id}/preview", f"/api/rounds/{id}/relay/commitments":
        assert allowed("POST", path) is None
        assert allowed("OPTIONS", path, {**elsewhere, "Access-Control-Request-Method": "POST"}) is None
    asked = requests.options(
        site.url + api[0], headers={**elsewhere, "Access-Control-Request-Method": "GET"}, timeout=60
    )
    assert (asked.status_code, asked.headers["Access-Control-Allow-Methods"]) == (204, "GET")


_POST = b"POST /_page/open HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9999\r\n\r\n{"


@pytest.mark.parametrize(
    ("start", "drip"),
    [
        (b"", b""),
        (b"GET /", b"a"),
        (_POST, b" "),
        (b"GET /_static/icon.svg HTTP/1.1\r\nHost: localhost\r\n\r\nG", b"E"),
    ],
)
def test_a_connection_that_sends_nothing_or_drips_is_closed_in_one_line(on_anvil, caplog, capfd, start, drip):
    with running(create_app(on_anvil), request_seconds=0.3) as url, _connection(url) as connection:
        connection.sendall(start)
        connection.settimeout(0.05)
        for _ in range(600):
            try:
                if not connection.recv(2**16):
                    break
            except TimeoutError:
                connection.sendall(drip)
            except ConnectionError:
                break
        else:
            pytest.fail("it is still open")
    assert caplog.messages == ["rfcoord: a connection was closed, since it sent no whole request in 0.3 seconds."]
    assert capfd.readouterr().err == ""


def test_one_that_hangs_up_logs_one_line_and_a_slow_answer_is_waited_for(on_anvil, anvil_url, caplog, capfd):
    def slow(request, forward):
        time.sleep(0.1)
        return forward(request)

    with faults.proxy(anvil_url) as node:
        app = create_app(Coordinator(Chain.connect(node.url), on_anvil.address))
        with running(app, request_seconds=0.3) as url:
            with _connection(url) as connection:
                connection.sendall(_POST)
            node.fault = slow
            assert Site(url).get("/open").status_code == 200
    assert caplog.messages == ["rfcoord: a visitor hung up in the middle of a request."]
    assert capfd.readouterr().err == ""


def _connection(url):
    return socket.create_connection(("127.0.0.1", int(url.rpartition(":")[2])))


def test_a_large_request_is_refused_with_or_without_a_length(site):
    for body in b" " * (MAX_BODY + 1), iter([b" " * MAX_BODY, b" "]):
        assert refusal(site.post("/_page/open", data=body)) == (413, "the request is above the limit of 256 KiB")


def test_deeply_nested_json_does_not_kill_the_server(site):
    reply = site.post("/_page/open", data=b"[" * MAX_BODY, headers={"Content-Type": "application/json"})
    assert reply.status_code == 400
    assert site.get("/open").status_code == 200


def test_the_longest_roster_fits_in_a_request(on_anvil, site):
    roster, deadline = [f"0x{seat:040x}" for seat in range(1, 4097)], on_anvil.chain.now() + 200_000
    form = {"beneficiary": new_address(), "unit": "1", "deadline": deadline, "salt": "0x" + "00" * 32, "roster": roster}
    form |= {"title": "A roof", "description": "\0" * 4096}
    review = site.post("/_page/open/review", {"account": on_anvil.chain.funded_account().address, **form}).json()
    assert "Its 4,096 members, once each" in review["html"]


@pytest.mark.parametrize("path", ["/", "/api/rounds", "/_static/round.js", "/nothing"])
def test_every_reply_has_the_policy(site, path):
    policy = site.get(path).headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'; script-src 'self';")
    assert "frame-ancestors 'none'" in policy


def test_only_the_demo_signs_or_moves_time(site):
    assert [site.post(path, {"seconds": 1}).status_code for path in ("/_demo/send", "/_demo/sign", "/_demo/clock")] == [
        404
    ] * 3
    assert [site.get(path).status_code for path in ("/docs", "/redoc")] == [404, 404]


def test_the_nodes_url_is_never_shown(on_anvil, anvil_url, serve):
    def hang_up(*_):
        raise faults.Hangup

    round = open_round(on_anvil)
    paths = ["/", "/api/rounds", f"/rounds/{round.id}", f"/api/rounds/{round.id}"]
    with faults.proxy(anvil_url) as node:
        site = serve(
            Coordinator(Chain(RemoteProvider(f"{node.url}/v3/k3y", 10, RetryPolicy(pauses=(0.01,)))), on_anvil.address)
        )
        for node.fault, status in (
            (faults.faultless, 200),
            (lambda request, _: faults.refusal(request, "the key k3y has expired"), 503),
            (hang_up, 503),
        ):
            for reply in map(site.get, paths):
                assert reply.status_code == status
                assert "k3y" not in reply.text
                assert node.url.removeprefix("http://") not in reply.text
