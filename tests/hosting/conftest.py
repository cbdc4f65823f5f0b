import json
import socket
from types import SimpleNamespace

import pytest

from rfcoord.hosting.layout import Layout
from tests.hosting.support import NODE_KEY


@pytest.fixture
def closed_port():
    """A port of this test's own, which refuses every connection."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


@pytest.fixture
def server(cli, anvil_url, on_anvil, tmp_path):
    """A folder that stands for a server. `host` runs the command on it, and `first_run` adds what a first run needs."""
    layout, organiser = Layout(tmp_path / "server"), on_anvil.chain.funded_account()
    node = f"{anvil_url}/?key={NODE_KEY}"

    def host(*words):
        result = cli("host", "--out", layout.root, *words)
        assert NODE_KEY not in result.stdout + result.stderr
        return result

    def first_run(*words, domain="fund.example.org"):
        chosen = () if "--round" in words else ("--creator", organiser.address)
        return host(domain, "--rpc-url", node, "--coordinator", on_anvil.address, *chosen, *words)

    def set_up(*words, **options):
        result = first_run(*words, "--json", **options)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)

    def files():
        return {path: (path.read_bytes(), path.stat().st_mode) for path in layout.root.rglob("*") if path.is_file()}

    return SimpleNamespace(
        layout=layout, organiser=organiser, node=node, host=host, first_run=first_run, set_up=set_up, files=files
    )
