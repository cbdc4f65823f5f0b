"""Programs, ports and certificates on loopback, for the tests of hosting."""

import json
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from types import SimpleNamespace

from tests.support import missing_tool

NODE_KEY = "k3yOfTheNode1234"


def tool(name):
    return shutil.which(name) or shutil.which(name, path="/usr/sbin") or missing_tool(name)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def eventually(condition, seconds=120, pause=0.1):
    give_up = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(pause)
    return result


def certificate(folder):
    """Write a self-signed certificate for localhost and its key, under certbot's names, and give the first's path."""
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "privkey.pem"]
    subject = ["-subj", "/CN=test", "-addext", "subjectAltName=DNS:localhost", "-days", "90"]
    command = [tool("openssl"), "req", "-x509", *key, *subject, "-out", "fullchain.pem"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder / "fullchain.pem"


@contextmanager
def stub(status=200, body="", port=0):
    """A server that gives one answer to all: its `port`, and the `headers` and the `bodies` of what it was sent."""
    seen = SimpleNamespace(headers=[], bodies=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            seen.headers.append(self.headers)
            seen.bodies.append(self.rfile.read(int(self.headers["Content-Length"] or 0)).decode())
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(body).encode())

        def do_POST(self):
            self.do_GET()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        seen.port = server.server_port
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield seen
        finally:
            server.shutdown()
