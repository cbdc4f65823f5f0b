"""oTree, in its own environment, on a project that `rfcoord experiment` wrote: for the tests and the benchmark."""

import os
import signal
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import requests

BIN = Path(__file__).resolve().parent.parent / ".venv-otree" / "bin"


def installed() -> bool:
    """Whether `make tools` has made oTree's environment."""
    return (BIN / "otree").exists()


def environment() -> dict[str, str]:
    """Only oTree's own programs come first, and nothing points to rfcoord or to another database."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("OTREE_", "PYTHONP", "DATABASE"))}
    return {**kept, "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}


def otree(project: Path, *words: str) -> subprocess.CompletedProcess[str]:
    """Run one command of oTree's to its end."""
    command = [str(BIN / "otree"), *words]
    return subprocess.run(command, cwd=project, env=environment(), capture_output=True, text=True, timeout=600)


@contextmanager
def serving(project: Path, command: str = "prodserver", **variables: str) -> Iterator[str]:
    """Run `prodserver` or `devserver` on a free port of the loopback, and give its URL. It logs to server.log."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    log = project / "server.log"
    with log.open("w") as out:
        # Both servers start a second process, which a group of their own lets us end too.
        server = subprocess.Popen(
            [BIN / "otree", command, address],
            cwd=project,
            env=environment() | variables,
            stdout=out,
            stderr=out,
            start_new_session=True,
        )
    try:
        deadline = time.monotonic() + 60
        while not _answers(f"http://{address}"):
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"oTree did not start:\n{log.read_text()}")
            time.sleep(0.1)
        yield f"http://{address}"
    finally:
        with suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)
        server.wait()


def _answers(url: str) -> bool:
    try:
        return requests.get(f"{url}/favicon.ico", timeout=10).ok
    except requests.RequestException:
        return False


def create_session(url: str, config: str, seats: int, **fields: object) -> tuple[str, list[str]]:
    """Make a session with these fields of its config changed. Give its code, and each seat's link."""
    asked = {"session_config_name": config, "num_participants": seats, "modified_session_config_fields": fields}
    reply = requests.post(f"{url}/api/sessions", json=asked)
    if not reply.ok:
        raise RuntimeError(reply.text)
    code = reply.json()["code"]
    seated = requests.post(f"{url}/api/get_session/{code}", json={}).json()["participants"]
    return code, [f"{url}/InitializeParticipant/{seat['code']}" for seat in seated]


def download(url: str, session: str, function: str = "custom_export") -> str:
    """A custom export of one session, as the admin's page gives it."""
    query = {"app": "reactions", "function_name": function, "session_code": session}
    reply = requests.get(f"{url}/api/export_app_custom", params=query)
    reply.raise_for_status()
    return reply.content.decode("utf-8-sig")
