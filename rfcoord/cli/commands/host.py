"""`rfcoord host DOMAIN`: set a campaign up on this server, change its settings, or take it down."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from rfcoord.chain import Chain
from rfcoord.cli.host_options import SHOWN_FILES, add_setting_options, settings_from
from rfcoord.cli.render.output import confirm, is_attended, note, say, say_json
from rfcoord.core.errors import InputError
from rfcoord.extras import require
from rfcoord.hosting import campaign, preflight, system
from rfcoord.hosting.caddy import ADMIN_OPTION
from rfcoord.hosting.changes import Change
from rfcoord.hosting.config import Config
from rfcoord.hosting.install import Installer
from rfcoord.hosting.key import address_of
from rfcoord.hosting.layout import INSTALLED, Layout

_NO_SETTINGS = ("remove", "out", "yes", "json", "words", "run", "domain")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", metavar="DIR", help="write the files under this folder, and change nothing else")
    add("--remove", action="store_true", help="stop the services and drop the site; the key and the data stay")
    add("--yes", action="store_true", help="do not ask before making the changes")
    add_setting_options(parser)


def run(args: Namespace) -> int:
    live = args.out is None
    if live:
        system.check_machine()
    layout = INSTALLED if live else Layout(_folder(args.out))
    installer = Installer(layout, live=live)
    try:
        return _take_down(args, installer, layout) if args.remove else _set_up(args, installer, layout)
    except OSError as error:  # while looking: a change that fails says so itself
        raise InputError(f"{error.filename}: can't be used: {error.strerror}") from None


def _set_up(args: Namespace, installer: Installer, layout: Layout) -> int:
    require("web")
    from rfcoord.web.host import Host

    config, uploads = settings_from(args, layout)
    args.words = (*args.words, *config.node_urls)  # so that no error repeats them
    Host(**{key: getattr(args, key) or getattr(config, key) for key in SHOWN_FILES})  # refuses a bad file
    new = uploads.get(layout.notify_file)
    coordinator = preflight.checked_coordinator(config, new.decode().splitlines() if new else config.notify_urls())
    warnings = list(preflight.warnings(config, coordinator, retired=args.retired or ()))
    # Written down, so that the campaign stays where it is if a later rfcoord shares another coordinator.
    config = replace(config, coordinator=coordinator.address)
    installer.check(config)
    for warning in warnings:
        note(f"Warning: {warning}.")
    note(f"The node is on {coordinator.chain.name}, and the coordinator is {coordinator.address}.")
    changes = _make(args, installer.setting_up(config, uploads))
    if config.caddy and installer.has_open_admin():
        note(
            "Warning: any user of this machine can reconfigure Caddy, at its admin port. To stop that, put "
            f"`{ADMIN_OPTION}` in the global options of {layout.caddyfile}, and run this again."
        )
    _report(args, config, layout, coordinator.chain, changes)
    return 0


def _take_down(args: Namespace, installer: Installer, layout: Layout) -> int:
    if any(value is not None for name, value in vars(args).items() if name not in _NO_SETTINGS):
        raise InputError("--remove takes the whole campaign down, so it takes no settings; --except retires one round")
    if not layout.config.exists():
        raise InputError(f"no campaign is hosted here: there is no {layout.config}")
    note("Warning: with no keeper, nobody relays, settles or pays out. A round that is not settled in time goes void.")
    changes = _make(args, installer.taking_down())
    if args.json:
        say_json({"config": str(layout.config), "changes": changes})
    else:
        say(f"The campaign is off. Its settings and the keeper's key stay in {layout.settings}, and so does the queue.")
        say(f"To take back the keeper's gas money: sudo rfcoord sweep --config {layout.config} --to ADDR")
    return 0


def _make(args: Namespace, changes: list[Change]) -> list[str]:
    """Show the changes, ask if someone is there to answer, and make them."""
    note("This will:" if changes else "Nothing has to change.")
    for change in changes:
        note(f"  {change.summary}")
    if changes and is_attended(args):
        confirm("Go ahead?", "nothing was changed")
    for change in changes:
        change.apply()
    return [change.summary for change in changes]


def _report(args: Namespace, config: Config, layout: Layout, chain: Chain, changes: list[str]) -> None:
    keeper = address_of(layout.keystore, layout.password_file)
    balance = chain.balance(keeper)
    needs = max(0, campaign.suggested_gas_money(chain) - balance)
    if args.json:
        gas = {"keeper": keeper, "balance": str(balance), "needs": str(needs)}
        say_json({"url": config.public_url, "config": str(layout.config), **gas, "changes": changes})
        return
    if args.out is not None:
        say(f"The files for {config.public_url} are in {layout.root}. Nothing was started.")
    elif config.caddy:
        say(f"The campaign is running. It is at {config.public_url} once Caddy has its certificate.")
    else:
        say(f"The campaign is running. Have your proxy pass {config.public_url} on to 127.0.0.1:{config.port}.")
    enough = f"for a round of {campaign.PLEDGES} pledges at today's fees"
    if needs:
        say(f"Send {campaign.roughly(chain, needs)} on {chain.name} to the keeper, {keeper}. That is its gas {enough}.")
    else:
        say(f"The keeper, {keeper}, has {chain.coin.format(balance)}. That is enough {enough}.")
    if args.out is None:
        if config.creators:
            say(f"Open a round with your wallet at {config.public_url}open")
        say("Then check everything: sudo rfcoord doctor")


def _folder(text: str) -> Path:
    if not text.strip() or (folder := Path(text).resolve()) == INSTALLED.root:
        raise InputError("--out takes a folder other than /")
    if folder.is_file():
        raise InputError(f"{folder}: --out takes a folder, and this is a file")
    return folder
