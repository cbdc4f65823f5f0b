"""Playing a scenario on a development chain, from funding the players to checking their balances."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, NamedTuple

from eth_account import Account
from eth_account.signers.local import LocalAccount

from rfcoord.chain.actions.committing import CommitPlan
from rfcoord.chain.actions.demo_token import DemoToken
from rfcoord.chain.actions.development import estimated, send_all
from rfcoord.chain.actions.relaying import BATCH
from rfcoord.chain.actions.revealing import reveal_call
from rfcoord.chain.actions.signing import require_signatures
from rfcoord.chain.actions.standing import unsigned
from rfcoord.chain.client.coordinator import Coordinator
from rfcoord.chain.client.round import Round
from rfcoord.chain.errors import ChainError
from rfcoord.chain.node.accounts import sign_typed_data
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.receipts import Receipt
from rfcoord.chain.rounds import tokens
from rfcoord.chain.rounds.state import Phase
from rfcoord.core.reactions import Promise, Promises, Reaction
from rfcoord.core.scenario import Basis, Outcome, Scenario

_SPARE = 10**24
"""What each player holds beyond their deposit: of the chain's coin, for gas, and of any token."""


@dataclass(frozen=True, slots=True)
class Gas:
    """Gas out of receipts. `commit` is in the order of the players, and so is `reveal`, which only a sealed round has.

    A signed commitment has an equal share of its batch's gas. `settle` and `payout` are sums.
    """

    open: int
    commit: tuple[int, ...]
    settle: int
    payout: int
    reveal: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class Played:
    """The contract's `outcome` for a scenario, the `gas` it took, and a sentence for each difference found."""

    outcome: Outcome
    gas: Gas
    differences: tuple[str, ...]

    @property
    def verified(self) -> bool:
        """Whether the contract's account and the balances that moved are both as the reference solver says."""
        return not self.differences


class _Planned(NamedTuple):
    key: LocalAccount
    plan: CommitPlan


class _Made(NamedTuple):
    """A commitment's place in the round, its gas, and the fee that its own player paid."""

    place: int
    gas: int
    fee: int


def play(
    scenario: Scenario,
    coordinator: Coordinator | None = None,
    *,
    progress: Callable[[int], object] | None = None,
    token: bool = False,
    signed: bool = False,
    sealed: bool = False,
) -> Played:
    """Make and fund a key for each player, play the round through, and cross-check it.

    `coordinator` must be on a development chain; by default it is deployed to a new one in memory. `progress` gets
    the number of commitments in each batch that is mined, and 0 for each later transaction.

    The round is in the chain's coin, or with `token` in a new one of 6 decimals, which players allow by permit. With
    `signed` it is in that token too, and they only sign, for a relay to submit in batches of 100. A `sealed` round has
    a bond of one unit, and every player reveals.
    """
    tick = progress or (lambda _: None)
    chain = Chain.in_memory() if coordinator is None else coordinator.chain
    keys: list[LocalAccount] = [Account.create() for _ in scenario.players]
    addresses = {player.name: key.address for player, key in zip(scenario.players, keys, strict=True)}

    organiser = chain.funded_account(_SPARE)
    coordinator = coordinator or Coordinator.deploy(chain, organiser)
    choices = choices_for(scenario, Account.create().address, list(addresses.values()))
    if money := DemoToken(chain) if token or signed else None:
        choices |= {"token": money.address}
    if sealed:
        choices |= {"reveal_window": choices["closes_in"], "bond": 1}
    plan = coordinator.plan_open(organiser.address, **choices)
    (opening,) = plan.send(organiser)
    round = coordinator.round(plan.id)
    escrowed = tokens.balance_of(chain, round.terms.asset, coordinator.address)

    planned = [
        _Planned(key, round.plan_commit(key.address, _renamed(player.reaction, addresses), player.deposit))
        for key, player in zip(keys, scenario.players, strict=True)
    ]
    commits: list[_Made] = []
    for start in range(0, len(planned), BATCH):
        _fund(chain, money, batch := planned[start : start + BATCH])
        commits += _relay(round, organiser, batch) if signed else _commit(chain, batch)
        tick(len(batch))
    if round.reader.summary().phase is Phase.COMMIT:
        chain.advance(timedelta(seconds=round.terms.deadline - chain.now()))
    order = [made.place for made in commits]  # a node may mine a batch in any order
    reveals = _reveal(round, planned, order, tick)
    settling = round.settle(organiser, progress=lambda _: tick(0))
    paying = round.payout(organiser, progress=lambda _: tick(0))

    verification = round.verify()
    held = [verification.state.commitments[index] for index in order]
    expected = Outcome(scenario, tuple(verification.reference.investments[index] for index in order))
    fees = [made.fee + (reveals[number].fee if sealed else 0) for number, made in enumerate(commits)]
    differences = [
        *verification.differences,
        *verification.unchecked,
        *_against_scenario(round, verification.state.scenario, scenario, order, addresses),
        *_against_balances(round, expected, list(addresses.values()), fees, escrowed),
    ]
    return Played(
        Outcome(scenario, tuple(commitment.invested for commitment in held)),
        Gas(opening.gas, _gas(commits), sum(_gas(settling)), sum(_gas(paying)), _gas(reveals)),
        tuple(differences),
    )


