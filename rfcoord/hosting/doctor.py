"""Everything that a campaign needs, checked from the server that it runs on. Nothing is changed."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import ParamSpec

from rfcoord.chain import Coordinator, Phase, RoundState
from rfcoord.core.errors import RfcoordError
from rfcoord.core.words import counted
from rfcoord.hosting import campaign, round_checks, site_checks
from rfcoord.hosting.config import Config
from rfcoord.keeper import Queue
from rfcoord.keeper.receivers import receivers, send_test

_Arguments = ParamSpec("_Arguments")

# The checks that later ones rest on, and what to do if one fails. The client's errors know nothing of hosting.
_ADVICE = {
    "node": "if that lasts, give another with `sudo rfcoord host --rpc-url -`",
    "coordinator": "see that the node is on the campaign's chain, and that the settings name the right coordinator",
    "rounds": "see that the settings name rounds of this coordinator",
    "queue": "the services make a queue if there is none, and `sudo rfcoord host` starts them",
}


@dataclass(frozen=True, slots=True)
class Check:
    """`detail` is what was found, and for a fault what to do about it."""

    name: str
    ok: bool
    detail: str


def examine(path: Path, config: Config, *, test_notify: bool) -> Iterator[Check]:
    """The checks of the settings in `path`, each as it is made. One that rests on a failed one is left out."""
    yield from _on_the_chain(config)
    yield _check("secrets", site_checks.check_secrets, path, config)
    yield _check("server", site_checks.check_server, config)
    yield _check("site", site_checks.check_site, config)
    yield _check("certificate", site_checks.check_certificate, config, time.time())
    yield _check("notify", _check_notify, config, send=test_notify)


def _on_the_chain(config: Config) -> Iterator[Check]:
    name = "node"
    try:
        chain = campaign.chain_of(config)
        yield Check(name, True, f"it is on {chain.name}, at block {chain.head().number:,}")
        for number, url in enumerate(config.fallback_rpc_urls, 1):
            yield _check("fallback", campaign.check_fallback, number, url, chain)
        yield _check("clock", round_checks.check_clock, chain)

        name = "coordinator"
        coordinator = Coordinator(chain, config.coordinator)
        yield Check(name, True, f"{coordinator.address} is genuine, of version {coordinator.version}")

        name = "rounds"
        rounds = campaign.selection_of(config, coordinator).rounds()
        states = [round.snapshot(logs=False) for round in rounds]
        yield Check(name, True, counted(len(rounds), "round") if rounds else "there is none yet; open one at /open")
        for round, state in zip(rounds, states, strict=True):
            yield _check("round", round_checks.check_round, state)
            if state.phase is Phase.COMMIT:
                yield _check("token", round_checks.check_token, round, config)
        yield _check("gas", round_checks.check_gas, config, chain, states)

        name = "queue"
        yield from _in_the_queue(config, coordinator, states)
    except RfcoordError as error:
        yield Check(name, False, f"{error}; {_ADVICE[name]}")


def _in_the_queue(config: Config, coordinator: Coordinator, states: list[RoundState]) -> Iterator[Check]:
    if config.queue is None:
        raise RfcoordError("the settings name no queue, so donors need gas of their own")
    with closing(Queue(config.queue, coordinator, read_only=True)) as queue:
        queue.check()
        yield _check("queue", round_checks.check_queue, queue, states)
        yield _check("keeper", round_checks.check_keeper, queue, states)


def _check_notify(config: Config, *, send: bool) -> str:
    advice = "set where its messages go with `sudo rfcoord host --notify -`"
    if not (urls := config.notify_urls()):
        if send:
            raise RfcoordError(f"the keeper tells nobody, so no test was sent; {advice}")
        return f"the keeper tells nobody; {advice}"
    receivers(urls)
    if not send:
        return f"the keeper tells {counted(len(urls), 'receiver')}; --test-notify tries that"
    if failed := send_test(urls):
        raise RfcoordError(f"the test did not reach receiver {' or '.join(map(str, failed))} of {len(urls)}; {advice}")
    return f"a test message was sent to {counted(len(urls), 'receiver')}"


def _check(name: str, check: Callable[_Arguments, str], *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Check:
    try:
        return Check(name, True, check(*args, **kwargs))
    except RfcoordError as error:
        return Check(name, False, str(error))
