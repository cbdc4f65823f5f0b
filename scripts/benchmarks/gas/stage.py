"""Playing a scenario through the client, with every byte drawn from a seed so that its gas can be repeated."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cache
from itertools import groupby
from random import Random

from eth_abi.abi import encode
from eth_account import Account
from eth_account.signers.local import LocalAccount

from rfcoord import Basis, Promise, Promises, Scenario, solve
from rfcoord.chain import Chain, CommitPlan, Coordinator, Phase, Receipt, Round
from rfcoord.chain.actions.deploying import launcher
from rfcoord.chain.actions.development import send, send_all
from rfcoord.chain.actions.hints import Planner
from rfcoord.chain.actions.revealing import reveal_call
from rfcoord.chain.actions.settling import batch_budget, settle_call
from rfcoord.chain.contract.abi import calldata, foreign_calldata, from_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.formats.secrets import Secret
from rfcoord.chain.node.fees import MAX_TRANSACTION_GAS
from rfcoord.chain.rounds.genuine import address_from, version_1_code
from rfcoord.chain.rounds.tokens import balance_of
from scripts.anvil import anvil
from scripts.build_contract import SETTINGS, compile_contract

Send = tuple[LocalAccount, Call]
Issuer = Callable[["Stage", Sequence[LocalAccount]], str]
"""Deploys a token, gives each key more of it than that key will deposit, and returns the token's address."""

UNHINTED_LIMIT = 3_000
"""A `limit` that fits in a transaction whatever tables and single steps it meets."""

_PURSE = 10**30
_BATCH = 500
# Without the last, anvil keeps a copy of its state for each block.
_ANVIL_OPTIONS = ("--hardfork", "osaka", "--enable-tx-gas-limit", "--prune-history")


class WrongOutcome(Exception):
    """A contract did not do what the solver says, so its gas means nothing."""