def choices_for(scenario: Scenario, beneficiary: str, addresses: Sequence[str]) -> dict[str, Any]:
    """What `Coordinator.open` needs for a round in which `addresses` can play the scenario."""
    return {
        "beneficiary": beneficiary,
        "unit": scenario.unit,
        # A development chain's clock can gain a second with every block.
        "closes_in": timedelta(days=1, seconds=min(2 * len(addresses), 88 * 86_400)),
        "basis": scenario.basis,
        "rounding": scenario.rounding,
        "seats": None if scenario.basis is Basis.TOTAL else scenario.seats,
        "roster": addresses if scenario.basis is Basis.NAMED else (),
        "goal": scenario.goal,
    }


def _fund(chain: Chain, token: DemoToken | None, batch: Sequence[_Planned]) -> None:
    chain.fund({key.address: _SPARE + (0 if token else plan.escrow) for key, plan in batch})
    if token:
        mints = [(key, token.minting(key.address, _SPARE + plan.escrow)) for key, plan in batch]
        send_all(chain, estimated(chain, mints))


def _commit(chain: Chain, batch: Sequence[_Planned]) -> list[_Made]:
    """Each player sends a transaction."""
    sends = []
    for key, plan in batch:
        permit = plan.permit()
        sends.append((key, (plan.with_permit(sign_typed_data(chain, key, permit)) if permit else plan).call))
    receipts = send_all(chain, estimated(chain, sends)) if sends else []
    return [_Made(each.events[0].values["index"], each.gas, each.fee) for each in receipts]


def _relay(round: Round, relay: LocalAccount, batch: Sequence[_Planned]) -> list[_Made]:
    """Each player signs, without the checks and the record that protect a person. One who escrows nothing can't."""
    domain, signed = require_signatures(round.reader), []
    for key, plan in (each for each in batch if each.plan.escrow):
        blank = unsigned(round.reader, key.address, plan.deposit, plan.content, salt=0)
        payment = (key.address, round.coordinator, plan.escrow, round.terms.deadline, blank.nonce)
        signature = sign_typed_data(round.chain, key, tokens.authorization(domain, *payment))
        signed.append(replace(blank, signature=signature))
    receipts: list[Receipt] = []
    results = round.relay(relay, signed, progress=receipts.append)
    sizes, gas = Counter(each.transaction for each in results), {each.transaction: each.gas for each in receipts}
    relayed = []
    for each in results:
        if each.cause or each.index is None or each.transaction is None:
            raise ChainError(f"a signed commitment was skipped: {each.cause}")
        relayed.append(_Made(each.index, gas[each.transaction] // sizes[each.transaction], 0))
    by_relay, by_players = iter(relayed), iter(_commit(round.chain, [each for each in batch if not each.plan.escrow]))
    return [next(by_relay if each.plan.escrow else by_players) for each in batch]


def _reveal(
    round: Round, planned: Sequence[_Planned], order: Sequence[int], tick: Callable[[int], object]
) -> list[Receipt]:
    sends = [
        (key, reveal_call(round.reader, index, plan.secret))
        for (key, plan), index in zip(planned, order, strict=True)
        if plan.secret
    ]
    receipts = []
    for start in range(0, len(sends), BATCH):
        receipts += send_all(round.chain, estimated(round.chain, sends[start : start + BATCH]))
        tick(0)
    return receipts


def _gas(mined: Sequence[Receipt | _Made]) -> tuple[int, ...]:
    return tuple(each.gas for each in mined)


def _renamed(reaction: Reaction | Promises, addresses: Mapping[str, str]) -> Reaction | Promises:
    if isinstance(reaction, Reaction):
        return reaction
    return Promises(
        Promise(each.invest, each.total, each.minimum, {addresses[name]: least for name, least in each.players})
        for each in reaction.promises
    )


def _against_scenario(
    round: Round, rebuilt: Scenario, scenario: Scenario, order: Sequence[int], addresses: Mapping[str, str]
) -> Iterator[str]:
    """What was re-solved from the chain is the scenario itself, so a fault in encoding can't hide."""
    if any(
        getattr(rebuilt, term) != getattr(scenario, term) for term in ("basis", "rounding", "seats", "unit", "goal")
    ):
        yield f"round {round.id} on the chain does not have the scenario's terms"
    for player, index in zip(scenario.players, order, strict=True):
        held = rebuilt.players[index]
        if (held.reaction, held.deposit) != (_renamed(player.reaction, addresses), player.deposit):
            yield f"the commitment of {player.name} on the chain is not the one in the scenario"


def _against_balances(
    round: Round, expected: Outcome, addresses: Sequence[str], fees: Sequence[int], escrowed: int
) -> Iterator[str]:
    terms, names = round.terms, [player.name for player in expected.scenario.players]
    accounts = [
        *(
            (name, address, _SPARE - (0 if terms.asset.token else fee) + (refund + terms.bond) * terms.unit)
            for name, address, refund, fee in zip(names, addresses, expected.refunds, fees, strict=True)
        ),
        ("the beneficiary", terms.beneficiary, expected.total * terms.unit),
        ("the coordinator", round.coordinator, escrowed),
    ]
    holders = [address for _, address, _ in accounts]
    if terms.asset.token:
        balances = [tokens.token_balance(round.chain, terms.asset.token, holder) for holder in holders]
    else:
        balances = round.chain.node.balances(holders)
    for (name, _, due), balance in zip(accounts, balances, strict=True):
        if balance != due:
            off = terms.asset.format(abs(balance - due))
            yield f"{name} ends with {off} too {'much' if balance > due else 'little'}"
