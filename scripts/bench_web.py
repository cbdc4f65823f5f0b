"""Time a round's page and the preview over HTTP, with `rfcoord serve` on anvil and a large round.

Each is given in milliseconds, and as a share of the first load, which reads the whole round. It exits 1 if a later
request takes 300 ms or more.
"""

import argparse
import random
import statistics
import sys
import time
from collections.abc import Callable

import requests
from eth_account import Account
from eth_account.signers.local import LocalAccount

from rfcoord import Reaction
from rfcoord.chain import Chain, Coordinator, Round
from rfcoord.chain.actions import calls
from rfcoord.chain.node.crowds import send_all
from rfcoord.cli.render.output import say, say_table
from scripts.anvil import anvil
from scripts.screenshot import served

TARGET_MS = 300
REPEATS = 20
BATCH = 100


def drawn(rng: random.Random, steps: int, players: int) -> Reaction:
    """Steps at thresholds that hardly ever coincide, and of which some fire and some don't."""
    thresholds = sorted(rng.sample(range(4 * steps * players), steps))
    return Reaction(zip(thresholds, sorted(rng.sample(range(1, 5 * steps), steps)), strict=True))


def commit(round: Round, reactions: list[Reaction]) -> None:
    for start in range(0, len(reactions), BATCH):
        batch = reactions[start : start + BATCH]
        keys: list[LocalAccount] = [Account.create() for _ in batch]
        round._chain._fund({key.address: 10**21 for key in keys})
        pairs = zip(keys, batch, strict=True)
        send_all(round._chain, [(key, calls.draft(round._reader, key.address, each).call) for key, each in pairs])


def milliseconds(request: Callable[[], requests.Response]) -> float:
    start = time.perf_counter()
    request().raise_for_status()
    return 1000 * (time.perf_counter() - start)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commitments", type=int, default=1000, help="how many the round holds (default: 1000)")
    parser.add_argument("--steps", type=int, default=20, help="the steps of each reaction (default: 20)")
    args = parser.parse_args()
    rng = random.Random(1)

    def reactions(count: int) -> list[Reaction]:
        return [drawn(rng, args.steps, args.commitments) for _ in range(count)]

    with anvil("--gas-limit", "1000000000") as node, requests.Session() as http:
        chain = Chain.connect(node, timeout=120)
        organiser = chain.funded_account()
        coordinator = Coordinator.deploy(chain, organiser)
        round = coordinator.open(organiser, beneficiary=organiser.address, unit="0.001")
        commit(round, reactions(args.commitments))
        with served("--rpc", node, "--coordinator", coordinator.address) as url:

            def page() -> requests.Response:
                return http.get(f"{url}/rounds/{round.id}", params={"account": organiser.address})

            def preview() -> requests.Response:
                steps = [[str(number) for number in step] for step in reactions(1)[0].steps]
                return http.post(f"{url}/api/rounds/{round.id}/preview", json={"reaction": {"steps": steps}})

            cases: list[tuple[str, Callable[[], object], Callable[[], requests.Response]]] = [
                ("page", lambda: None, page),
                ("page, after a new block", lambda: chain._node.request("evm_mine"), page),
                ("page, after a new commitment", lambda: commit(round, reactions(1)), page),
                ("preview", lambda: None, preview),
                ("preview, after a new commitment", lambda: commit(round, reactions(1)), preview),
            ]
            http.get(f"{url}/open")  # waits for the server to be up
            first = milliseconds(page)
            rows, slowest = [], 0.0
            for name, change, request in cases:
                times = []
                for _ in range(REPEATS):
                    change()
                    times.append(milliseconds(request))
                median, slowest = statistics.median(times), max(slowest, *times)
                rows.append([name, int(median), int(max(times)), f"{median / first:.1%}"])

    say(f"{args.commitments:,} commitments of {args.steps} steps. The first load took {first:,.0f} ms.")
    say_table(["request", "median ms", f"slowest of {REPEATS}", "of the first load"], rows)
    say(f"The slowest is {slowest / TARGET_MS:.0%} of the target of {TARGET_MS} ms.")
    return int(slowest >= TARGET_MS)


if __name__ == "__main__":
    sys.exit(main())