@dataclass(slots=True)
class Bill:
    """The gas of each transaction of a round. `extra` is what players send besides commitments: approvals, reveals."""

    players: int
    open: int = 0
    commit: list[int] = field(default_factory=list)
    extra: list[int] = field(default_factory=list)
    settle: list[int] = field(default_factory=list)
    payout: list[int] = field(default_factory=list)

    @property
    def lifetime(self) -> int:
        """All the gas but the opening's, for each player."""
        return self.each([*self.commit, *self.extra, *self.settle, *self.payout])

    @property
    def largest(self) -> int:
        return max(self.open, *self.commit, *self.extra, *self.settle, *self.payout)

    def each(self, gas: Sequence[int]) -> int:
        """Rounded up, so that no target is met by rounding."""
        return -(-sum(gas) // self.players)


@cache
def creation_code(source: str, name: str, tuned: bool) -> bytes:
    """A `tuned` contract has all the coordinator's settings, and takes twice as long to compile."""
    return from_hex(compile_contract(source, name, {**SETTINGS, "viaIR": tuned})["bytecode"])


def gas_of(receipts: Sequence[Receipt]) -> list[int]:
    return [receipt.gas for receipt in receipts]


def expect(what: str, found: object, expected: object) -> None:
    if found != expected:
        raise WrongOutcome(f"{what}: found {found!r:.200}, expected {expected!r:.200}")


class Stage:
    """A development chain, an organiser and a coordinator."""

    def __init__(self, chain: Chain, seed: int | str = 0, coordinator: Coordinator | None = None) -> None:
        self.chain = chain
        self.random = Random(seed)
        [self.organiser] = self.keys(1)
        self.coordinator = coordinator or Coordinator.deploy(chain, self.organiser)

    def keys(self, count: int) -> list[LocalAccount]:
        """New keys with plenty of ETH, in the order in which a roster would seat them."""
        keys: list[LocalAccount] = [Account.from_key(self.random.randbytes(32)) for _ in range(count)]
        self.chain.fund(dict.fromkeys((key.address for key in keys), _PURSE))
        return sorted(keys, key=lambda key: key.address.lower())

    def address(self) -> str:
        """An address that holds nothing."""
        return str(Account.from_key(self.random.randbytes(32)).address)

    def deploy(self, source: str, name: str, types: Sequence[str] = (), *arguments: object, tuned: bool = True) -> str:
        code = creation_code(source, name, tuned) + encode(types, arguments)
        return str(send(self.chain, self.organiser, Call(None, code)).created)

    def send(self, sends: Sequence[Send]) -> list[Receipt]:
        """Send calls from distinct keys."""
        size = min(_BATCH, 8 * MAX_TRANSACTION_GAS // max((call.gas or 1 for _, call in sends), default=1))
        batches = (sends[start : start + size] for start in range(0, len(sends), size))
        return [receipt for batch in batches for receipt in send_all(self.chain, batch)]

    def send_whole(self, call: Call) -> int:
        """Send a call from the organiser with all the gas that a transaction may have, and give what it used."""
        return self.send([(self.organiser, replace(call, gas=MAX_TRANSACTION_GAS))])[0].gas

    def use_version_1(self) -> None:
        """Play from now on with a coordinator of version 1's bytecode."""
        creation = version_1_code()[0]
        launched = str(send(self.chain, self.organiser, Call(None, launcher(creation))).created)
        self.coordinator = Coordinator(self.chain, address_from(launched, creation))

    def prepare(self, scenario: Scenario, *, token: Issuer | None = None, sealed: bool = False) -> tuple[Round, Bill]:
        """A round that is ready to settle, in which each player has committed from a key of their own."""
        keys = self.keys(len(scenario.players))
        round, bill = self.open(scenario, keys, token(self, keys) if token else None, sealed)
        plans = commit_plans(round, scenario, [key.address for key in keys])
        if asset := round.terms.asset.token:
            allowed = (token_call(asset, "approve", self.coordinator.address, plan.escrow) for plan in plans)
            bill.extra += gas_of(self.send(list(zip(keys, allowed, strict=True))))
        secrets = [plan.secret and replace(plan.secret, salt=self.random.randbytes(32)) for plan in plans]
        bill.commit = gas_of(self.send(list(zip(keys, map(_resealed, plans, secrets), strict=True))))
        self.close(round)
        if sealed:
            indexes = {commitment.player: commitment.index for commitment in round.state().commitments}
            reveals = (reveal_call(round.reader, indexes[each.player], each) for each in secrets if each)
            bill.extra += gas_of(self.send(list(zip(keys, reveals, strict=True))))
        check_committed(round, [key.address for key in keys], plans)
        return round, bill

    def prepare_as_crowd(self, scenario: Scenario, *, burns: bool = False) -> tuple[Round, Bill]:
        """The same, with every commitment made by one contract, as many to a transaction as fit."""
        crowd = self.deploy("scripts/benchmarks/gas/Crowd.sol", "Crowd", ["bool"], burns, tuned=False)
        round, bill = self.open(scenario, [])
        addresses = [crowd] * len(scenario.players)
        plans = commit_plans(round, scenario, addresses)
        for (size, value), run in groupby((plan.call for plan in plans), lambda call: (len(call.data), call.value)):
            # A commitment takes under 45,000 gas, and 25,000 for each word past the 7 of the shortest call.
            alike, fitting = list(run), MAX_TRANSACTION_GAS // (45_000 + 25_000 * (size // 32 - 7))
            for start in range(0, len(alike), fitting):
                batch = [call.data for call in alike[start : start + fitting]]
                arguments = self.coordinator.address, b"".join(batch), size
                data = foreign_calldata("commitAll", ["address", "bytes", "uint256"], *arguments)
                bill.commit.append(self.send_whole(Call(crowd, data, value * len(batch))))
        self.close(round)
        check_committed(round, addresses, plans)
        return round, bill

    def finish(self, round: Round, bill: Bill, *, hints: bool = True, refundable: bool = True) -> Bill:
        """Settle and pay out, and check the outcome against the solver and against the money that moved."""
        outcome, unit = solve(round.state().scenario), round.terms.unit
        escrowed = self._balance(round, self.coordinator.address)
        bill.settle = self.settle(round) if hints else self.settle_unhinted(round, UNHINTED_LIMIT)
        bill.payout = gas_of(round.payout(self.organiser))

        expect("the investments", round.state().outcome.investments, outcome.investments)
        expect("the beneficiary's balance", self._balance(round, round.terms.beneficiary), outcome.total * unit)
        refunds = sum(outcome.refunds) + round.terms.bond * bill.players if refundable else 0
        paid = escrowed - self._balance(round, self.coordinator.address)
        expect("what the coordinator paid", paid, (outcome.total + refunds) * unit)
        return bill

    def play(
        self, scenario: Scenario, *, token: Issuer | None = None, sealed: bool = False, hints: bool = True
    ) -> Bill:
        return self.finish(*self.prepare(scenario, token=token, sealed=sealed), hints=hints)

    def settle(self, round: Round) -> list[int]:
        """The calls of `Round.settle`, with the planner's gas limits: a node's estimate runs each a dozen times."""
        planner, budget, gas = Planner(round.state()), batch_budget(round.reader), []
        while round.reader.summary().phase is not Phase.SETTLED:
            call = settle_call(round.reader, planner, self.organiser.address, budget)
            gas += gas_of(self.send([(self.organiser, call)]))
        return gas

    def settle_unhinted(self, round: Round, limit: int) -> list[int]:
        """Repeat one call, as someone at a block explorer would."""
        call, gas = Call(self.coordinator.address, calldata("settle", from_hex(round.id), limit, b"")), []
        while round.reader.summary().phase is not Phase.SETTLED:
            gas.append(self.send_whole(call))
        return gas

    def open(
        self, scenario: Scenario, keys: Sequence[LocalAccount], token: str | None = None, sealed: bool = False
    ) -> tuple[Round, Bill]:
        """A round with a goal is a campaign, so it also has a title of 40 bytes and a description of 1,000."""
        plan = self.coordinator.plan_open(
            self.organiser.address,
            token=token,
            salt=self.random.randbytes(32),
            beneficiary=self.address(),
            unit=scenario.unit,
            closes_in=timedelta(days=7),
            basis=scenario.basis,
            rounding=scenario.rounding,
            seats=None if scenario.basis is Basis.TOTAL else scenario.seats,
            roster=[key.address for key in keys] if scenario.basis is Basis.NAMED else (),
            settle_window=timedelta(days=90),
            reveal_window=timedelta(days=2) if sealed else None,
            bond=int(sealed),
            goal=scenario.goal,
            title="t" * 40 if scenario.goal else "",
            description="d" * 1_000 if scenario.goal else "",
        )
        [opening] = plan.send(self.organiser)
        return self.coordinator.round(plan.id), Bill(len(scenario.players), opening.gas)

    def close(self, round: Round) -> None:
        self.chain.advance(timedelta(seconds=round.terms.deadline - self.chain.now()))

    def _balance(self, round: Round, address: str) -> int:
        return balance_of(self.chain, round.terms.asset, address)


def plain_token(stage: Stage, holders: Sequence[LocalAccount]) -> str:
    """OpenZeppelin's ERC-20, as an `Issuer`."""
    token = stage.deploy("tests/contracts/mocks/Tokens.sol", "PlainToken", ["string", "uint8"], "USD", 6, tuned=False)
    stage.send([(key, token_call(token, "mint", key.address, 10**18)) for key in holders])
    return token


@contextmanager
def forked_anvil() -> Iterator[str]:
    """A node for a vast state. anvil hashes its whole state for each block, unless it is a fork of another node."""
    with (
        anvil() as empty,
        anvil("--fork-url", empty, "--no-storage-caching", "--no-rate-limit", *_ANVIL_OPTIONS) as url,
    ):
        yield url


@contextmanager
def on_anvil(seed: int, *, forked: bool = False) -> Iterator[Stage]:
    """A stage on a node of its own. A fork is slower to meet a new account."""
    with forked_anvil() if forked else anvil(*_ANVIL_OPTIONS) as url:
        yield Stage(Chain.connect(url, timeout=600), seed)


def commit_plans(round: Round, scenario: Scenario, addresses: Sequence[str]) -> list[CommitPlan]:
    by_name = {player.name: address for player, address in zip(scenario.players, addresses, strict=True)}
    plans = []
    for player in scenario.players:
        reaction = player.reaction
        if isinstance(reaction, Promises):
            reaction = Promises(
                Promise(each.invest, each.total, each.minimum, {by_name[name]: least for name, least in each.players})
                for each in reaction.promises
            )
        plans.append(round.plan_commit(by_name[player.name], reaction, player.deposit))
    return plans


def check_committed(round: Round, addresses: Sequence[str], plans: Sequence[CommitPlan]) -> None:
    """The round holds what was planned, in whatever order the node mined it."""
    held = Counter((each.player, each.reaction, each.deposit) for each in round.state().commitments)
    sent = Counter((address, each.reaction, each.deposit) for address, each in zip(addresses, plans, strict=True))
    expect("the commitments", held, sent)


def _resealed(plan: CommitPlan, secret: Secret | None) -> Call:
    """The plan's call, with the seal of `secret` for its own random one. A zero byte of calldata is cheaper."""
    if not (plan.secret and secret):
        return plan.call
    return replace(plan.call, data=plan.call.data.replace(plan.secret.seal, secret.seal))


def token_call(token: str, function: str, address: str, amount: int) -> Call:
    return Call(token, foreign_calldata(function, ["address", "uint256"], address, amount), gas=100_000)
