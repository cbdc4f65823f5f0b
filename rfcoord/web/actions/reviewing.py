"""What a donor must know of a pledge before her wallet is asked: its routes, its cost, and her other pledges."""

from contextlib import suppress
from typing import Any

from eth_utils.crypto import keccak

from rfcoord.chain import ChainError, Commitment, CommitPlan, RoundState, SignedCommitment
from rfcoord.chain.frontend import (
    Amount,
    approvals,
    balance_of,
    errors,
    first_unused,
    is_smart_wallet,
    offered_fees,
    signing_domain,
    to_hex,
)
from rfcoord.keeper.intake import Offer
from rfcoord.keeper.policy import least_deposit
from rfcoord.keeper.queue import QueueError
from rfcoord.web.actions.shortage import shortage
from rfcoord.web.cache import CachedRound
from rfcoord.web.pages.visitor import signed_by
from rfcoord.web.recent import Read

_HIGH_GAS = 750_000
"""Three times what a short pledge is allowed."""


class AlreadySigned(ChainError):
    """The page was asked for a pledge that its donor has signed, and that the relay still holds."""

    code = "already_signed"
    _sentence = "this same pledge is signed, and waiting to be counted"


def review(cached: CachedRound, plan: CommitPlan) -> dict[str, Any]:
    """Raises unless the pledge could be made now, gas aside."""
    round, player = cached.round, plan.sender
    # The salt is found first. So if a counted twin has moved it on, the snapshot shows that twin.
    fresh = _authorization(cached, plan)
    figures = cached.figures(Read.NOW)
    cached.forget(player)
    state, offer = figures.state, cached.offer(figures)
    signed = signed_by(cached, state, player)
    usable = [each for each in signed.unmade if each.is_usable]
    if any(each.is_on_its_way and _may_be_same(each.commitment, plan, state) for each in usable):
        raise AlreadySigned
    # One that the relay dropped is still this pledge, whatever salt it was signed with.
    twins = (each.commitment for each in usable if _is_same(each.commitment, plan))
    authorization = fresh and next(twins, fresh)
    with suppress(errors.InsufficientFunds):  # the next check says that more exactly
        plan.check()
    _check_money(cached, plan, state)
    permit = None if authorization else plan.permit()
    allowing = approvals(plan.chain, state.terms.asset, player, round.coordinator, plan.escrow)
    return {
        "seat": plan.seat,
        "proof": [to_hex(node) for node in plan.proof],
        "authorization": authorization and {"id": authorization.id, "salt": to_hex(authorization.salt)},
        **_relay(plan, offer if authorization else None),
        "permit": permit and {"domain": permit["domain"], "nonce": permit["message"]["nonce"]},
        "approvals": len(allowing),
        **_fee(plan, state),
        "others": [_other(each, plan) for each in state.commitments_of(player)]
        + [_other(each.commitment, plan) for each in usable],
        "beneficiary_refuses": any(hazard.code == "beneficiary_refuses" for hazard in plan.hazards),
        "queue_unread": signed.is_unread,
    }


def _authorization(cached: CachedRound, plan: CommitPlan) -> SignedCommitment | None:
    """The pledge as one to sign, if the round's token takes signatures now."""
    with suppress(errors.NoSignatures, errors.NeedsVersion2):
        if plan.escrow and domain_of(cached):
            return first_unused(cached.round, plan.sender, plan.deposit, plan.content)
    return None


def domain_of(cached: CachedRound) -> dict[str, Any]:
    """The EIP-712 domain of the round's token. Finding it takes many requests, so once found it is kept."""
    return cached.remembered("", "domain", None, lambda: signing_domain(cached.round))


def _is_same(pledge: Commitment | SignedCommitment, plan: CommitPlan) -> bool:
    return (pledge.deposit, pledge.content) == (plan.deposit, plan.content)


def _may_be_same(signed: SignedCommitment, plan: CommitPlan, state: RoundState) -> bool:
    """On another device the same sealed pledge has another seal, so only its deposit can tell."""
    return signed.deposit == plan.deposit if state.terms.sealed else _is_same(signed, plan)


def _check_money(cached: CachedRound, plan: CommitPlan, state: RoundState) -> None:
    asset, reserved = state.terms.asset, 0
    with suppress(QueueError):
        reserved = cached.intake.reserved(cached.round, plan.sender, state) if cached.intake else 0
    free = max(0, balance_of(plan.chain, asset, plan.sender) - reserved)
    if free < plan.escrow:
        has, needs = Amount(asset, free), Amount(asset, plan.escrow)
        raise errors.InsufficientFunds(address=plan.sender, has=has, needs=needs, reserved=reserved)


def _relay(plan: CommitPlan, offer: Offer | None) -> dict[str, object]:
    """Whether the relay would take the pledge and has a keeper, or from what deposit up it would."""
    if offer is None or not offer.accepts:
        return {"relay": offer and "closed", "relay_from": None}
    if plan.deposit < (least := least_deposit(offer.min_deposit, plan.content)):
        return {"relay": "closed", "relay_from": str(least)}
    return {"relay": "open" if offer.keeper_present else "idle", "relay_from": None}


def _fee(plan: CommitPlan, state: RoundState) -> dict[str, object]:
    """What to say of the fee if she sends the pledge herself. It is an estimate, so it only warns."""
    chain, gas = plan.chain, plan.call.gas or 0
    fee, is_smart = gas * max(offered_fees(chain).values()), is_smart_wallet(chain, plan.sender)
    has = Amount(chain.coin, chain.balance(plan.sender))
    needs = Amount(chain.coin, fee + (0 if state.terms.asset.token else plan.escrow))
    return {
        "smart": is_smart,
        "high_fee": str(Amount(chain.coin, fee).roughly()) if gas >= _HIGH_GAS else None,
        "short_of_fee": shortage(has, needs) if has.parts < needs.parts and not is_smart else None,
    }


def _other(pledge: Commitment | SignedCommitment, plan: CommitPlan) -> dict[str, object]:
    return {
        "key": f"{pledge.deposit}:{keccak(pledge.content).hex()}",
        "id": pledge.id if isinstance(pledge, SignedCommitment) else None,
        "deposit": str(pledge.deposit),
        "counted": isinstance(pledge, Commitment),
        "same": _is_same(pledge, plan),
    }
