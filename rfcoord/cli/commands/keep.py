"""`rfcoord keep [ROUND…]`: relay, settle and pay out, so that nobody has to come back."""

import contextlib
import signal
from argparse import ArgumentParser, Namespace
from dataclasses import replace

from rfcoord.chain import Asset
from rfcoord.chain.frontend import Clock, records
from rfcoord.cli.config_option import fill_from_config
from rfcoord.cli.connection import account_of, add_chain_options, coordinator_of
from rfcoord.cli.privacy import concealed
from rfcoord.cli.relay_options import add_campaign_options, wallet_factories
from rfcoord.cli.render.output import note, say, say_json
from rfcoord.cli.sending import sent_document
from rfcoord.core.errors import InputError, RfcoordError
from rfcoord.core.limits import whole
from rfcoord.core.words import counted
from rfcoord.keeper import Keeper, Queue, Selection, events, policy
from rfcoord.keeper.budget import parse_budget
from rfcoord.keeper.notifier import Notifier
from rfcoord.keeper.receivers import receivers

_COUNTS = ("relayed", "revealed", "dropped", "delayed", "settled", "paid")
_FLUSH = 5
"""Seconds that notifications get to arrive, once all else is done."""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("rounds", metavar="ROUND", nargs="*", help="the id of a round to keep")
    add("--creator", metavar="ADDR", action="append", default=[], help="keep every round of this creator's; repeatable")
    add("--queue", metavar="FILE", help="relay what `serve --queue FILE` takes in")
    add("--budget", metavar="ETH", help="the most to spend on unfinished rounds, in all runs (default: the balance)")
    add("--once", action="store_true", help="do all that is due and stop, with exit code 1 if any of it was not done")
    add("--wait", metavar="SECONDS", type=int, help=f"how long a commitment waits for a batch to fill ({policy.WAIT})")
    add("--every", metavar="SECONDS", type=int, help=f"how often to look at an idle chain ({policy.EVERY})")
    add("--notify", metavar="URL", action="append", default=[], help="tell this Apprise URL what happens; repeatable")
    add_campaign_options(parser)
    add_chain_options(parser, round=False)


def run(args: Namespace) -> int:
    fill_from_config(args)
    if not args.rounds and not args.creator:
        raise InputError("name the rounds to keep, or their --creator; a keeper pays gas only for those")
    if args.once and args.every is not None:
        raise InputError("--once looks only once, so it takes no --every")
    # The next run of --once may be too late, so it leaves nothing to wait unless it is told to.
    wait = (0 if args.once else policy.WAIT) if args.wait is None else whole(args.wait, "--wait", 86_400)
    every = None if args.every is None else whole(args.every, "--every", policy.CUTOFF // 2, least=1)
    factories, listening, account = wallet_factories(args), receivers(args.notify), account_of(args)
    with contextlib.ExitStack() as stack:
        listeners, queue = [], None
        if listening:
            notifier = Notifier(listening, account.address, records.folder(), Clock())
            stack.callback(notifier.flush, _FLUSH)
            listeners.append(notifier.take)
        try:
            coordinator = coordinator_of(args)
            coin, selection = coordinator.chain.coin, Selection(coordinator, args.rounds, args.creator, args.excepted)
            budget = None if args.budget is None else parse_budget(args.budget, coin, "--budget")
            if args.queue is not None:
                queue = stack.enter_context(contextlib.closing(Queue(args.queue, coordinator)))
        except RfcoordError as error:
            # Whatever starts the keeper again and again, it is told in time that it does not get to work.
            problem = events.stopped_by(error)
            for listener in listeners:
                listener(replace(problem, error=RfcoordError(concealed(str(error), args.words))))
            raise
        keeper = Keeper(
            selection, account, queue=queue, budget=budget, wait=wait, factories=factories, listeners=listeners
        )
        if args.once:
            keeper.finish()
        else:
            kept = [counted(len(args.rounds), "round")] * bool(args.rounds)
            kept += [f"the rounds of {creator}" for creator in sorted(selection.creators)]
            note(f"Keeping {' and '.join(kept)} on {coordinator.chain.name}, with gas from {account.address}.")
            _run_until_stopped(keeper, every)
    return _report(args, keeper, coin)


def _run_until_stopped(keeper: Keeper, every: int | None) -> None:
    """Ctrl-C and a service manager's signal are how a keeper is meant to end. Any moment will do."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        keeper.run(every)


def _report(args: Namespace, keeper: Keeper, coin: Asset) -> int:
    journal = keeper.journal
    receipts, fee, undone = journal.receipts, journal.fee, list(journal.undone.values())
    if args.json:
        counts = {name: int(journal.counts[name]) for name in _COUNTS}
        say_json({**counts, **sent_document(receipts), "fee": str(fee), "undone": undone})
    else:
        said = [f"Sent {counted(len(receipts), 'transaction')}, for {coin.format(fee)}."] * bool(receipts)
        left = [f"Left {counted(len(undone), 'thing')} undone."] * bool(undone)
        if delayed := journal.counts["delayed"]:
            left.append(f"Still delayed: {counted(delayed, 'commitment')}, for the next run.")
        say(" ".join([*said, *(left or ["Nothing is due."])] if args.once else ["Stopped.", *said]))
    return 1 if args.once and undone else 0
