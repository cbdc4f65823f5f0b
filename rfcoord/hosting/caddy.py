"""The campaign's site in Caddy: a file of its own, and one line in the Caddyfile that imports it."""

import re
import subprocess
from pathlib import Path
from tempfile import NamedTemporaryFile

from rfcoord.core.errors import InputError
from rfcoord.hosting.layout import INSTALLED

_IMPORT = f"import {INSTALLED.caddy_site.name}\n"
_IMPORTED = re.compile(rf"^[ \t]*import[ \t]+(/etc/caddy/)?{re.escape(INSTALLED.caddy_site.name)}[ \t\r]*$\n?", re.M)
_LABEL = "[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?"
_DOMAIN = re.compile(rf"({_LABEL}\.)+(?=[a-z]){_LABEL}|localhost")
_AS_PACKAGED = [":80", "{", "root", "*", "/usr/share/caddy", "file_server", "}"]

ADMIN_PORT = 2019
ADMIN_OPTION = "admin unix//var/lib/caddy/admin.sock"
_GLOBAL_OPTIONS = f"""\
{{
	# On its usual port, any user of this machine could reconfigure Caddy.
	{ADMIN_OPTION}
}}

"""

_SITE = """\
# Written by `rfcoord host`, which overwrites it.
{domain} {{
	header Strict-Transport-Security "max-age=31536000"
	reverse_proxy 127.0.0.1:{port}

	# Caddy logs an error that is not handled with the visitor's address and the URL, which can name their wallet.
	handle_errors {{
		respond "This site is not answering. Try again in a minute." 503
	}}
}}
"""


def parse_domain(text: str) -> str:
    """The name in `fund.example.org` or `https://fund.example.org/`. Nothing else gets into Caddy's files."""
    name = text.strip().lower().removeprefix("https://").removesuffix("/").removesuffix(".")
    if not text.isascii():
        raise InputError("the domain must be in ASCII; give the form that begins with xn--, as your registrar shows it")
    if len(name) > 253 or not _DOMAIN.fullmatch(name):
        raise InputError("the domain must be a name such as fund.example.org, not an IP address, with no port or path")
    return name


def site_text(domain: str, port: int) -> str:
    return _SITE.format(domain=parse_domain(domain), port=int(port))


def with_site(caddyfile: str) -> str:
    """The Caddyfile with the import at its end. Only one that nobody has written in yet gets anything more."""
    if _IMPORTED.search(caddyfile):
        return caddyfile
    if re.sub("#.*", "", caddyfile).split() in ([], _AS_PACKAGED):
        caddyfile = _GLOBAL_OPTIONS + caddyfile
    return caddyfile + ("" if caddyfile.endswith("\n") else "\n") + _IMPORT


def without_site(caddyfile: str) -> str:
    return _IMPORTED.sub("", caddyfile)


def takes_reload(caddyfile: str, *, at_admin_port: bool) -> bool:
    """A reload goes to the admin address in the Caddyfile, at which a Caddy that started before may not listen."""
    admin = re.search(r"^\s*admin\s+(off\b|unix/)", caddyfile, re.MULTILINE)
    return admin is None or (admin[1] != "off" and not at_admin_port)


def check_together(path: Path, caddyfile: str, site: str) -> None:
    """Have Caddy read the two as one, so that a clash with another site is found while nothing has changed."""
    whole = _IMPORTED.sub(lambda _: site, caddyfile)
    # Other imports start from the Caddyfile's folder.
    with NamedTemporaryFile("w", dir=path.parent, prefix=".rfcoord-", errors="surrogateescape") as draft:
        draft.write(whole)
        draft.flush()
        command = ["caddy", "adapt", "--adapter", "caddyfile", "--config", draft.name]
        read = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if read.returncode:
        cause = read.stderr.strip().rpartition("\n")[2].replace(draft.name, path.name)
        raise InputError(f"{path}: Caddy can't take the campaign's site beside what is there. It says: {cause}")
