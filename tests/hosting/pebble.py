"""Pebble, the certificate authority that Let's Encrypt makes for tests, on this machine's loopback."""

import json
import subprocess
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import requests

from tests.hosting.support import certificate, eventually, free_port, is_listening, tool


@contextmanager
def pebble(folder, http_port, https_port):
    """It takes every name to be 127.0.0.1, and checks a claim to one at these ports, in place of 80 and 443.

    Gives its `port`, its `own_certificate`, and the `root` under which it issues others.
    """
    folder.mkdir()
    own_certificate = certificate(folder)
    port, roots, dns = free_port(), free_port(), free_port()
    settings = {
        "listenAddress": f"127.0.0.1:{port}",
        "managementListenAddress": f"127.0.0.1:{roots}",
        "certificate": "fullchain.pem",
        "privateKey": "privkey.pem",
        "httpPort": http_port,
        "tlsPort": https_port,
    }
    (folder / "config.json").write_text(json.dumps({"pebble": settings}))
    unused = [f"-{option}=" for option in ("http01", "https01", "tlsalpn01", "defaultIPv6")]
    commands = [
        [tool("pebble-challtestsrv"), f"-dns01=127.0.0.1:{dns}", f"-management=127.0.0.1:{free_port()}", *unused],
        [tool("pebble"), "-config=config.json", f"-dnsserver=127.0.0.1:{dns}"],
    ]
    env = {"PEBBLE_VA_NOSLEEP": "1", "PEBBLE_WFE_NONCEREJECT": "0"}
    with ExitStack() as stack:
        log = stack.enter_context((folder / "log").open("w"))
        for command in commands:
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, env=env, stdout=log, stderr=log))
            stack.callback(process.kill)
        eventually(lambda: is_listening(roots))
        root = requests.get(f"https://localhost:{roots}/roots/0", verify=own_certificate, timeout=60).text
        (folder / "root.pem").write_text(root)
        yield SimpleNamespace(port=port, own_certificate=own_certificate, root=folder / "root.pem")
