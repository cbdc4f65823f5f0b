"""What a visitor gets from Caddy's site, and from the recipe for nginx in host.md."""

import pytest
import requests

from tests.hosting.proxies import caddy, nginx
from tests.hosting.support import eventually, free_port, stub

VISITOR = "127.0.0.77"
WALLET = "0x" + "a1" * 20


@pytest.fixture(scope="module", params=[caddy, nginx])
def proxy(request, tmp_path_factory):
    with request.param(tmp_path_factory.mktemp("proxy"), port := free_port()) as proxy:
        proxy.behind = port
        eventually(lambda: _is_ready(proxy))
        yield proxy


def _get(proxy, url, **options):
    with requests.Session() as session:
        session.get_adapter(url).init_poolmanager(1, 1, source_address=(VISITOR, 0))
        return session.get(url, verify=proxy.trusted, allow_redirects=False, timeout=60, **options)


def _is_ready(proxy):
    try:
        return _get(proxy, proxy.url).status_code
    except requests.exceptions.SSLError:
        return False


def test_plain_http_leads_to_https(proxy):
    assert _get(proxy, f"{proxy.plain}/rounds?a=b").headers["Location"] == "https://localhost/rounds?a=b"


def test_the_server_hears_the_visitors_own_address_and_the_sites_name(proxy):
    with stub(port=proxy.behind) as server:
        reply = _get(proxy, proxy.url, headers={"X-Forwarded-For": "192.0.2.1"})
    assert (reply.status_code, reply.headers["Strict-Transport-Security"]) == (200, "max-age=31536000")
    (headers,) = server.headers
    assert (headers["X-Forwarded-For"], f"https://{headers['Host']}") == (VISITOR, proxy.url)


def test_no_log_names_a_visitor_even_while_the_server_is_down(proxy):
    assert _get(proxy, f"{proxy.plain}/?player={WALLET}").is_redirect
    assert _get(proxy, f"{proxy.url}/?player={WALLET}").status_code in (502, 503)
    _get(proxy, proxy.plain)  # by now, whatever is logged of the others has been
    assert [each for each in (VISITOR, WALLET) if each in proxy.log.read_text()] == []
