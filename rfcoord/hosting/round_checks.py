"""The doctor's checks of the chain and of the work on it. Each gives what it found, or raises with what to do."""

import shutil
import time
from collections.abc import Sequence

from rfcoord.chain import Chain, Phase, Round, RoundState
from rfcoord.chain.frontend import signing_domain
from rfcoord.core.errors import RfcoordError, located
from rfcoord.core.words import counted
from rfcoord.hosting import campaign
from rfcoord.hosting.config import Config
from rfcoord.hosting.key import address_of
from rfcoord.hosting.layout import KEEPER
from rfcoord.keeper import Queue, policy
from rfcoord.keeper.health import keeper_status
from rfcoord.reports.wording import duration, moment

_MAX_SKEW = 300
"""Half of the time before a deadline at which the server stops taking pledges."""
_OVERDUE = 900
"""Seconds after which a keeper that is well has done what was due."""
_LEAST_FREE_BYTES = 100 * 2**20
_KEEPERS_LOG = f"see why with: journalctl --unit {KEEPER}"


def check_clock(chain: Chain) -> str:
    ahead = int(time.time()) - chain.now()
    advice = "set it with: sudo timedatectl set-ntp true"
    if ahead > _MAX_SKEW:
        raise RfcoordError(
            f"the node is {duration(ahead)} behind this machine; use another node, or if this clock is wrong, {advice}"
        )
    if ahead < -_MAX_SKEW:
        raise RfcoordError(f"this machine is {duration(-ahead)} behind the chain; {advice}")
    return f"this machine and the chain differ by {abs(ahead)} s"


def check_round(state: RoundState) -> str:
    terms, round = state.terms, f"round {state.id}"
    if policy.is_over(state) and not state.commitments:
        return f"{round} closed with no pledges"
    if state.phase.final and state.unpaid:
        owes = f"{round} is {state.phase}, and still owes {terms.asset.format(state.unpaid)}"
        raise RfcoordError(f"{owes}; whoever is owed can withdraw on its page, and you can {_KEEPERS_LOG}")
    if state.phase is Phase.VOID:
        raise RfcoordError(f"{round} went void, and everyone is refunded; retire it: sudo rfcoord host --except ID")
    if state.phase is Phase.SETTLED:
        return f"{round} is settled, and everyone is paid"
    settling = f"must be settled before {moment(terms.void_at)}"
    if state.timestamp >= terms.reveals_end + _OVERDUE:
        raise RfcoordError(f"{round} is overdue, and {settling}; settle it on its page, and {_KEEPERS_LOG}")
    closes = "closes" if state.phase is Phase.COMMIT else "closed"
    return f"{round} {closes} at {moment(terms.deadline)}, and {settling}"


def check_token(round: Round, config: Config) -> str:
    asset = round.terms.asset
    if asset.token is None:
        return f"the round is in {asset.symbol}, so donors send their own transactions"
    signing_domain(round)
    with located("min_deposit"):
        round.terms.units(config.min_deposit or "1")
    return f"{asset.symbol} takes signed transfers, so donors need no gas"


def check_gas(config: Config, chain: Chain, states: Sequence[RoundState]) -> str:
    if config.keystore is None or config.password_file is None:
        raise RfcoordError("the settings name no key for the keeper; set keystore and password_file")
    keeper = address_of(config.keystore, config.password_file)
    balance, budget = chain.balance(keeper), campaign.budget_of(config, chain.coin)
    needs = campaign.needed_gas_money(chain, states)
    cost = campaign.roughly(chain, needs)
    found = f"{keeper} has {chain.coin.format(balance)}, and settling and paying out could cost {cost}"
    if balance < needs:
        more = max(needs, campaign.suggested_gas_money(chain)) - balance
        raise RfcoordError(f"{found}; send it {campaign.roughly(chain, more)} on {chain.name}")
    if budget is not None and budget < needs:
        raise RfcoordError(
            f"{found}, but the budget is {chain.coin.format(budget)}; raise it: sudo rfcoord host --budget ETH"
        )
    return found


def check_queue(queue: Queue, states: Sequence[RoundState]) -> str:
    if (free := shutil.disk_usage(queue.path).free) < _LEAST_FREE_BYTES:
        raise RfcoordError(f"its disk has only {free // 2**20} MiB free; make room, or the server can't take pledges")
    ids, now = {state.id for state in states}, int(time.time())
    # One that is delayed waits for its signer or its token, and not for the keeper.
    undelayed = [each for (id, _), each in queue.ready(at=0).items() if id in ids]
    if (waited := now - min((each.since for each in undelayed), default=now)) > _OVERDUE:
        raise RfcoordError(f"a pledge has waited for {duration(waited)}; {_KEEPERS_LOG}")
    return f"it is whole, with {counted(sum(queue.waiting(id).count for id in ids), 'pledge')} waiting"


def check_keeper(queue: Queue, states: Sequence[RoundState]) -> str:
    status = keeper_status(queue)
    if status.seen_at is None:
        raise RfcoordError(f"it has never been at work; {_KEEPERS_LOG}")
    seen = f"was last seen {duration(int(time.time()) - status.seen_at)} ago"
    if not status.present:
        raise RfcoordError(f"it {seen}; {_KEEPERS_LOG}")
    relays = any(state.phase is Phase.COMMIT and state.terms.asset.token for state in states)
    if not status.can_settle or (relays and not status.room):
        work = "relay more pledges" if status.can_settle else "settle"
        advice = f"send it gas money, or raise its --budget, and give it {duration(policy.EVERY)} to see that"
        raise RfcoordError(f"it says that it can't afford to {work}; {advice}")
    return f"it {seen}" + (f", and can afford to relay {counted(status.room or 0, 'more pledge')}" if relays else "")
