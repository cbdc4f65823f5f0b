"""Real proxies on loopback, under the name localhost: nginx with the manual's recipe, and Caddy with its site."""

import re
import subprocess
from contextlib import contextmanager
from types import SimpleNamespace

from rfcoord.hosting.caddy import site_text
from tests.hosting.support import certificate, eventually, free_port, is_listening, tool
from tests.support import ROOT

PAGE = (ROOT / "docs" / "how-to" / "host.md").read_text()


@contextmanager
def nginx(folder, port):
    """In front of the server at `port`."""
    http, https = free_port(), free_port()
    changes = {
        "/etc/letsencrypt/live/fund.example.org": folder,
        "fund.example.org": "localhost",
        "listen 80": f"listen 127.0.0.1:{http}",
        "listen 443": f"listen 127.0.0.1:{https}",
        ":8000": f":{port}",
    }
    (recipe,) = re.findall(r"^```nginx\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)
    site = re.sub("|".join(map(re.escape, changes)), lambda found: str(changes[found[0]]), recipe)
    folders = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    logs = "access_log log; error_log log;"  # as in Debian's own nginx.conf
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid pid; events {{}} http {{{logs}{folders}{site}}}"
    )
    trusted = certificate(folder)
    with _running([tool("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"], folder, http, https) as proxy:
        proxy.trusted = trusted
        yield proxy


@contextmanager
def caddy(folder, port):
    """In front of the server at `port`. It signs its own certificate, and tells no trust store of that."""
    http, https = free_port(), free_port()
    options = ["admin off", "default_bind 127.0.0.1", f"http_port {http}", f"https_port {https}"]
    options += ["local_certs", "skip_install_trust"]
    (folder / "Caddyfile").write_text("\n".join(["{", *options, "}", site_text("localhost", port)]))
    with _running([tool("caddy"), "run", "--config", "Caddyfile"], folder, http, https) as proxy:
        eventually(lambda: "certificate obtained" in proxy.log.read_text())
        proxy.trusted = folder / "caddy/pki/authorities/local/root.crt"
        yield proxy


@contextmanager
def _running(command, folder, http, https):
    env = dict.fromkeys(("HOME", "XDG_DATA_HOME"), str(folder))
    with (folder / "log").open("a") as log, subprocess.Popen(command, cwd=folder, env=env, stderr=log) as process:
        try:
            eventually(lambda: process.poll() is not None or (is_listening(http) and is_listening(https)))
            assert process.poll() is None, (folder / "log").read_text()
            yield SimpleNamespace(
                plain=f"http://localhost:{http}", url=f"https://localhost:{https}", log=folder / "log"
            )
        finally:
            process.kill()
