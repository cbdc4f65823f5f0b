"""Rounds in Circle's own USDC: by signature on the coordinator, and by either route on a plain escrow."""

from collections.abc import Sequence
from dataclasses import replace

from eth_account.signers.local import LocalAccount

from rfcoord import Scenario, solve
from rfcoord.chain import Call, SignedCommitment
from rfcoord.chain.actions.relaying import BATCH
from rfcoord.chain.contract.abi import foreign_calldata
from rfcoord.chain.rounds import tokens
from rfcoord.chain.rounds.tokens import authorization
from scripts.benchmarks.gas.stage import Bill, Stage, check_committed, commit_plans, expect, gas_of, token_call
from scripts.real_contracts import Usdc

_HELD = 10**13
_TRANSFERS = 300
"""How many go in one transaction, when USDC is handed out and when the escrow refunds."""


def issue(stage: Stage, holders: Sequence[LocalAccount]) -> str:
    """USDC as an `Issuer`. One contract hands it out, since a transaction for each holder would take minutes."""
    usdc = Usdc.deploy(stage.chain)
    spreader = stage.deploy("scripts/benchmarks/gas/Crowd.sol", "Crowd", ["bool"], False, tuned=False)
    usdc.mint(spreader, _HELD * len(holders))
    transfers = [token_call(usdc.address, "transfer", key.address, _HELD).data for key in holders]
    for start in range(0, len(transfers), _TRANSFERS):
        arguments = usdc.address, b"".join(transfers[start : start + _TRANSFERS]), len(transfers[0])
        stage.send_whole(Call(spreader, foreign_calldata("commitAll", ["address", "bytes", "uint256"], *arguments)))
    return usdc.address


def play_signed(stage: Stage, scenario: Scenario) -> Bill:
    """Each player signs, and the organiser relays them all as `rfcoord relay` does."""
    keys = stage.keys(len(scenario.players))
    addresses, token = [key.address for key in keys], issue(stage, keys)
    round, bill = stage.open(scenario, keys, token)
    plans, signer = commit_plans(round, scenario, addresses), _Signer(stage, token, stage.coordinator.address)
    signed = []
    for key, plan in zip(keys, plans, strict=True):
        unsigned = SignedCommitment(
            chain_id=stage.chain.id,
            coordinator=stage.coordinator.address,
            round=round.id,
            player=key.address,
            deposit=plan.deposit,
            content=plan.content,
            salt=stage.random.randbytes(32),
            signature=b"",
        )
        signed.append(replace(unsigned, signature=signer.sign(key, plan.escrow, round.terms.deadline, unsigned.nonce)))
    bill.commit = gas_of(round.plan_relay(stage.organiser.address, signed).send(stage.organiser))
    expect("the number of batches", len(bill.commit), -(-len(keys) // BATCH))
    stage.close(round)
    check_committed(round, addresses, plans)
    return stage.finish(round, bill)


def escrow(stage: Stage, scenario: Scenario, *, signed: bool) -> Bill:
    """The same deposits in TokenEscrow.sol, whose owner then pushes the same refunds and the same total."""
    keys, beneficiary, unit = stage.keys(len(scenario.players)), stage.address(), int(scenario.unit * 10**6)
    token, deposits = issue(stage, keys), [player.deposit * unit for player in scenario.players]
    address = stage.deploy(
        "scripts/benchmarks/gas/TokenEscrow.sol", "TokenEscrow", ["address", "address"], token, beneficiary
    )
    bill, seats = Bill(len(keys)), list(range(len(keys)))
    if signed:
        signer, deadline, entries = _Signer(stage, token, address), stage.chain.now() + 86_400, []
        for key, amount in zip(keys, deposits, strict=True):
            signature = signer.sign(key, amount, deadline, nonce := stage.random.randbytes(32))
            entries.append((key.address, amount, nonce, signature[64], signature[:32], signature[32:64]))
        types = ["(address,uint96,bytes32,uint8,bytes32,bytes32)[]", "uint256"]
        for start in range(0, len(entries), BATCH):
            data = foreign_calldata("depositSigned", types, entries[start : start + BATCH], deadline)
            bill.commit.append(stage.send_whole(Call(address, data)))
    else:
        approvals = (token_call(token, "approve", address, amount) for amount in deposits)
        bill.extra = gas_of(stage.send(list(zip(keys, approvals, strict=True))))
        calls = (Call(address, foreign_calldata("deposit", ["uint96"], amount), gas=200_000) for amount in deposits)
        receipts = stage.send(list(zip(keys, calls, strict=True)))
        bill.commit = gas_of(receipts)
        # A node may mine a batch in any order.
        seats.sort(key=lambda seat: (receipts[seat].block, int(receipts[seat]._logs[0]["logIndex"], 16)))

    outcome = solve(scenario)
    owed = outcome.refunds
    refunds = [(index, owed[seat] * unit) for index, seat in enumerate(seats) if owed[seat]]
    for start in range(0, len(refunds), _TRANSFERS):
        data = foreign_calldata("refund", ["(uint256,uint256)[]"], refunds[start : start + _TRANSFERS])
        bill.payout.append(stage.send_whole(Call(address, data)))
    if outcome.total:
        bill.payout.append(stage.send_whole(Call(address, foreign_calldata("close"))))

    due = {beneficiary: outcome.total * unit, address: 0}
    due.update((key.address, _HELD - own * unit) for key, own in zip(keys, outcome.investments, strict=True))
    held = stage.chain.call_all([(token, foreign_calldata("balanceOf", ["address"], holder)) for holder in due])
    expect("the balances after the escrow", [int.from_bytes(each or b"") for each in held], list(due.values()))
    return bill


class _Signer:
    """Signs ERC-3009 authorizations to pay `payee` in `token`."""

    def __init__(self, stage: Stage, token: str, payee: str) -> None:
        self._domain, self._payee = tokens.signing_domain(stage.chain, token) or {}, payee

    def sign(self, key: LocalAccount, value: int, deadline: int, nonce: bytes) -> bytes:
        message = authorization(self._domain, key.address, self._payee, value, deadline, nonce)
        return bytes(key.sign_typed_data(full_message=message).signature)
