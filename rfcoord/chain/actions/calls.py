"""The calls that make up a round's life, unsigned. A `Round` signs them with a key, and the web page with a wallet."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from rfcoord.chain.actions.hints import Planner, Progress
from rfcoord.chain.contract import reactions, roster
from rfcoord.chain.contract.abi import calldata, from_hex, parse_address
from rfcoord.chain.contract.call import Call
from rfcoord.chain.contract.reverts import wrong_phase
from rfcoord.chain.contract.secrets import Secret
from rfcoord.chain.contract.terms import Terms
from rfcoord.chain.errors import ChainError
from rfcoord.chain.node.quotes import MAX_TRANSACTION_GAS
from rfcoord.chain.rounds.reading import Reader
from rfcoord.chain.rounds.state import Commitment, Phase, RoundState
from rfcoord.core.errors import InputError
from rfcoord.core.reactions import Promise, Promises, Reaction
from rfcoord.core.scenario import Basis, Player, check_names

# Upper estimates, for sizing a batch and for when the node can't estimate.
_COMMIT_GAS = 250_000
_WORD_GAS = 30_000
_PAYOUT_GAS = 500_000
_SKIP_GAS = 5_000
_LOOKUP_GAS = 2_500
_ETH_PUSH_GAS = 13_000
_TOKEN_PUSH_GAS = 50_000


@dataclass(frozen=True, slots=True)
class Draft:
    """A commitment that has been checked against its round, and not yet sent.

    `escrow` is its deposit and bond in the asset's smallest parts. In a sealed round it has a `secret`.
    """

    reaction: Reaction | Promises
    deposit: int
    escrow: int
    secret: Secret | None
    call: Call
    _arguments: tuple[object, ...]

    def with_permit(self, permit: tuple[int, int, bytes, bytes]) -> Call:
        return replace(self.call, data=calldata("commitWithPermit", *self._arguments, permit))


def open_call(coordinator: str, terms: Terms, salt: bytes) -> Call:
    return Call(coordinator, calldata("open", terms._to_abi(), roster.pack(terms.roster), salt))


def draft(reader: Reader, player: str, reaction: Reaction | Promises, deposit: int | None = None) -> Draft:
    """Check and encode a commitment. The deposit defaults to the least that the reaction and the round allow."""
    terms = reader.terms
    if terms.roster and player not in terms.roster:
        raise ChainError(f"{player} is not on the round's roster")
    reaction = fitted(terms, player, reaction)
    deposit = Player(player, reaction, max(reaction.largest, terms.min_deposit) if deposit is None else deposit).deposit
    if deposit < terms.min_deposit:
        raise InputError(f"the deposit of {deposit:,} is below the round's minimum of {terms.min_deposit:,}")

    content, secret = reactions.encode(reaction, deposit, terms.roster, reader.version), None
    if terms.sealed:
        place = reader.coordinator
        secret = Secret(chain_id=reader.chain.id, coordinator=place, round=reader.id, player=player, reaction=content)
        content = secret.seal
    seat = terms.roster.index(player) if terms.roster else 0
    arguments = (from_hex(reader.id), deposit, content, seat, roster.proof(terms.roster, seat))
    escrow = (deposit + terms.bond) * terms.unit
    value = 0 if terms.asset.token else escrow
    call = Call(reader.coordinator, calldata("commit", *arguments), value, _storing_gas(content))
    return Draft(reaction, deposit, escrow, secret, call, arguments)


def fitted(terms: Terms, player: str, reaction: Reaction | Promises) -> Reaction | Promises:
    """The reaction, if it is of the round's kind, with the addresses in its promises spelt as on the roster."""
    if isinstance(reaction, Promises) != (terms.basis is Basis.NAMED):
        wanted = "promises" if terms.basis is Basis.NAMED else "a table, steps or a match"
        raise InputError(f"this round's basis is {terms.basis.value!r}, so it takes {wanted}")
    if isinstance(reaction, Promises):
        reaction = Promises(_by_address(promise) for promise in reaction.promises)
        check_names(reaction, player, set(terms.roster))
    return reaction


def reveal_call(reader: Reader, index: int, secret: Secret) -> Call:
    """Even an estimate would show the node the reaction, so there is no call while others can still commit."""
    if reader.summary().phase is Phase.COMMIT and reader.chain.now() < reader.terms.deadline:
        raise wrong_phase(Phase.COMMIT.number)
    data = calldata("reveal", from_hex(reader.id), index, secret.reaction, secret.salt)
    return Call(reader.coordinator, data, gas=_storing_gas(secret.reaction))


def batch_budget(reader: Reader) -> int:
    """The gas that one batch aims at: short of what a transaction and a block may have, to leave room for error."""
    return min(MAX_TRANSACTION_GAS, reader.chain._head().gas_limit) * 7 // 8


def settle_call(reader: Reader, planner: Planner, settler: str, budget: int) -> Call:
    """The next call of `settle` for this settler, in about `budget` gas."""
    batch = planner.batch(Progress(*reader.view("progressOf", settler)), budget)
    data = calldata("settle", from_hex(reader.id), batch.limit, batch.hints)
    return Call(reader.coordinator, data, gas=min(batch.gas * 8 // 7, MAX_TRANSACTION_GAS), contested=True)


def payout_call(reader: Reader, state: RoundState, start: int, budget: int) -> tuple[Call, int] | None:
    """The next call of `payout` from commitment `start`, and where it ends; or None if nothing there is owed.

    The beneficiary is paid by the call that starts at 0.
    """
    owed = [commitment.index for commitment in state.commitments[start:] if commitment.owed]
    if start == 0 and state.owed:
        owed.insert(0, 0)
    if not owed:
        return None
    end = owed[0]
    gas = _PAYOUT_GAS
    for commitment in state.commitments[end : owed[-1] + 1]:
        gas += _payout_gas(state.terms, commitment)
        if gas > budget and end > owed[0]:
            break
        end += 1
    return Call(reader.coordinator, calldata("payout", from_hex(reader.id), owed[0], end - owed[0])), end


def withdraw_calls(reader: Reader, state: RoundState, owner: str, to: str) -> list[Call]:
    """The calls that pay `to` all that the round owes `owner`, as beneficiary and as player."""
    id = from_hex(reader.id)
    total = [calldata("withdrawTotal", id, to)] if state.owed and state.terms.beneficiary == owner else []
    refunds = [calldata("withdrawRefund", id, each.index, to) for each in owned(state.commitments, owner) if each.owed]
    return [Call(reader.coordinator, data) for data in total + refunds]


def owned(commitments: Iterable[Commitment], player: str) -> list[Commitment]:
    return [commitment for commitment in commitments if commitment.player == player]


def _by_address(promise: Promise) -> Promise:
    players = {parse_address(name, "a player in a promise"): amount for name, amount in promise.players}
    if len(players) < len(promise.players):
        raise InputError("a promise names one address twice")
    return Promise(promise.invest, promise.total, promise.minimum, players)


def _storing_gas(content: bytes) -> int:
    return _COMMIT_GAS + _WORD_GAS * (len(content) // 32)


def _payout_gas(terms: Terms, commitment: Commitment) -> int:
    push = _TOKEN_PUSH_GAS if terms.asset.token else _ETH_PUSH_GAS
    return _SKIP_GAS + _LOOKUP_GAS * (len(commitment._content) // 12).bit_length() + (push if commitment.owed else 0)
