"""Behind a real nginx: under a sub-path, and with its default Host header."""

import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

import pytest
import requests
from playwright.sync_api import expect

from tests.nodes import open_round
from tests.support import missing_tool
from tests.web.wallet import commit, connect, said

_CONFIGURATION = """
daemon off; master_process off; pid nginx.pid; events {{}}
http {{
    access_log off;
    client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
    server {{ listen 127.0.0.1:{port}; location / {{ return 404; }} location /our/fund/ {{ {directives} }} }}
}}
"""


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def nginx(folder, port, directives):
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin") or missing_tool("nginx")
    (folder / "nginx.conf").write_text(_CONFIGURATION.format(port=port, directives=directives))
    with subprocess.Popen([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            while not (folder / "nginx.pid").exists():  # it is written once the port is open
                assert process.poll() is None
                time.sleep(0.02)
            yield f"http://127.0.0.1:{port}/our/fund"
        finally:
            process.terminate()


@pytest.mark.parametrize(
    ("directives", "told"),
    [
        ("proxy_pass {}/; proxy_set_header Host $http_host;", False),
        ("proxy_pass {}/;", True),
        ("proxy_pass {};", True),
    ],
)
def test_a_pledge_under_a_sub_path(on_anvil, serve, page, wallet, port, tmp_path, directives, told):
    round = open_round(on_anvil, title="A roof")
    site = serve(on_anvil, public_url=f"http://127.0.0.1:{port}/our/fund/" if told else None, home=round.id)
    with nginx(tmp_path, port, directives.format(site.url)) as url:
        link = f"{url}/rounds/{round.id}"
        assert [requests.get(start, timeout=60).url for start in (f"{url}/", f"{link}/")] == [link, link]
        connect(page, link)
        expect(page.locator("#proxy")).to_be_hidden()
        commit(page)
        addresses = page.evaluate("[...document.querySelectorAll('[href], [src]')].map(each => each.href ?? each.src)")
        addresses += page.evaluate("[...document.querySelectorAll('meta[content^=http]')].map(each => each.content)")
        assert [each for each in addresses if not each.startswith(f"{url}/")] == []
        assert page.locator('meta[property="og:url"], meta[property="og:image"]').count() == 2 * told
        assert {requests.get(each, timeout=60).status_code for each in addresses if not each.endswith(".js")} == {200}
        page.close()


def test_with_the_default_host_header_the_page_and_the_log_say_what_to_set(
    on_anvil, serve, page, wallet, port, tmp_path, refused, caplog
):
    refused.add(403)
    with nginx(tmp_path, port, f"proxy_pass {serve(on_anvil).url}/;") as url:
        page.goto(f"{url}/rounds/{open_round(on_anvil).id}")
        expect(page.locator("#proxy")).to_contain_text("proxy_set_header Host $http_host", use_inner_text=True)
        page.locator("#review").click()
        said(page, "--public-url")
        page.close()
    assert caplog.text.count("proxy_set_header Host $http_host") == 1
