"""Weigh a round's page, and time it and the preview over HTTP, with `rfcoord serve` on anvil and a large round.

Each time is given in milliseconds, and as a share of the server's first reading of the whole round. The server's CPU
time is given too, where the system tells it.
Every request but a poll has the server read the node afresh. It exits 1 if the weight or a median misses its target.
"""

import argparse
import os
import random
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import requests
from eth_account import Account
from eth_account.signers.local import LocalAccount

from rfcoord import Reaction
from rfcoord.chain import Chain, Coordinator, Round
from rfcoord.chain.actions.development import send_all
from rfcoord.cli.render.output import say, say_table
from scripts.anvil import anvil
from scripts.screenshot import PHONE, chromium, first_load, serving

PAGE_MS, PREVIEW_MS, WEIGHT = 100, 300, 150_000
REPEATS = 20
BATCH = 500


def drawn(rng: random.Random, steps: int, players: int) -> Reaction:
    """Steps at thresholds that hardly ever coincide, and of which some fire and some don't."""
    thresholds = sorted(rng.sample(range(4 * steps * players), steps))
    return Reaction(zip(thresholds, sorted(rng.sample(range(1, 5 * steps), steps)), strict=True))


def commit(round: Round, reactions: list[Reaction]) -> str:
    """Commit each from a new key, and give the last one's address."""
    for start in range(0, len(reactions), BATCH):
        batch = reactions[start : start + BATCH]
        keys: list[LocalAccount] = [Account.create() for _ in batch]
        round.chain.fund({key.address: 10**21 for key in keys})
        pairs = zip(keys, batch, strict=True)
        send_all(round.chain, [(key, round.plan_commit(key.address, each).call) for key, each in pairs])
    return keys[-1].address


def cpu_ms(pid: int) -> float:
    """The CPU time that a process has used, or NaN on a system without /proc."""
    try:
        user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    except OSError:
        return float("nan")
    return 1000 * (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def timed(request: Callable[[], requests.Response], pid: int) -> tuple[float, float]:
    """The request's wall time and the server's CPU time, in milliseconds."""
    start, used = time.perf_counter(), cpu_ms(pid)
    request().raise_for_status()
    return 1000 * (time.perf_counter() - start), cpu_ms(pid) - used


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commitments", type=int, default=10_000, help="how many the round holds (default: 10000)")
    parser.add_argument("--steps", type=int, default=20, help="the steps of each reaction (default: 20)")
    parser.add_argument("--goal", type=int, help="in units (default: as many as the commitments, which they meet)")
    args = parser.parse_args()
    rng = random.Random(1)

    def reactions(count: int) -> list[Reaction]:
        return [drawn(rng, args.steps, args.commitments) for _ in range(count)]

    with anvil("--gas-limit", "1000000000", "--prune-history", "2") as node, requests.Session() as http:
        chain = Chain.connect(node, timeout=300)
        organiser = chain.funded_account()
        coordinator = Coordinator.deploy(chain, organiser)
        story = "".join(rng.choices("etaoinshrdlu  ", k=4096))
        terms: dict[str, Any] = {
            "beneficiary": organiser.address,
            "unit": "0.001",
            "title": "A large round",
            "description": story,
        }
        round = coordinator.open(organiser, **terms, goal=args.goal or args.commitments)
        giver = commit(round, [Reaction.match(10 * args.commitments), *reactions(args.commitments - 1)])
        with serving("--rpc", node, "--coordinator", coordinator.address) as (url, pid):

            def page(read: str = "now") -> requests.Response:
                return http.get(f"{url}/rounds/{round.id}", params={"account": giver, "read": read})

            def preview() -> requests.Response:
                steps = [[str(number) for number in step] for step in reactions(1)[0].steps]
                return http.post(f"{url}/api/rounds/{round.id}/preview?read=now", json={"reaction": {"steps": steps}})

            cases: list[tuple[str, Callable[[], object], Callable[[], requests.Response], int]] = [
                ("an open page's poll", lambda: None, lambda: page("poll"), PAGE_MS),
                ("page", lambda: None, page, PAGE_MS),
                ("page, after a new block", lambda: chain.fund({}), page, PAGE_MS),
                ("page, after a new commitment", lambda: commit(round, reactions(1)), page, PAGE_MS),
                ("preview", lambda: None, preview, PREVIEW_MS),
                ("preview, after a new commitment", lambda: commit(round, reactions(1)), preview, PREVIEW_MS),
            ]
            http.get(f"{url}/open")  # waits for the server to be up
            first, first_cpu = timed(page, pid)
            rows, missed = [], False
            for name, change, request, target in cases:
                walls, cpus = zip(*((change(), timed(request, pid))[1] for _ in range(REPEATS)), strict=True)
                median = statistics.median(walls)
                missed |= median >= target
                cpu = f"{statistics.mean(cpus):.0f}"
                rows.append([name, target, int(median), int(max(walls)), cpu, f"{median / first:.1%}"])
            with chromium() as browser:
                weights = first_load(browser.new_page(**PHONE), f"{url}/rounds/{round.id}")

    say(f"{args.commitments:,} commitments of {args.steps} steps, one of them a large match.")
    say(f"The first reading took {first:,.0f} ms, and {first_cpu:,.0f} ms of the server's CPU.")
    say_table(["request", "target ms", "median ms", f"slowest of {REPEATS}", "mean CPU ms", "of the first"], rows)
    weight = sum(weights.values())
    say(f"A first visit takes {weight:,} bytes in {len(weights)} replies: {weight / WEIGHT:.0%} of {WEIGHT:,}.")
    return int(missed or weight >= WEIGHT)


if __name__ == "__main__":
    sys.exit(main())
