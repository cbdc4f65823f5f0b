"""What rfcoord's own front ends need of the client, beyond what `rfcoord.chain` offers to every program.

It is the only inner module that they may import. Nothing here is part of what a release keeps.
"""

# ruff: noqa: F401
# mypy: implicit-reexport

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from rfcoord.chain import errors
from rfcoord.chain.actions import paying, repeats, revealing, signing, simulation, standing
from rfcoord.chain.actions.choices import checked_terms, checked_text
from rfcoord.chain.actions.committing import CommitPlan, fitted
from rfcoord.chain.actions.demo_token import DemoToken
from rfcoord.chain.actions.development import send, send_all, temporary
from rfcoord.chain.actions.opening import OpeningPending
from rfcoord.chain.actions.relaying import BATCH, RelayPlan
from rfcoord.chain.actions.revoking import RevocationRefused, RevokePlan, TooLateToRevoke
from rfcoord.chain.actions.signatures import DEPLOYMENT_GAS
from rfcoord.chain.actions.simulation import Verdict
from rfcoord.chain.actions.standing import Standing
from rfcoord.chain.actions.sweeping import Sweep
from rfcoord.chain.client.round import Round
from rfcoord.chain.contract.abi import checksummed, from_hex, parse_address, to_hex
from rfcoord.chain.contract.campaign import MAX_DESCRIPTION_BYTES, MAX_TITLE_BYTES
from rfcoord.chain.contract.money import ETH, Amount, amount_text, as_decimal, parse_unit
from rfcoord.chain.contract.pledges import CANCELLED, EXPIRED, Cause, CauseCode, PledgeState, WouldBeSkipped
from rfcoord.chain.contract.reverts import refusal, wrong_phase
from rfcoord.chain.contract.terms import Terms
from rfcoord.chain.formats import records, secrets
from rfcoord.chain.formats import signed as signed_files
from rfcoord.chain.formats.keystores import key_from_keystore, key_from_text
from rfcoord.chain.formats.safe import safe_batch
from rfcoord.chain.formats.signed import SignedCommitment, check_place, escrow_of
from rfcoord.chain.node.chain import Chain, is_development, require_development
from rfcoord.chain.node.fees import MAX_TRANSACTION_GAS, current_price, offered_fees
from rfcoord.chain.node.networks import USDC
from rfcoord.chain.node.recovery import cancel_unrecorded, follow_all
from rfcoord.chain.node.replacing import Cancelled, is_nonce_held
from rfcoord.chain.node.retries import Clock
from rfcoord.chain.rounds.history import Progress
from rfcoord.chain.rounds.reader import Listing, decode
from rfcoord.chain.rounds.state import Phase, RoundState
from rfcoord.chain.rounds.statement import Row, Statement, statement
from rfcoord.chain.rounds.tokens import approvals, balance_of, is_smart_wallet, token_balance


def clock_of(chain: Chain) -> Clock:
    """The clock that the chain was connected with."""
    return chain.node.clock


def next_block(chain: Chain) -> tuple[str, int]:
    """The hash of the latest block, and the time that the next would have, in one request."""
    return chain.node.next_block()


def stored_terms(round: Round) -> Terms:
    """The terms with no request for logs. They may lack the story, and members who did not commit."""
    return round.reader.stored_terms


def creator_of(round: Round) -> str | None:
    return round.reader.creator


def listing(round: Round, block: int, now: int) -> Listing:
    return round.reader.listing(block, now)


def settling_progress(round: Round, settler: str) -> object:
    """A value that changes with each of this settler's batches."""
    return round.reader.settling_progress(settler)


def statement_of(round: Round, progress: Progress | None = None, *, scan: bool = False) -> Statement:
    return statement(round.reader, progress, scan)


def check_reveal(round: Round, index: int, secret: secrets.Secret, block: int) -> None:
    """Raise `Reverted` unless the secret opens the commitment with this index."""
    if round.reader.summary(block).phase is Phase.REVEAL:  # an idle node's last block may be from before
        round.chain.call(round.coordinator, revealing.reveal_call(round.reader, index, secret).data, block)


def signing_domain(round: Round) -> dict[str, Any]:
    """The EIP-712 domain of the round's token. Raises `InputError`, with what to do, if it takes no signatures."""
    return signing.require_signatures(round.reader)


def signing_of(round: Round, plan: CommitPlan, *, repeatable: bool) -> signing.Signing:
    return signing.Signing(round.reader, plan, repeatable=repeatable)


def plan_relay(
    round: Round,
    sender: str,
    batch: Iterable[SignedCommitment],
    *,
    short_batches: bool = False,
    factories: Collection[str] = (),
    max_gas: int = MAX_TRANSACTION_GAS,
) -> RelayPlan:
    return RelayPlan(round.reader, sender, batch, wary=short_batches, factories=factories, max_gas=max_gas)


def can_pay_any(round: Round, state: RoundState) -> bool:
    return paying.can_pay_any(round.reader, state)


def plan_revoke(round: Round, sender: str, signed: SignedCommitment, factories: Collection[str] = ()) -> RevokePlan:
    return RevokePlan(round.reader, sender, signed, factories)


def simulate(
    round: Round, batch: Sequence[SignedCommitment], block: int, factories: Collection[str] = ()
) -> list[Verdict]:
    return simulation.simulate(round.reader, batch, block, factories)


def unsigned(round: Round, player: str, deposit: int, content: bytes, salt: int) -> SignedCommitment:
    return standing.unsigned(round.reader, player, deposit, content, salt)


def first_unused(round: Round, player: str, deposit: int, content: bytes) -> SignedCommitment:
    return standing.first_unused(round.reader, player, deposit, content)


def standings(
    round: Round, batch: Sequence[SignedCommitment], state: RoundState, *, exact: bool = False
) -> list[Standing]:
    return standing.standings(round.reader, batch, state, exact=exact)


def are_used(round: Round, batch: Sequence[SignedCommitment], block: int | None = None) -> list[bool]:
    return simulation.are_used(round.reader, batch, block)


def has_outstanding(round: Round, player: str) -> bool:
    return any(repeats.outstanding(round.reader, player))


def warn_of_repeats(round: Round, batch: Sequence[SignedCommitment]) -> bool:
    return repeats.warn_of_repeats(round.reader, batch)


def token_balances(round: Round, holders: Sequence[str], block: int) -> dict[str, int]:
    return simulation.balances(round.reader, holders, block)
