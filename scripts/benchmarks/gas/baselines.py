"""The same players on the two contracts that the coordinator is compared with in ETH."""

from typing import Any

from eth_abi.abi import decode

from rfcoord import Reaction, Scenario, solve
from rfcoord.chain.contract.abi import checksummed, foreign_calldata, from_hex, to_hex
from rfcoord.chain.contract.call import Call
from rfcoord.core.fast import step_reactions
from scripts.benchmarks.gas.stage import Bill, Stage, expect, gas_of

_UNIT = 10**15


def textbook(stage: Stage, scenario: Scenario) -> Bill:
    """A `total` round, or an `average` one rounded down, on Textbook.sol."""
    beneficiary, keys = stage.address(), stage.keys(len(scenario.players))
    types = ["address", "uint256", "uint256"]
    address = stage.deploy(
        "scripts/benchmarks/gas/Textbook.sol", "Textbook", types, beneficiary, _UNIT, scenario.divisor
    )

    def view(name: str, kind: str) -> Any:
        return decode([kind], stage.chain.call(address, foreign_calldata(name)))[0]

    bill = Bill(len(keys))
    commits = (_commit(address, reaction) for reaction in step_reactions(scenario))
    bill.commit = gas_of(stage.send(list(zip(keys, commits, strict=True))))
    while not view("settled", "bool"):
        bill.settle.append(stage.send_whole(Call(address, foreign_calldata("settle"))))
    while not view("finished", "bool"):
        bill.payout.append(stage.send_whole(Call(address, foreign_calldata("payout"))))

    outcome = solve(scenario)
    asked = [
        ({"to": address, "data": to_hex(foreign_calldata("players", ["uint256"], index))}, "latest")
        for index in range(len(keys))
    ]
    replies = map(from_hex, stage.chain.node.request_all("eth_call", asked))
    players = (decode(["address", "uint32", "uint32", "bool"], reply) for reply in replies)
    invested = {checksummed(account): amount for account, _, amount, _ in players}
    expect("the textbook's investments", tuple(invested[key.address] for key in keys), outcome.investments)
    expect("the textbook's balances", stage.chain.node.balances([beneficiary, address]), [outcome.total * _UNIT, 0])
    return bill


def escrow(stage: Stage, players: int) -> Bill:
    """Everyone deposits in Escrow.sol, its owner calls the campaign off, and everyone withdraws."""
    address, keys = stage.deploy("scripts/benchmarks/gas/Escrow.sol", "Escrow"), stage.keys(players)
    bill = Bill(players)
    bill.commit = gas_of(
        stage.send([(key, Call(address, foreign_calldata("deposit"), _UNIT, 100_000)) for key in keys])
    )
    expect("the escrow's balance", stage.chain.balance(address), players * _UNIT)
    bill.settle = [stage.send_whole(Call(address, foreign_calldata("enableRefunds")))]
    bill.payout = gas_of(stage.send([(key, Call(address, foreign_calldata("withdraw"), gas=100_000)) for key in keys]))
    expect("the escrow's balance", stage.chain.balance(address), 0)
    return bill


def _commit(address: str, reaction: Reaction) -> Call:
    """As a table if that is the cheaper form."""
    if len(reaction.steps) > 1 and reaction.thresholds[-1] <= 20 and reaction.largest < 256:
        table = [reaction(reading) for reading in range(reaction.thresholds[-1] + 1)]
        data = foreign_calldata("commitTable", ["uint32", "uint8[]"], reaction.largest, table)
    else:
        data = foreign_calldata("commitSteps", ["uint32", "(uint64,uint32)[]"], reaction.largest, reaction.steps)
    return Call(address, data, reaction.largest * _UNIT, 250_000 + 25_000 * len(reaction.steps))
