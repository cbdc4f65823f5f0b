"""What a campaign's settings come to on the chain. `rfcoord host` and `rfcoord doctor` both ask this."""

from collections.abc import Sequence

from rfcoord.chain import Asset, Chain, Coordinator, RoundState
from rfcoord.chain.frontend import Amount, offered_fees
from rfcoord.core.errors import InputError, RfcoordError
from rfcoord.hosting.config import Config
from rfcoord.keeper import Selection, policy
from rfcoord.keeper.budget import parse_budget

PLEDGES = 100
"""The size of campaign for which gas money is suggested."""
_ROUND_GAS, _PLEDGE_GAS = 2_000_000, 250_000


def chain_of(config: Config) -> Chain:
    """The first node alone, so that a fallback can't hide its faults."""
    if config.rpc_url is None:
        raise InputError("the settings name no node; set rpc_url")
    return _answering(config.rpc_url)


def check_fallback(number: int, url: str, chain: Chain) -> str:
    name = f"fallback node {number}"
    try:
        fallback = _answering(url)
        if fallback.id != chain.id:
            raise InputError(f"it is on chain {fallback.id}, and the first node on chain {chain.id}")
    except RfcoordError as error:
        raise InputError(f"{name}: {error}; give another with `sudo rfcoord host --fallback-rpc-url -`") from None
    return f"{name} is on {chain.name} too"


def _answering(url: str) -> Chain:
    chain = Chain.connect(url, patient=False)
    chain.head()
    return chain


def selection_of(config: Config, coordinator: Coordinator) -> Selection:
    return Selection(coordinator, config.rounds, config.creators, config.except_rounds)


def is_finished(state: RoundState) -> bool:
    return policy.is_over(state) and not state.unpaid


def budget_of(config: Config, coin: Asset) -> int | None:
    """In wei."""
    return None if config.budget is None else parse_budget(config.budget, coin, "the budget")


def needed_gas_money(chain: Chain, states: Sequence[RoundState]) -> int:
    """The wei that settles and pays out these rounds as they stand, or, before there is one, a small round."""
    left = [state for state in states if not is_finished(state)]
    gas = sum(policy.settling_gas(state) + policy.finishing_gas(state, reveals=True) for state in left)
    return (gas if states else _ROUND_GAS) * _price(chain)


def suggested_gas_money(chain: Chain) -> int:
    """The wei that sees a round of `PLEDGES` through."""
    return (_ROUND_GAS + PLEDGES * _PLEDGE_GAS) * _price(chain)


def roughly(chain: Chain, wei: int) -> Amount:
    return Amount(chain.coin, wei).roughly()


def _price(chain: Chain) -> int:
    """What the keeper offers for a unit of gas, with room for the base fee to double."""
    return max(offered_fees(chain).values())
