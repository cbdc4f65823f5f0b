"""A small version of the benchmark, on the chain in memory. Run this module to update the snapshot that CI compares."""

import json
from collections.abc import Callable
from functools import partial
from random import Random

from rfcoord import Basis
from rfcoord.chain import Chain
from rfcoord.chain.contract.abi import DEPLOYED_CODE
from scripts.anvil import ROOT
from scripts.benchmarks.gas import hostile, workloads
from scripts.benchmarks.gas.stage import Bill, Stage, plain_token

SNAPSHOT = ROOT / "tests" / "gas" / "snapshot.json"

_PLAYERS = 10
# A round's id hashes its deadline, and a zero byte of calldata is cheaper. In 2100 the clock gains a second a block.
_START = 4_102_444_800

ROUNDS: dict[str, Callable[[Stage], Bill]] = {
    **{name: partial(Stage.play, scenario=make(_PLAYERS, Random(1))) for name, make in workloads.TARGETED.items()},
    "domino, no hints": partial(Stage.play, scenario=workloads.domino(_PLAYERS, Random(1)), hints=False),
    "minimum": partial(Stage.play, scenario=workloads.minimum(4, Random(1))),
    "named": partial(Stage.play, scenario=workloads.named(4, Random(1))),
    "256 steps": partial(Stage.play, scenario=workloads.long_steps(2, Random(1))),
    "token": partial(Stage.play, scenario=workloads.tables(3, Random(1)), token=plain_token),
    "sealed": partial(Stage.play, scenario=workloads.tables(3, Random(1)), sealed=True),
    **{
        f"matchers, {basis}": partial(Stage.play, scenario=workloads.matchers(3, Random(1), basis))
        for basis in (Basis.TOTAL, Basis.AVERAGE, Basis.MINIMUM)
    },
    "goal met": partial(Stage.play, scenario=workloads.campaign(5, Random(1))),
    "goal missed": partial(Stage.play, scenario=workloads.campaign(5, Random(1), met=False)),
    "hostile total": partial(Stage.play, scenario=hostile.total(3, steps=16)),
    "hostile minimum": partial(Stage.play, scenario=hostile.minimum(3, steps=16)),
}


def measure(name: str) -> dict[str, int]:
    """The round's gas at each stage, summed over its transactions."""
    chain = Chain.in_memory()
    chain.node.request("evm_setNextBlockTimestamp", _START)
    bill = ROUNDS[name](Stage(chain))
    stages = {"commit": bill.commit, "approve or reveal": bill.extra, "settle": bill.settle, "payout": bill.payout}
    return {"open": bill.open, **{stage: sum(gas) for stage, gas in stages.items() if gas}}


def main() -> None:
    snapshot = {"deployed bytes": len(DEPLOYED_CODE), "gas": {name: measure(name) for name in ROUNDS}}
    SNAPSHOT.write_text(json.dumps(snapshot, indent=2) + "\n")
    print(f"Wrote {SNAPSHOT.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
