"""A virtual machine with Debian, systemd, Caddy and this checkout's rfcoord.

Its only way in or out is SSH, from this machine's loopback. So nothing in it can reach a real certificate authority.
"""

import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

from tests.hosting.support import eventually, free_port, tool
from tests.support import ROOT, USER_HOME, missing_tool

_CACHE = ROOT / "build" / "host-machine"
_PACKAGES = (
    "systemd-sysv,udev,dbus,linux-image-cloud-amd64,openssh-server,sudo,iproute2,procps,ca-certificates,"
    "python3-venv,caddy"
)
_FILES = {
    "etc/hostname": "rented\n",
    "etc/resolv.conf": "",
    "etc/fstab": "/dev/vda / ext4 defaults 0 0\n",
    "etc/systemd/network/wired.network": "[Match]\nName=en*\n[Network]\nDHCP=ipv4\nLinkLocalAddressing=no\n",
}


def _run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def _debian():
    """A bare Debian 12, made once and kept under build/."""
    if not (base := _CACHE / "debian").exists():
        shutil.rmtree(draft := _CACHE / "draft", ignore_errors=True)
        draft.mkdir(parents=True)
        _run(tool("debootstrap"), "--variant=minbase", f"--include={_PACKAGES}", "bookworm", draft)
        draft.rename(base)
    return base


def _install_rfcoord(root):
    """As the manual has it, but from wheels that this machine fetches."""
    pip, env = [sys.executable, "-m", "pip", "--quiet"], {**os.environ, "HOME": str(USER_HOME)}
    _run(*pip, "wheel", "--no-deps", "--wheel-dir", root / "wheels", ROOT, env=env)
    (wheel,) = (root / "wheels").iterdir()
    wanted = ["--python-version", "3.11", "--only-binary", ":all:", "--constraint", ROOT / "constraints.txt"]
    _run(*pip, "download", *wanted, "--dest", root / "wheels", f"{wheel}[web,notify]", env=env)
    script = f"""
        python3 -m venv /opt/rfcoord
        /opt/rfcoord/bin/pip install --no-index --find-links /wheels '/wheels/{wheel.name}[web,notify]'
        ln -s /opt/rfcoord/bin/rfcoord /usr/local/bin/
        systemctl enable systemd-networkd
    """
    _run(tool("chroot"), root, "sh", "-ec", script, env={"PATH": "/usr/sbin:/usr/bin"})


def _make_disk(folder, files):
    root = folder / "root"
    _run("cp", "--archive", _debian(), root)
    shutil.copy(root / "etc/caddy/Caddyfile", root / "etc/caddy/Caddyfile.packaged")
    for name, text in (_FILES | files).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).unlink(missing_ok=True)
        (root / name).write_text(text)
    _run(tool("ssh-keygen"), "-q", "-t", "ed25519", "-N", "", "-f", folder / "key")
    (root / "root/.ssh").mkdir(exist_ok=True)
    shutil.copy(folder / "key.pub", root / "root/.ssh/authorized_keys")
    _install_rfcoord(root)
    _run(tool("mkfs.ext4"), "-q", "-d", root, folder / "disk", "3G")
    shutil.rmtree(root)


class Machine:
    """`tunnels` are ssh's -L and -R options, which are opened again after a reboot."""

    def __init__(self, folder, port, tunnels):
        options = ("StrictHostKeyChecking=no", "UserKnownHostsFile=/dev/null", "LogLevel=error", "BatchMode=yes")
        options += ("ConnectTimeout=20", "ExitOnForwardFailure=yes", "ControlPath=control")
        self._ssh = [tool("ssh"), "-F", "none", "-i", "key", "-p", str(port), *(f"-o{each}" for each in options)]
        self._folder, self._tunnels, self._link = folder, tunnels, None

    def connect(self):
        give_up = time.monotonic() + 900
        while not (self._folder / "control").exists():
            if self._link is None or self._link.poll() is not None:
                assert time.monotonic() < give_up, (self._folder / "console").read_text(errors="replace")
                command = [*self._ssh, "-MN", *self._tunnels, "root@127.0.0.1"]
                self._link = subprocess.Popen(command, cwd=self._folder, stderr=subprocess.DEVNULL)
            time.sleep(2)
        self.run("systemctl is-system-running --wait")

    def disconnect(self):
        if self._link:
            self._link.terminate()
            self._link.wait()

    def run(self, command, stdin=""):
        """Run a line of shell as root."""
        words = [*self._ssh, "root@127.0.0.1", command]
        return subprocess.run(words, cwd=self._folder, input=stdin, capture_output=True, text=True, timeout=900)

    def output(self, command, stdin=""):
        done = self.run(command, stdin)
        assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
        return done.stdout

    def reboot(self):
        """The link is dropped from this end, since the machine may go without closing it."""
        before = self._boots()
        self.run("systemctl reboot")
        self.disconnect()
        eventually(lambda: self._boots() > before, seconds=600, pause=2)
        self.connect()

    def _boots(self):
        return (self._folder / "console").read_bytes().count(b"Linux version")


@contextmanager
def booted(folder, files, tunnels):
    """One core and 1 GB, as a small rented server has, with these `files` on its disk. It needs no KVM."""
    if os.geteuid() != 0:
        missing_tool("a root shell, which debootstrap needs,")
    qemu = tool("qemu-system-x86_64")
    _make_disk(folder, files)
    port = free_port()
    command = [
        *(qemu, "-accel", "tcg", "-cpu", "Nehalem", "-smp", "1", "-m", "1024", "-display", "none"),
        *("-kernel", _debian() / "vmlinuz", "-initrd", _debian() / "initrd.img"),
        *("-append", "root=/dev/vda rw console=ttyS0 mitigations=off", "-serial", "file:console"),
        *("-drive", "file=disk,format=raw,if=virtio,cache=unsafe", "-device", "virtio-rng-pci"),
        *("-nic", f"user,model=virtio-net-pci,restrict=on,hostfwd=tcp:127.0.0.1:{port}-:22"),
    ]
    machine = Machine(folder, port, tunnels)
    with subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL) as emulator:
        try:
            machine.connect()
            yield machine
        finally:
            machine.disconnect()
            emulator.kill()
            (folder / "disk").unlink()
