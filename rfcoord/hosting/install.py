"""The changes that set a campaign up, or take it down. They are worked out from what is there, never remembered.

So a run that was cut short, or that has new settings, is mended by running it again.
"""

import stat
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

from rfcoord.core.errors import RfcoordError
from rfcoord.files.text import read_bytes
from rfcoord.hosting import caddy, changes, site_checks, system
from rfcoord.hosting.changes import Access, Change
from rfcoord.hosting.config import Config, config_text, read_config
from rfcoord.hosting.key import make_key
from rfcoord.hosting.layout import GROUP, KEEPER, SERVER, SERVICES, Layout
from rfcoord.hosting.units import unit_texts

_STARTING_SECONDS = 300


class Installer:
    """Works on the files of `layout`. Only if it is `live` does it touch users, owners, ports and services."""

    def __init__(self, layout: Layout, *, live: bool) -> None:
        self._layout, self._live = layout, live
        self._public = self._access(0o644, "root", "root")
        self._shared = self._access(0o640, "root", GROUP)
        self._secret = self._access(0o400, KEEPER, GROUP)

    def check(self, config: Config) -> None:
        """Raise `InputError` if this machine can't run the campaign. Nothing is changed."""
        if not self._live:
            return
        system.check_program(sys.executable)
        system.check_installed("ss", "iproute2")
        system.check_port(config.port, own_pid=system.main_pid(SERVER), advice="choose another with --port")
        if config.caddy:
            for port in (80, 443):
                advice = "Caddy needs it, so stop that program, or make it the proxy and pass --no-caddy"
                system.check_port(port, own_pid=system.main_pid("caddy"), advice=advice)
            system.check_installed("caddy", "caddy")
            caddy.check_together(self._layout.caddyfile, caddy.with_site(self._caddyfile()), _site_text(config))

    def setting_up(self, config: Config, uploads: Mapping[Path, bytes]) -> list[Change]:
        """`uploads` has the new content of files that `config` names."""
        layout = self._layout
        users = system.missing_users() if self._live else []
        steps = [Change(f"make the user {user}", partial(system.add_user, user)) for user in users]
        steps += changes.folder(layout.settings, self._access(0o750, "root", GROUP))
        steps += changes.folder(layout.queue.parent, self._access(0o2770, "root", GROUP))
        steps += changes.folder(layout.records, self._access(0o700, KEEPER, GROUP))
        steps += self._key()
        steps += self._named_files(config, uploads)
        steps += self._settings(config)
        for service, text in unit_texts(sys.executable).items():
            steps += changes.file(layout.unit(service), text.encode(), self._public)
        if self._live:
            steps.append(Change(f"start {SERVER} and {KEEPER} afresh, and at every boot", system.restart_services))
            steps.append(Change("wait until the server answers", partial(_wait_for_services, config)))
        return [*steps, *(self._adding_site(config) if config.caddy else self._removing_site())]

    def taking_down(self) -> list[Change]:
        """The users, the settings, the key, the queue and the keeper's records all stay."""
        steps = list(self._removing_site())
        for service in SERVICES:
            if self._live and self._layout.unit(service).exists():
                steps.append(Change(f"stop {service}", partial(system.stop_service, service)))
            steps += changes.deletion(self._layout.unit(service))
        if self._live and steps:
            steps.append(Change("have systemd forget the units", system.reload_units))
        return steps

    def has_open_admin(self) -> bool:
        """Whether Caddy takes orders from any user of this machine, as it does unless it is told otherwise."""
        return self._live and system.main_pid("caddy") in system.listeners(caddy.ADMIN_PORT)

    def _key(self) -> Iterator[Change]:
        files = keystore, password_file = self._layout.keystore, self._layout.password_file

        def make() -> None:
            make_key(keystore, password_file)
            for path in files:
                self._secret.set_on(path)

        if keystore.exists():
            for path in files:
                yield from changes.permissions(path, self._secret)
        else:
            yield Change(f"make the keeper's key, in {keystore}", make)

    def _named_files(self, config: Config, uploads: Mapping[Path, bytes]) -> Iterator[Change]:
        shown = dict.fromkeys((config.image, config.updates, config.names), self._shared)
        for path, access in {**shown, config.notify_file: self._secret}.items():
            if path is None or path.parent != self._layout.settings:
                continue
            if path in uploads:
                yield from changes.file(path, uploads[path], access)
            else:
                yield from changes.permissions(path, access)

    def _settings(self, config: Config) -> Iterator[Change]:
        path = self._layout.config
        if path.exists() and read_config(path) == config:  # its owner's comments stay
            return changes.permissions(path, self._shared)
        return changes.file(path, config_text(config, path.parent).encode(), self._shared)

    def _adding_site(self, config: Config) -> Iterator[Change]:
        yield from changes.file(self._layout.caddy_site, _site_text(config).encode(), self._public)
        caddyfile = caddy.with_site(self._caddyfile())
        yield from self._editing_caddyfile(caddyfile, f"import that site in {self._layout.caddyfile}")
        if self._live:
            if not system.starts_at_boot("caddy"):
                yield Change("start Caddy at every boot", partial(system.run, "systemctl", "enable", "caddy"))
            yield self._loading(caddyfile, "serve the site")

    def _removing_site(self) -> Iterator[Change]:
        """The site's file goes last, so that it marks the work as unfinished."""
        layout, caddyfile = self._layout, caddy.without_site(self._caddyfile())
        yield from self._editing_caddyfile(caddyfile, f"take the site out of {layout.caddyfile}")
        if self._live and layout.caddy_site.exists() and system.main_pid("caddy"):
            yield self._loading(caddyfile, "drop the site")
        yield from changes.deletion(layout.caddy_site)

    def _loading(self, caddyfile: str, purpose: str) -> Change:
        by_reload = caddy.takes_reload(caddyfile, at_admin_port=self.has_open_admin())
        summary = f"{'reload' if by_reload else 'restart'} Caddy, to {purpose}"
        return Change(summary, partial(system.load_caddyfile, by_reload=by_reload))

    def _caddyfile(self) -> str:
        """Whatever bytes it holds are written back as they were."""
        path = self._layout.caddyfile
        return read_bytes(path).decode(errors="surrogateescape") if path.exists() else ""

    def _editing_caddyfile(self, text: str, summary: str) -> Iterator[Change]:
        path, access = self._layout.caddyfile, self._public
        if path.exists():
            found = path.stat()
            access = self._access(stat.S_IMODE(found.st_mode), found.st_uid, found.st_gid)
        if text != self._caddyfile():
            yield from changes.file(path, text.encode(errors="surrogateescape"), access, summary)

    def _access(self, mode: int, user: str | int, group: str | int) -> Access:
        return Access(mode, user, group) if self._live else Access(mode)


def _wait_for_services(config: Config) -> None:
    """systemd calls a service started as soon as Python is, and starts it again if it then fails."""
    pids = {service: system.main_pid(service) for service in SERVICES}
    give_up, answered = time.monotonic() + _STARTING_SECONDS, False
    while not answered:
        time.sleep(1)
        with suppress(RfcoordError):
            site_checks.server_problems(config)
            answered = True
        for service, pid in pids.items():
            if not pid or system.main_pid(service) != pid:
                raise RfcoordError(f"{service} has stopped; see why with: journalctl --unit {service}")
        if not answered and time.monotonic() > give_up:
            raise RfcoordError(f"it is silent; see why with: journalctl --unit {SERVER}")


def _site_text(config: Config) -> str:
    return caddy.site_text(config.public_url or "", config.port)
