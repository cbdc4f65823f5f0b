"""What `rfcoord host` checks of a campaign's settings before it changes anything."""

import re
from collections.abc import Iterable, Iterator, Sequence

from rfcoord.chain import Coordinator, Phase
from rfcoord.core.errors import InputError, located
from rfcoord.files.amounts import parse_in_asset
from rfcoord.files.numbers import parse_whole
from rfcoord.hosting import campaign, round_checks
from rfcoord.hosting.caddy import ADMIN_PORT
from rfcoord.hosting.config import Config
from rfcoord.hosting.key import address_of
from rfcoord.keeper import Queue
from rfcoord.keeper.receivers import receivers


def checked_coordinator(config: Config, notify_urls: Sequence[str]) -> Coordinator:
    """Raises on a setting with which the server or the keeper would not start, or would not work."""
    if config.port < 1024 or config.port == ADMIN_PORT:
        raise InputError(f"the port must be 1024 or more, and not Caddy's {ADMIN_PORT}; visitors never see it")
    _check_min_deposit(config.min_deposit or "1")
    if notify_urls:
        receivers(notify_urls)
    if config.keystore and config.password_file and config.keystore.exists():
        address_of(config.keystore, config.password_file)
    chain = campaign.chain_of(config)
    for number, url in enumerate(config.fallback_rpc_urls, 1):
        campaign.check_fallback(number, url, chain)
    campaign.budget_of(config, chain.coin)
    coordinator = Coordinator(chain, config.coordinator)
    if config.queue and config.queue.exists():
        Queue(config.queue, coordinator, read_only=True).close()
    return coordinator


def warnings(config: Config, coordinator: Coordinator, retired: Iterable[str]) -> Iterator[str]:
    """What may not be meant. Raises on a round that does not exist."""
    for id in retired:
        state = coordinator.round(id).snapshot(logs=False)
        if state.commitments and not campaign.is_finished(state):
            yield f"round {id} is not finished, and this keeper will no longer settle it or pay it out"
    for round in campaign.selection_of(config, coordinator).rounds():
        try:
            if round.snapshot(logs=False).phase is Phase.COMMIT:
                round_checks.check_token(round, config)
        except InputError as error:
            yield f"round {round.id} takes no signed pledges: {error}"
    if config.min_deposit is None:
        yield 'even a deposit of 1 unit is relayed at your cost; pass a least one, as in --min-deposit "5 USDC"'
    if config.notify_file is None:
        yield "nobody is told if the keeper needs help; pass --notify"


def _check_min_deposit(text: str) -> None:
    """Only its form, since there may be no round yet to say what the asset is."""
    with located("the least deposit"):
        if symbol := re.search(r"[^\W\d].*", text):
            parse_in_asset(text, symbol[0])
        else:
            parse_whole(text)
