"""Take 1,000 and then 10,000 signers from HTTP to paid out, with `rfcoord serve`, `rfcoord keep`, anvil and USDC.

All run at once, as they would for real, and the server has its default limits. It exits 1 if any balance is wrong by
the token's smallest part, if the server takes under 100 commitments a second, or if time or memory grows more than
1.2 times as fast as the number of signers. Speed is judged only from 1,000 signers up, since a smaller run is mostly
the processes' start. It reads /proc, so it needs Linux.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from http.client import HTTPConnection
from ipaddress import ip_address
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from eth_abi.abi import encode
from eth_account import Account
from eth_account.messages import SignableMessage, encode_typed_data
from eth_utils.crypto import keccak

from rfcoord import Player, Reaction, Scenario, solve
from rfcoord.chain import Chain, Coordinator, Round, SignedCommitment
from rfcoord.chain.actions.simulation import balances
from rfcoord.chain.contract import reactions
from rfcoord.chain.contract.abi import to_hex
from rfcoord.cli.render.output import note, say, say_table
from rfcoord.keeper import Queue
from scripts.anvil import anvil
from scripts.real_contracts import Usdc

LEAST_RATE = 100
MOST_GROWTH = 1.2
JUDGED_FROM = 1000
CONNECTIONS = 32
DOLLAR = 10**6
HOLDING = 1000 * DOLLAR
BASE_FEE = 7
"""In wei: the least that there is, so that the fee is anvil's tip of 1 gwei for each unit of gas."""
_BALANCES_SLOT = 9
_AUTHORIZATION = keccak(
    text="ReceiveWithAuthorization(address from,address to,uint256 value,uint256 validAfter,uint256 validBefore,"
    "bytes32 nonce)"
)


@dataclass(frozen=True)
class Service:
    """A running command, which had used `started` seconds of CPU when it was ready for work."""

    pid: int
    first_line: str
    started: float

    @property
    def cpu(self) -> float:
        return max(cpu_seconds(self.pid) - self.started, 1 / os.sysconf("SC_CLK_TCK"))  # less than a tick reads as 0

    @property
    def peak_megabytes(self) -> float:
        status = dict(line.split(":", 1) for line in Path(f"/proc/{self.pid}/status").read_text().splitlines())
        return int(status["VmHWM"].split()[0]) / 1024


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@contextmanager
def service(words: Sequence[object], env: dict[str, str], log: Path) -> Iterator[Service]:
    command = [sys.executable, "-m", "rfcoord", *map(str, words)]
    with log.open("w") as out, subprocess.Popen(command, env=os.environ | env, stdout=out, stderr=out) as process:
        try:
            wait_until(lambda: "\n" in log.read_text(), log)
            yield Service(process.pid, log.read_text().splitlines()[0], cpu_seconds(process.pid))
        finally:
            process.terminate()


def wait_until(condition: Callable[[], object], log: Path) -> None:
    """Gives up once the `log` has been silent for five minutes."""
    while not condition():
        if log.stat().st_mtime < time.time() - 300:
            raise SystemExit(f"nothing has happened for five minutes, after:\n{log.read_text()[-2000:]}")
        time.sleep(0.2)


def drawn(rng: random.Random, signers: int) -> Reaction:
    """A gift, an offer or a match. About half of the offers are met."""
    amount = rng.randint(5, 500)
    offer = Reaction.from_offers([(rng.randint(500, 450 * signers), amount)])
    return rng.choice([Reaction([(0, amount)]), offer, Reaction.match(amount)])


def signed_by_new_holders(round: Round, usdc: Usdc, drawn: Sequence[Reaction]) -> list[SignedCommitment]:
    """`Round.sign` asks the node about each signer, and minting takes a block each, so both are done in bulk here."""
    keys, rng = [Account.create() for _ in drawn], random.Random(2)
    slots = [keccak(encode(["address", "uint256"], [key.address, _BALANCES_SLOT])) for key in keys]
    holdings = [(usdc.address, to_hex(slot), to_hex(HOLDING.to_bytes(32))) for slot in slots]
    round.chain.node.request_all("anvil_setStorageAt", holdings)
    round.chain.node.request("evm_mine")
    signing = round.plan_sign(keys[0].address, drawn[0])
    model, domain = signing.sign(keys[0]), encode_typed_data(full_message=signing.typed_data()).header
    signed = []
    for key, reaction in zip(keys, drawn, strict=True):
        content = reactions.encode(reaction, reaction.largest)
        each = replace(model, player=key.address, deposit=reaction.largest, content=content, salt=rng.randbytes(32))
        fields = [key.address, each.coordinator, each.deposit * DOLLAR, 0, round.terms.deadline, each.nonce]
        message = keccak(_AUTHORIZATION + encode(["address"] * 2 + ["uint256"] * 3 + ["bytes32"], fields))
        signature = key.sign_message(SignableMessage(b"\x01", domain, message)).signature
        signed.append(replace(each, signature=bytes(signature)))
    return signed


def post_all(url: str, path: str, bodies: Sequence[str]) -> None:
    """As a reverse proxy would: over a few connections, each request with the address of its own client."""

    def post(first: int) -> None:
        with closing(HTTPConnection(url.removeprefix("http://"), timeout=120)) as connection:
            for number in range(first, len(bodies), CONNECTIONS):
                client = ip_address("198.18.0.0") + number
                headers = {"Content-Type": "application/json", "X-Forwarded-For": str(client)}
                connection.request("POST", path, bodies[number].encode(), headers)
                reply = connection.getresponse()
                if (answer := reply.read()) and reply.status != 202:
                    raise SystemExit(f"the server answered {reply.status}: {answer.decode()}")

    with ThreadPoolExecutor(CONNECTIONS) as pool:
        list(pool.map(post, range(CONNECTIONS)))


