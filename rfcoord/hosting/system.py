"""What `rfcoord host` asks of the machine itself: Debian or Ubuntu, with systemd."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from rfcoord.core.errors import InputError, RfcoordError
from rfcoord.hosting.layout import GROUP, SERVICES

_NOBODY = 65_534
_HIDDEN_FROM_SERVICES = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")


def run(*command: str) -> str:
    """What a program prints. Raises `RfcoordError`, with its own words, if it fails."""
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise RfcoordError(f"{command[0]} can't be run: {error.strerror}") from None
    if done.returncode:
        raise RfcoordError(f"`{' '.join(command)}` failed: {' '.join(done.stderr.split()) or done.returncode}")
    return done.stdout


def check_machine() -> None:
    instead = "with --out DIR it only writes the files"
    if not Path("/run/systemd/system").is_dir():
        raise InputError(f"this is for a server that runs Debian or Ubuntu, with systemd; {instead}")
    if os.geteuid() != 0:
        raise InputError(f"this makes users and services, so run it with sudo; {instead}")


def check_installed(program: str, package: str) -> None:
    if shutil.which(program) is None:
        raise InputError(f"{program} is not installed; run: sudo apt install {package}")


def check_program(python: str) -> None:
    """Refuse an rfcoord that the services could not run, such as one in a home folder."""
    probe = [python, "-I", "-c", "import rfcoord; print(rfcoord.__file__)"]
    try:
        found = subprocess.run(probe, user=_NOBODY, group=_NOBODY, extra_groups=[], cwd="/", capture_output=True)
        places = [] if found.returncode else [Path(python), Path(python).resolve(), Path(os.fsdecode(found.stdout))]
    except OSError:
        places = []
    if not places or any(place.is_relative_to(folder) for place in places for folder in _HIDDEN_FROM_SERVICES):
        raise InputError(
            f"the services' users could not run the rfcoord of {python}; install it in /opt/rfcoord, readable by all"
        )


def listeners(port: int) -> dict[int, str]:
    """The name of each process that listens at this port, by its id. One that can't be seen has the id -1."""
    found: dict[int, str] = {}
    for line in run("ss", "--no-header", "--listening", "--tcp", "--processes", f"sport = :{port}").splitlines():
        found |= {int(pid): name for name, pid in re.findall(r'\("(.*?)",pid=(\d+)', line)} or {-1: "another program"}
    return found


def check_port(port: int, *, own_pid: int, advice: str) -> None:
    """Refuse a port at which anything listens but the process `own_pid`."""
    for pid, name in listeners(port).items():
        if pid != own_pid:
            raise InputError(f"port {port} is in use by {name}; {advice}")


def main_pid(service: str) -> int:
    """The service's process, or 0 if it has none."""
    return int(run("systemctl", "show", "--value", "--property", "MainPID", service))


def starts_at_boot(service: str) -> bool:
    return run("systemctl", "show", "--value", "--property", "UnitFileState", service).strip() == "enabled"


def missing_users() -> list[str]:
    return [user for user in SERVICES if subprocess.run(["id", user], capture_output=True).returncode]


def add_user(user: str) -> None:
    run("groupadd", "--system", "--force", GROUP)
    run("useradd", "--system", "--gid", GROUP, "--home-dir", "/nonexistent", "--shell", "/usr/sbin/nologin", user)


def restart_services() -> None:
    run("systemctl", "daemon-reload")
    run("systemctl", "enable", *SERVICES)
    run("systemctl", "restart", *SERVICES)


def stop_service(service: str) -> None:
    run("systemctl", "disable", "--now", service)


def reload_units() -> None:
    run("systemctl", "daemon-reload")


def load_caddyfile(*, by_reload: bool) -> None:
    """A reload drops no visitor of another site, and if it fails Caddy goes on as it was."""
    run("systemctl", "reload-or-restart" if by_reload else "restart", "caddy")
