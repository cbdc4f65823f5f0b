"""Terms that the contract takes, and that are likely to be a mistake. A hazard is told, and stops nothing."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from rfcoord.chain.contract.abi import ZERO_ADDRESS
from rfcoord.chain.contract.money import Amount
from rfcoord.chain.contract.terms import Terms
from rfcoord.chain.errors import Refused, Reverted, TooMuchGas
from rfcoord.chain.node import networks
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.rounds.tokens import is_smart_wallet
from rfcoord.core.limits import MAX_AMOUNT
from rfcoord.core.words import plain

# What `payout` offers a recipient, the stipend that comes with any value, and what a transaction itself takes.
_PUSH_GAS = 100_000 + 2_300 + 21_000
_AMPLE_GAS = 10_000_000
_LARGE_GOAL = 1_000 * 10**18

SENTENCES = {
    "beneficiary_refuses": (
        "the beneficiary, {beneficiary}, is a contract that refused a trial payment in {coin}. Unless it can call "
        "the coordinator's withdrawTotal, all that is invested will be locked for ever"
    ),
    "beneficiary_needs_gas": (
        "the beneficiary, {beneficiary}, is a contract that needs more gas to take {coin} than `payout` offers. "
        "It will have to withdraw, or be paid with `payout --gas-each`"
    ),
    "large_goal": "the goal is {goal}, in the chain's own coin; for dollars, name a token such as USDC",
    "goal_in_units": 'a bare goal counts units of {unit}, so this one is {goal}; for {bare}, write "{bare}"',
    "small_unit": "the unit is so small that no commitment can exceed {largest}",
    "false_usdc": "this token calls itself USDC, and is not Circle's, which is at {genuine}",
    "blank_title": "the title has nothing that can be seen, so the round will be shown without one",
    "unshown_characters": "the {part} has control characters, each of which will be shown as \ufffd",
}


@dataclass(frozen=True, slots=True)
class Hazard:
    """A likely mistake in a round's terms. Like an error it has a stable `code`, `values`, and a sentence as text."""

    code: str
    values: Mapping[str, Any]

    def __str__(self) -> str:
        return SENTENCES[self.code].format(**self.values)


def logged(hazards: Iterable[Hazard]) -> None:
    for hazard in hazards:
        logging.getLogger("rfcoord").warning(f"Warning: {hazard}.")


def in_terms(chain: Chain, terms: Terms, *, bare_goal: bool) -> Iterator[Hazard]:
    """The hazards in amounts and words. A `bare_goal` was typed as a number alone, which is easily taken for money."""
    asset, whole = terms.asset, 10**terms.asset.decimals
    goal, largest = (Amount(asset, units * terms.unit) for units in (terms.goal, MAX_AMOUNT))
    if asset.token is None and asset.symbol == "ETH" and goal.parts >= _LARGE_GOAL:
        yield Hazard("large_goal", {"goal": goal})
    if bare_goal and terms.goal and terms.unit != whole:
        bare = f"{terms.goal} {asset.symbol}"
        yield Hazard("goal_in_units", {"goal": goal, "unit": Amount(asset, terms.unit), "bare": bare})
    if largest.parts < max(goal.parts, whole):
        yield Hazard("small_unit", {"largest": largest})
    if asset.symbol.upper() == "USDC" and (genuine := networks.USDC.get(chain.id, asset.token)) != asset.token:
        yield Hazard("false_usdc", {"genuine": genuine})
    if terms.title and not plain(terms.title):
        yield Hazard("blank_title", {})
    for part, text in ("title", terms.title), ("description", terms.description):
        if plain(text).count("\ufffd") > text.count("\ufffd"):
            yield Hazard("unshown_characters", {"part": part})


def in_payment(chain: Chain, coordinator: str, terms: Terms, sender: str) -> Iterator[Hazard]:
    """The hazards that a trial payment to the beneficiary shows.

    Only a contract that is paid in the chain's coin can have any: a token asks nothing of its recipient, and an
    account with a key can always withdraw.
    """
    if terms.asset.token or not is_smart_wallet(chain, terms.beneficiary):
        return
    # Not every node lets a call make up a balance, so the payer is the first of these that has one.
    payers = [coordinator, sender, ZERO_ADDRESS]
    held = dict(zip(payers, chain.node.balances(payers), strict=True))
    payer = next((each for each in payers if held[each] >= terms.unit), coordinator)
    payment = {"from": payer, "value": hex(min(held[payer], terms.unit)), "data": "0x"}

    def is_taken(gas: int, to: str = terms.beneficiary) -> bool:
        try:
            chain.node.request("eth_call", {**payment, "to": to, "gas": hex(gas)}, "latest")
        except (Reverted, TooMuchGas, Refused):  # nodes have many words for a call that fails without reverting
            return False
        return True

    # A node that refuses a payment to an empty account too has said nothing of the beneficiary.
    if not is_taken(_PUSH_GAS) and is_taken(_PUSH_GAS, ZERO_ADDRESS):
        code = "beneficiary_needs_gas" if is_taken(_AMPLE_GAS) else "beneficiary_refuses"
        yield Hazard(code, {"beneficiary": terms.beneficiary, "coin": terms.asset.symbol})
