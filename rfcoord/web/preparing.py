"""Transactions for a wallet to sign. Each is tried on the node first, so a refusal comes as a sentence, for free.

An action can take several. The page asks for the next until there is none, and each answer is worked out from the
chain alone, so an action survives a reload, a race and a restart of the server.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from rfcoord.chain import Chain, ChainError, Commitment, Phase, Reverted
from rfcoord.chain.actions import calls
from rfcoord.chain.contract.abi import calldata, from_hex, to_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.contract.money import ETH
from rfcoord.chain.contract.reverts import wrong_phase
from rfcoord.chain.contract.secrets import Secret
from rfcoord.chain.errors import TooMuchGas
from rfcoord.chain.node.quotes import estimate
from rfcoord.chain.rounds import tokens
from rfcoord.core.errors import InputError
from rfcoord.web.preview import check_open_to
from rfcoord.web.watching import Look, Watched

_LEAST_BUDGET = 100_000


@dataclass(frozen=True, slots=True)
class Step:
    """One `transaction` for `eth_sendTransaction`, what it does, and the `nonce` that it is expected to take.

    `deposits` marks the one transaction that must never be sent twice. `resume` is where a payout goes on from.
    """

    transaction: dict[str, str]
    label: str
    nonce: int
    deposits: bool = False
    resume: int = 0


def step(chain: Chain, sender: str, call: Call, label: str) -> Step:
    """The call as a wallet takes it, once the node has shown that it would succeed."""
    assert call.to is not None
    # Nodes report an empty purse in many ways, one of them as a call that needs too much gas.
    balance = chain.balance(sender)
    # Someone else may pay the gas of a wallet that is a contract.
    if balance < call.value or (balance == call.value and not chain._code(sender)):
        needs = f"{ETH.format(call.value)} and some" if call.value else "some"
        raise ChainError(f"your account has {ETH.format(balance)}, and this needs {needs} for gas")
    fields = {"value": call.value, "gas": estimate(chain, sender, call), "chainId": chain.id}
    transaction = {"from": sender, "to": call.to, "data": to_hex(call.data), **{k: hex(n) for k, n in fields.items()}}
    return Step(transaction, label, chain._nonce(sender, "pending"))


def commit(watched: Watched, player: str, data: bytes, escrow: int, known: int) -> Step:
    """The next approval, or else the commitment itself, for a player who reviewed it having `known` others."""
    reader, asset = watched.reader, watched.round.terms.asset
    chain = reader.chain
    # The nonce is read before the round, so a commitment that is mined meanwhile shows in one or the other.
    nonce = chain._nonce(player, "pending")
    if nonce > chain._nonce(player, "latest"):
        raise ChainError(
            "your account has a transaction waiting to be mined, which may be a commitment to this round; "
            "wait for it, so that you do not deposit twice"
        )
    look = watched.look()
    if len(calls.owned(look.state.commitments, player)) != known:
        raise ChainError("your commitments to this round have changed since you reviewed this one, so it was not sent")
    check_open_to(look, player)
    if asset.token:
        if (held := tokens.token_balance(chain, asset.token, player)) < escrow:
            raise ChainError(f"your account has {asset.format(held)}, and this needs {asset.format(escrow)}")
        if approvals := tokens.approvals(chain, asset, player, reader.coordinator, escrow):
            exactly = f"Allow the coordinator to take exactly {asset.format(escrow)}"
            return step(chain, player, approvals[0], "Reset the token's allowance" if approvals[1:] else exactly)
    call = Call(reader.coordinator, data, 0 if asset.token else escrow)
    found = step(chain, player, call, f"Commit, and escrow {asset.format(escrow)}")
    # Of two transactions with one nonce, only one can be mined. Some wallets choose their own, so the page guards too.
    return replace(found, transaction={**found.transaction, "nonce": hex(nonce)}, nonce=nonce, deposits=True)


def opened_by(look: Look, secret: Secret) -> Commitment | None:
    """The sealed commitment that the secret opens. Anyone can copy a seal, but it opens only for its own player."""
    seal = secret.seal
    return next((each for each in calls.owned(look.state.commitments, secret.player) if each._content == seal), None)


def reveal(watched: Watched, sender: str, secret: Secret) -> Step | None:
    look = watched.look()
    commitment = opened_by(look, secret)
    if commitment is None:
        return None
    _expect(look, Phase.REVEAL)
    call = calls.reveal_call(watched.reader, commitment.index, secret)
    return step(watched.reader.chain, sender, call, "Reveal the reaction")


def check_secret(look: Look, secret: Secret) -> None:
    """Refuse a secret that is of no use in this round, saying why."""
    if secret.round != look.state.id:
        raise InputError(f"this secret is for another round, {secret.round}")
    if opened_by(look, secret) is None:
        raise InputError("this secret opens no sealed commitment here: it is already revealed, or was never committed")


def settle(watched: Watched, sender: str) -> Step | None:
    look, reader = watched.look(), watched.reader
    if look.phase is Phase.SETTLED:
        return None
    _expect(look, Phase.SETTLE)
    planner = watched.planner(look)

    def batch(budget: int) -> Step:
        return step(reader.chain, sender, calls.settle_call(reader, planner, sender, budget), "Settle the round")

    return _largest(watched, batch)


def payout(watched: Watched, sender: str, start: int) -> Step | None:
    """The batch from commitment `start` on. A payment that fails is passed over, and stays owed."""
    look, reader = watched.look(), watched.reader
    if first := _reach_the_end(watched, look, sender):
        return first

    def batch(budget: int) -> Step | None:
        planned = calls.payout_call(reader, look.state, start, budget)
        if planned is None:
            return None
        call, end = planned
        return replace(step(reader.chain, sender, call, "Pay out what is owed"), resume=max(end, 1))

    return _largest(watched, batch)


def withdraw(watched: Watched, sender: str, to: str) -> Step | None:
    look, reader = watched.look(), watched.reader
    if first := _reach_the_end(watched, look, sender):
        return first
    claims = calls.withdraw_calls(reader, look.state, sender, to)
    return step(reader.chain, sender, claims[0], f"Withdraw to {to}") if claims else None


def fate(chain: Chain, sender: str, nonce: int, digest: str | None) -> Literal["waiting", "mined", "failed", "gone"]:
    """What became of a transaction. It is `gone` if its nonce is used and it has no receipt, as after a speed-up."""
    used = chain._nonce(sender, "latest") > nonce
    receipt = digest and chain._node.request("eth_getTransactionReceipt", digest)
    if not receipt:
        return "gone" if used else "waiting"
    # The round is read at the head, and behind a load balancer that can lag the receipt.
    if int(receipt["blockNumber"], 16) > chain._head().number:
        return "waiting"
    return "mined" if int(receipt["status"], 16) == 1 else "failed"


def _expect(look: Look, *phases: Phase) -> None:
    if look.phase not in phases:
        raise wrong_phase(look.phase.number)


def _reach_the_end(watched: Watched, look: Look, sender: str) -> Step | None:
    """Refuse unless the round is settled or void. An idle node shows it void only in a new block, so make one."""
    _expect(look, Phase.SETTLED, Phase.VOID)
    if not look.newly_void:
        return None
    call = Call(watched.reader.coordinator, calldata("payout", from_hex(look.state.id), 0, 0))
    return step(watched.reader.chain, sender, call, "Make a block that shows the round void")


def _largest(watched: Watched, batch: Callable[[int], Step | None]) -> Step | None:
    """`batch(budget)` for the largest budget of gas that the node allows."""
    budget = calls.batch_budget(watched.reader)
    while True:
        try:
            return batch(budget)
        except (TooMuchGas, Reverted) as error:
            budget //= 2
            if budget < _LEAST_BUDGET or (isinstance(error, Reverted) and error.name not in ("NotEnoughGas", "")):
                raise
