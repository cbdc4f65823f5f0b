"""`--config FILE`: a campaign's settings, in place of a command's flags."""

from argparse import ArgumentParser, Namespace

from rfcoord.cli.parsing import parse
from rfcoord.hosting.config import Config, read_config

_Settings = dict[str, object]
"""The value, or the values, of each flag."""

_POSITIONAL = ""
# Typing one flag of a group sets aside the file's settings for all of it.
_GROUPS = ({_POSITIONAL, "--round", "--creator"}, {"--keystore", "--account", "--password-file"})


def add_config_option(parser: ArgumentParser) -> None:
    parser.add_argument("--config", metavar="FILE", help="a campaign's settings, as `rfcoord host` writes them")


def fill_from_config(args: Namespace) -> None:
    """Give `args` the file's settings, as if they were typed: they get the same checks, and errors hide the same keys.

    A flag that is typed wins over the file, and the file wins over the environment.
    """
    if args.config is None:
        return
    command, *typed = args.words
    given = {word.partition("=")[0] for word in typed if word.startswith("--")}
    if getattr(args, "rounds", None):
        given.add(_POSITIONAL)
    overruled = given.union(*(group for group in _GROUPS if group & given - {"--password-file"}))
    words = []
    for flag, value in _settings(command, read_config(args.config), overruled).items():
        if value is not None and flag not in overruled:
            values = value if isinstance(value, tuple | list) else [value]
            words += [f"{flag}={each}" if flag else str(each) for each in values]
    # The typed words come last, so that a flag wins under any of its names.
    vars(args).update(vars(parse([command, *words, *typed])))


def _settings(command: str, config: Config, overruled: set[str]) -> _Settings:
    node: _Settings = {"--rpc-url": config.rpc_url, "--coordinator": config.coordinator}
    key: _Settings = {"--keystore": config.keystore, "--password-file": config.password_file}
    campaign: _Settings = {
        **node,
        "--fallback-rpc-url": config.fallback_rpc_urls,
        "--creator": config.creators,
        "--except": config.except_rounds,
        "--queue": config.queue,
        "--wallet-factory": config.wallet_factories,
    }
    match command:
        case "serve":
            site = {"--port": config.port, "--public-url": config.public_url, "--min-deposit": config.min_deposit}
            story = {"--image": config.image, "--updates": config.updates, "--names": config.names}
            return {**campaign, "--round": config.rounds, **site, **story}
        case "keep":
            notify = None if "--notify" in overruled else config.notify_urls()
            return {_POSITIONAL: config.rounds, **campaign, **key, "--budget": config.budget, "--notify": notify}
        case "statement":
            return {**node, "--names": config.names}
        case "sweep":
            kept = {_POSITIONAL: config.rounds, "--creator": config.creators, "--except": config.except_rounds}
            return {**kept, **node, **key}
    raise NotImplementedError(f"`rfcoord {command}` takes no settings")
