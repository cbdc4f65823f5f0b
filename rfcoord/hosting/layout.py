"""Where a hosted campaign's files are, and whose they are."""

from dataclasses import dataclass
from pathlib import Path

GROUP = "rfcoord"
SERVER = "rfcoord-serve"
KEEPER = "rfcoord-keep"
SERVICES = (SERVER, KEEPER)
"""Each is the name of a unit, and of the user that it runs as."""


@dataclass(frozen=True, slots=True)
class Layout:
    """The paths under `root`, which is `/` on the server itself."""

    root: Path

    @property
    def settings(self) -> Path:
        return self.root / "etc/rfcoord"

    @property
    def config(self) -> Path:
        return self.settings / "campaign.toml"

    @property
    def keystore(self) -> Path:
        return self.settings / "keeper.json"

    @property
    def password_file(self) -> Path:
        return self.settings / "password"

    @property
    def notify_file(self) -> Path:
        return self.settings / "notify"

    @property
    def queue(self) -> Path:
        return self.root / "var/lib/rfcoord/queue.sqlite"

    @property
    def records(self) -> Path:
        """The keeper's ledgers, and its records of sent transactions."""
        return self.root / "var/lib/rfcoord-keep"

    @property
    def caddyfile(self) -> Path:
        return self.root / "etc/caddy/Caddyfile"

    @property
    def caddy_site(self) -> Path:
        """It has no suffix, or a Caddyfile with `import *.caddy` would read it twice, and fail with all its sites."""
        return self.root / "etc/caddy/rfcoord-site"

    def unit(self, service: str) -> Path:
        return self.root / f"etc/systemd/system/{service}.service"


INSTALLED = Layout(Path("/"))
