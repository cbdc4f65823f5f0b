"""A plan's next call as a browser's wallet takes it, and what became of a transaction.

An action can take several calls. The page asks for the next until there is none, and each answer is planned from the
chain alone, so an action survives a reload, a race and a restart of the server.
"""

from dataclasses import dataclass
from typing import Literal

from rfcoord.chain import Chain, CommitPlan, PayoutPlan, Plan
from rfcoord.chain.frontend import to_hex

TransactionStatus = Literal["waiting", "unseen", "mined", "failed", "gone"]

_KEY_SIGNATURE_BYTES = 65


@dataclass(frozen=True, slots=True)
class Step:
    """One `transaction` for `eth_sendTransaction`, what it does, and the `nonce` that it is expected to take.

    Two batches can have the same data, so `mark` says how far the action had come. `resume` is where a payout goes on.
    """

    transaction: dict[str, str]
    label: str
    nonce: int
    mark: str
    resume: int


def next_step(plan: Plan, label: str = "", mark: object = "") -> Step | None:
    """The plan's next call, or None once it is done. A `label` is the page's word for the call to the coordinator."""
    calls = plan.calls()
    if not calls:
        return None
    call, cost = calls[0], plan.quote(calls[0])
    numbers = {"value": call.value, "gas": cost.gas, "chainId": plan.chain.id}
    last = len(calls) == 1
    if isinstance(plan, CommitPlan) and last:
        # Of two transactions with one nonce, only one is mined. Some wallets choose their own, so the page guards too.
        numbers["nonce"] = cost.nonce
    transaction = {"from": plan.sender, "to": str(call.to), "data": to_hex(call.data)}
    return Step(
        transaction | {name: hex(number) for name, number in numbers.items()},
        label=label if label and last else call.description,
        nonce=cost.nonce,
        mark=str(mark),
        resume=plan.resume_at if isinstance(plan, PayoutPlan) else 0,
    )


def setup_step(chain: Chain, account: str, signature: bytes) -> Step | None:
    """An empty call, if the signature is that of a smart wallet which is not deployed. Its first call deploys it."""
    if len(signature) <= _KEY_SIGNATURE_BYTES or chain.code(account):
        return None
    transaction = {"from": account, "to": account, "data": "0x", "value": "0x0", "chainId": hex(chain.id)}
    return Step(transaction, label="Set your wallet up", nonce=chain.nonce(account), mark="", resume=0)


def transaction_status(chain: Chain, sender: str, nonce: int, digest: str | None) -> TransactionStatus:
    """What became of a transaction, which may be `unseen` by the node, as in a smart wallet's queue.

    It is `gone` if its nonce is used and it has no receipt, as after a speed-up or a cancellation.
    """
    used = chain.nonce(sender) > nonce
    if receipt := digest and chain.receipt(digest):
        return "mined" if receipt.succeeded else "failed"
    if used:
        return "gone"
    return "waiting" if chain.nonce(sender, pending=True) > nonce else "unseen"
