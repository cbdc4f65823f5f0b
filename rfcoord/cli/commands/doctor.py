"""`rfcoord doctor`: check all that a hosted campaign needs, and say what to do about each fault."""

import os
from argparse import ArgumentParser, Namespace
from dataclasses import asdict, replace
from pathlib import Path

from rfcoord.cli.privacy import concealed
from rfcoord.cli.render.output import say, say_json
from rfcoord.core.errors import InputError
from rfcoord.core.words import counted
from rfcoord.hosting.config import read_config
from rfcoord.hosting.doctor import examine
from rfcoord.hosting.layout import INSTALLED


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--config", metavar="FILE", type=Path, default=INSTALLED.config, help="the settings (default: %(default)s)")
    add("--test-notify", action="store_true", help="send a test message to each URL that the keeper notifies")


def run(args: Namespace) -> int:
    if args.config == INSTALLED.config and not os.access(args.config, os.R_OK):
        raise InputError(f"{args.config} can't be read; run this with sudo on the server, or pass --config FILE")
    config = read_config(args.config)
    checks = []
    for found in examine(args.config, config, test_notify=args.test_notify):
        # People paste this into bug reports, and a node's error may repeat its URL.
        checks.append(check := replace(found, detail=concealed(found.detail, config.node_urls)))
        if not args.json:
            say(f"{'ok' if check.ok else 'FAULT':7}{check.name:13}{check.detail}")
    faults = sum(not check.ok for check in checks)
    if args.json:
        say_json({"ok": not faults, "checks": [asdict(check) for check in checks]})
    elif faults:
        say(f"{counted(faults, 'fault')}. Mend the first and run this again, since later checks may rest on it.")
    else:
        say("All is well.")
    return 1 if faults else 0
