"""Playing a scenario on a development chain, from funding the players to checking their balances."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from eth_account import Account
from eth_account.signers.local import LocalAccount

from rfcoord.chain.actions.development import estimated, send_all
from rfcoord.chain.client.coordinator import Coordinator
from rfcoord.chain.client.round import Round
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.receipts import Receipt
from rfcoord.chain.rounds.state import Phase
from rfcoord.core.reactions import Promise, Promises, Reaction
from rfcoord.core.scenario import Basis, Outcome, Scenario

_GAS_MONEY = 10**24
_BATCH = 100


@dataclass(frozen=True, slots=True)
class Gas:
    """Gas out of receipts. `commit` is in the order of the players; `settle` and `payout` are sums."""

    open: int
    commit: tuple[int, ...]
    settle: int
    payout: int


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


def play(
    scenario: Scenario, coordinator: Coordinator | None = None, *, progress: Callable[[int], object] | None = None
) -> Played:
    """Make and fund a key for each player, play the round through, and cross-check it.

    `coordinator` must be on a development chain; by default it is deployed to a new one in memory. `progress` gets
    the number of commitments in each batch that is mined, and 0 for each later transaction.
    """
    tick = progress or (lambda _: None)
    chain = Chain.in_memory() if coordinator is None else coordinator.chain
    keys: list[LocalAccount] = [Account.create() for _ in scenario.players]
    addresses = {player.name: key.address for player, key in zip(scenario.players, keys, strict=True)}
    beneficiary = Account.create().address

    organiser = chain.funded_account(_GAS_MONEY)
    coordinator = coordinator or Coordinator.deploy(chain, organiser)
    escrowed = chain.balance(coordinator.address)
    plan = coordinator.plan_open(organiser.address, **choices_for(scenario, beneficiary, list(addresses.values())))
    (opening,) = plan.send(organiser)
    round = coordinator.round(plan.id)
    commits: list[Receipt] = []
    for start in range(0, len(keys), _BATCH):
        batch = zip(keys[start : start + _BATCH], scenario.players[start : start + _BATCH], strict=True)
        sends = [
            (key, round.plan_commit(key.address, _renamed(player.reaction, addresses), player.deposit).call)
            for key, player in batch
        ]
        chain.fund({key.address: _GAS_MONEY + call.value for key, call in sends})
        commits += send_all(chain, estimated(chain, sends))
        tick(len(sends))
    if round.reader.summary().phase is Phase.COMMIT:
        chain.advance(timedelta(seconds=round.terms.deadline - chain.now()))
    settling = round.settle(organiser, progress=lambda _: tick(0))
    paying = round.payout(organiser, progress=lambda _: tick(0))

    # A node may mine a batch in any order.
    order = [receipt.events[0].values["index"] for receipt in commits]
    verification = round.verify()
    held = [verification.state.commitments[index] for index in order]
    expected = Outcome(scenario, tuple(verification.reference.investments[index] for index in order))
    differences = [
        *verification.differences,
        *verification.unchecked,
        *_against_scenario(round, verification.state.scenario, scenario, order, addresses),
        *_against_balances(round, expected, list(addresses.values()), commits, escrowed),
    ]
    return Played(
        Outcome(scenario, tuple(commitment.invested for commitment in held)),
        Gas(opening.gas, tuple(receipt.gas for receipt in commits), _gas(settling), _gas(paying)),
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


def _gas(receipts: Sequence[Receipt]) -> int:
    return sum(receipt.gas for receipt in receipts)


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
    round: Round, expected: Outcome, addresses: Sequence[str], commits: Sequence[Receipt], escrowed: int
) -> Iterator[str]:
    terms, names = round.terms, [player.name for player in expected.scenario.players]
    shares = zip(names, addresses, expected.refunds, commits, strict=True)
    accounts = [
        *((name, address, _GAS_MONEY - receipt.fee + refund * terms.unit) for name, address, refund, receipt in shares),
        ("the beneficiary", terms.beneficiary, expected.total * terms.unit),
        ("the coordinator", round.coordinator, escrowed),
    ]
    balances = round.chain.node.balances([address for _, address, _ in accounts])
    for (name, _, due), balance in zip(accounts, balances, strict=True):
        if balance != due:
            off = terms.asset.format(abs(balance - due))
            yield f"{name} ends with {off} too {'much' if balance > due else 'little'}"