def wrong_balances(round: Round, signed: Sequence[SignedCommitment], drawn: Sequence[Reaction]) -> int:
    """Against the outcome that the reactions have off chain."""
    players = [Player(each.player, reaction) for each, reaction in zip(signed, drawn, strict=True)]
    outcome = solve(Scenario(players, goal=round.terms.goal))
    wanted = {each.player: HOLDING - DOLLAR * paid for each, paid in zip(signed, outcome.investments, strict=True)}
    wanted |= {round.terms.beneficiary: DOLLAR * outcome.total, round.reader.coordinator: 0}
    held = balances(round.reader, list(wanted), round.chain.head().number)
    return sum(held[each] != amount for each, amount in wanted.items())


def gas_by_work(log: str) -> Counter[str]:
    """From the keeper's line for each transaction, which has its receipt's gas."""
    gas: Counter[str] = Counter()
    for line in log.splitlines():
        if line.endswith(" gas)."):
            work = "relaying" if ": relayed" in line else "paying" if ": paid" in line else "settling"
            gas[work] += int(line.rpartition("(")[2].split()[0].replace(",", ""))
    return gas


def measure(signers: int, url: str, folder: Path) -> dict[str, Any]:
    chain = Chain.connect(url)
    organiser, account = chain.funded_account(), chain.funded_account()
    coordinator, usdc = Coordinator.deploy(chain, organiser), Usdc.deploy(chain)
    terms: dict[str, Any] = {"token": usdc.address, "unit": "1", "goal": 100 * signers}
    round = coordinator.open(organiser, beneficiary=Account.create().address, **terms)
    rng = random.Random(1)
    pledged = [drawn(rng, signers) for _ in range(signers)]
    signed = signed_by_new_holders(round, usdc, pledged)
    bodies, funds, log = [each.to_json() for each in signed], chain.balance(account.address), folder / "keep.log"

    env = {"ETH_RPC_URL": url, "RFCOORD_COORDINATOR": coordinator.address, "RFCOORD_RECORDS": str(folder)}
    serve = ["serve", "--json", "--port", 0, "--round", round.id, "--queue", folder / "queue", "--min-deposit", 5]
    keep = ["keep", round.id, "--queue", folder / "queue", "--every", 1, "--wait", 2]
    with (
        service(serve, env, folder / "serve.log") as server,
        service(keep, env | {"RFCOORD_PRIVATE_KEY": account.key.hex()}, log) as keeper,
        closing(Queue(folder / "queue", coordinator)) as queue,
    ):
        start = time.perf_counter()
        post_all(json.loads(server.first_line)["url"], f"/api/rounds/{round.id}/relay/commitments", bodies)
        posting = time.perf_counter() - start
        wait_until(lambda: not queue.backlog(), log)
        chain.node.request("evm_setNextBlockTimestamp", round.terms.deadline)
        chain.node.request("evm_mine")
        wait_until(lambda: usdc.balance(coordinator.address) == 0, log)
        seconds = time.perf_counter() - start
        wait_until(lambda: log.read_text().endswith(" gas).\n"), log)
        used = {
            "Server's CPU, s": server.cpu,
            "Keeper's CPU, s": keeper.cpu,
            "Server's peak memory, MB": server.peak_megabytes,
            "Keeper's peak memory, MB": keeper.peak_megabytes,
        }
    gas = gas_by_work(log.read_text())
    return {
        "Wrong balances": wrong_balances(round, signed, pledged),
        "Taken a second, on the clock": signers / posting,
        "Taken a second of the server's CPU": signers / used["Server's CPU, s"],
        "From HTTP to paid out, s on the clock": seconds,
        **used,
        "Transactions": chain.nonce(account.address),
        **{f"Gas for each player: {work}": gas[work] // signers for work in ("relaying", "settling", "paying")},
        "Gas for each player: in all": gas.total() // signers,
        "Fee for each player, gwei": (funds - chain.balance(account.address)) // signers // 10**9,
    }


def cell(value: object) -> object:
    return f"{value:,.1f}" if isinstance(value, float) else value


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--signers", type=int, nargs=2, default=[1000, 10_000], help="(default: 1000 10000)")
    few, many = parser.parse_args().signers
    runs = []
    for signers in (few, many):
        note(f"{signers:,} signers…")
        # With blocks this roomy the base fee never rises. anvil would otherwise keep a copy of every block's state.
        options = ("--base-fee", str(BASE_FEE), "--gas-limit", "60000000", "--prune-history", "16")
        with TemporaryDirectory() as folder, anvil(*options) as url:
            runs.append(measure(signers, url, Path(folder)))
    small, large = runs

    growth = {name: large[name] / small[name] for name in small if name.endswith((", s", ", MB", "s on the clock"))}
    rows = [[name, cell(small[name]), cell(large[name]), cell(growth.get(name, ""))] for name in small]
    say_table(["Signers", f"{few:,}", f"{many:,}", "Ratio"], rows)
    misses = ["a balance is wrong"] * any(run["Wrong balances"] for run in runs)
    if is_judged := many >= JUDGED_FROM:
        most = MOST_GROWTH * many / few
        misses += [f"{name} grew {ratio:.1f} times" for name, ratio in growth.items() if ratio > most]
        misses += [f"under {LEAST_RATE} were taken a second"] * (large["Taken a second, on the clock"] < LEAST_RATE)
    met = "Every target is met." if is_judged else "Every balance is right. So small a run says nothing of speed."
    say(f"Missed: {'; '.join(misses)}." if misses else met)
    return bool(misses)


if __name__ == "__main__":
    sys.exit(main())
