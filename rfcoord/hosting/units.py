"""The two systemd units. No setting goes into them: the one thing that varies is the path of Python.

They keep to what systemd 249 knows, which Ubuntu 22.04 has. It lacks `%d`, so the key is not passed as a credential.
"""

import re

from rfcoord.core.errors import InputError
from rfcoord.hosting.layout import GROUP, INSTALLED, KEEPER, SERVER

_UNIT = """\
# Written by `rfcoord host`, which overwrites it. To change it, use `systemctl edit {service}`.
[Unit]
Description={description}
Wants=network-online.target
After=network-online.target
# However long the node is down, keep trying: a keeper that gave up would let the round go void.
StartLimitIntervalSec=0

[Service]
Type=exec
User={service}
Group={group}
ExecStart={python} -I -m rfcoord {command} --config {config}
SyslogIdentifier={service}
Restart=always
RestartSec=10
{own}

# Both users write the queue, and nothing else outside their own folders.
UMask=0007
ProtectSystem=strict
ReadWritePaths={shared}
ProtectHome=yes
ProtectProc=invisible
PrivateTmp=yes
PrivateDevices=yes
NoNewPrivileges=yes
CapabilityBoundingSet=
RestrictAddressFamilies=AF_INET AF_INET6 AF_UNIX AF_NETLINK
RestrictNamespaces=yes
RestrictSUIDSGID=yes
SystemCallArchitectures=native
SystemCallFilter=@system-service
SystemCallErrorNumber=EPERM
LimitCORE=0

[Install]
WantedBy=multi-user.target
"""


def unit_texts(python: str) -> dict[str, str]:
    """The unit of each service, which runs the rfcoord that is installed for `python`."""
    common = {"python": _quoted(python), "group": GROUP, "config": INSTALLED.config, "shared": INSTALLED.queue.parent}
    keepers_own = (INSTALLED.keystore, INSTALLED.password_file, INSTALLED.notify_file, INSTALLED.records)
    server = "InaccessiblePaths=" + " ".join(f"-{path}" for path in keepers_own)
    keeper = (
        f"StateDirectory={INSTALLED.records.name}\n"
        "StateDirectoryMode=0700\n"
        f"Environment=RFCOORD_RECORDS={INSTALLED.records}"
    )
    return {
        SERVER: _UNIT.format(service=SERVER, description="rfcoord's page", command="serve", own=server, **common),
        KEEPER: _UNIT.format(service=KEEPER, description="rfcoord's keeper", command="keep", own=keeper, **common),
    }


def _quoted(program: str) -> str:
    if not re.fullmatch(r"/[\w ./+@,=~()-]+", program):
        raise InputError(f"a unit can't name the program {program!r}; install rfcoord in /opt/rfcoord")
    return f'"{program}"' if " " in program else program
