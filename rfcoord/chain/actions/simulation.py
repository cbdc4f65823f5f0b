"""What the coordinator would make of signed commitments, found by running them on the node. Nothing is sent."""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from eth_abi.abi import encode
from eth_utils.crypto import keccak

from rfcoord.chain.actions import signatures
from rfcoord.chain.actions.quotes import is_too_large
from rfcoord.chain.actions.signatures import DEPLOYMENT_GAS
from rfcoord.chain.contract import roster
from rfcoord.chain.contract.abi import calldata, foreign_calldata, from_hex, returned, to_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.contract.money import Amount
from rfcoord.chain.contract.pledges import CANCELLED, EXPIRED, Cause, CauseCode
from rfcoord.chain.contract.reverts import reverted
from rfcoord.chain.errors import NodeBehind, Refused, Reverted, TooMuchGas, Unreachable
from rfcoord.chain.formats.signed import SignedCommitment, escrow_of
from rfcoord.chain.node.logs import Logs
from rfcoord.chain.rounds import tokens
from rfcoord.chain.rounds.reader import Reader
from rfcoord.chain.rounds.state import Phase, RoundState

_CANCELED = to_hex(keccak(text="AuthorizationCanceled(address,bytes32)"))
_RECENT_SPANS = (2_000, 10)
"""Blocks to ask a node for, if it will not give the logs of the round's whole life."""


class Verdict(NamedTuple):
    """Why a signed commitment would be skipped, or a `cause` of None if it would be made.

    If the authorization was used, `made` has the index of each commitment that it may be. With a `deployment`, it
    would be made once that call had deployed its signer's wallet.
    """

    cause: Cause | None = None
    made: tuple[int, ...] = ()
    deployment: Call | None = None

    @property
    def final(self) -> bool:
        """Whether there is a cause that can never pass."""
        return self.cause is not None and self.cause.final


def batch_data(reader: Reader, batch: Sequence[SignedCommitment]) -> bytes:
    """The data that submits the commitments. One whose signer is off the roster gets a proof that fails."""
    members, entries = reader.terms.roster, []
    for each in batch:
        seat = bisect_left(members, each.player.lower(), key=str.lower)
        proof = roster.proof(members, seat) if members[seat : seat + 1] == (each.player,) else []
        signature = signatures.for_token(reader, each)
        entries.append((each.player, each.deposit, seat, each.salt, each.content, proof, signature))
    return calldata("commitSigned", from_hex(reader.id), entries, 0)


def simulate(
    reader: Reader, batch: Sequence[SignedCommitment], block: int, factories: Collection[str] = ()
) -> list[Verdict]:
    """What would become of each, if they were submitted in this order after the block with this number.

    A wallet that is not deployed is tried with its deployment, if that is by Coinbase's factories or by `factories`.
    """
    verdicts = explained(reader, batch, _refusals(reader, batch, block), block)
    return [
        _once_deployed(reader, each, block, factories) or verdict
        if verdict.cause and verdict.cause.code is CauseCode.WALLET_NOT_DEPLOYED
        else verdict
        for each, verdict in zip(batch, verdicts, strict=True)
    ]


def explained(
    reader: Reader, batch: Sequence[SignedCommitment], refusals: Sequence[bytes], block: int
) -> list[Verdict]:
    """The contract's `refusals` as causes, which the chain at `block` is asked for. An empty one is no refusal."""
    failed = [each for each, refusal in zip(batch, refusals, strict=True) if refusal]
    inquiry, verdicts = _Inquiry(reader, failed, block), []
    for each, refusal in zip(batch, refusals, strict=True):
        verdicts.append(inquiry.verdict(each, reverted(refusal)) if refusal else Verdict())
        if not refusal:
            inquiry.ahead.append(each)
    return verdicts


def are_used(reader: Reader, batch: Sequence[SignedCommitment], block: int | None = None) -> list[bool]:
    """Whether the token has marked each authorization as used, which it also does when one is revoked."""
    asked = [foreign_calldata("authorizationState", ["address", "bytes32"], each.player, each.nonce) for each in batch]
    return [bool(number) for number in _ask_token(reader, asked, block)]


def balances(reader: Reader, holders: Sequence[str], block: int) -> dict[str, int]:
    """What each holds of the round's token, in its smallest parts."""
    return _ask_about(reader, "balanceOf", holders, block)


def candidates(state: RoundState, signed: SignedCommitment) -> tuple[int, ...]:
    """The index of each commitment that this one may be. The contract keeps no salt, and no seal once revealed."""
    return tuple(
        each.index
        for each in state.commitments_of(signed.player)
        if each.deposit == signed.deposit
        and (each.content == signed.content or (state.terms.sealed and each.reaction is not None))
    )


def logged_as_revoked(reader: Reader, batch: Sequence[SignedCommitment], block: int) -> set[str]:
    """The ids of those that the token's logs show revoked, as far as the node has them.

    Nothing else tells a revoked commitment from an equal one in the round.
    """
    if not batch:
        return set()
    ids = {(f"0x{each.player[2:].lower():0>64}", to_hex(each.nonce)): each.id for each in batch}
    players, nonces = (sorted(set(topics)) for topics in zip(*ids, strict=True))
    logs = Logs(reader.chain, str(reader.stored_terms.asset.token), [_CANCELED, players, nonces])
    for span in (block + 1 - reader.summary(block).opened_at, *_RECENT_SPANS):
        with suppress(Refused, Unreachable):
            found = {tuple(log.get("topics", ())[1:]) for log in logs.ask(max(0, min(block, block + 1 - span)), block)}
            return {id for topics, id in ids.items() if topics in found}
    return set()


class _Inquiry:
    """Finds why the `failed` commitments of a batch were refused. It asks each question once, and only if needed.

    `ahead` has those that the batch has made so far.
    """

    def __init__(self, reader: Reader, failed: Sequence[SignedCommitment], block: int) -> None:
        self._reader, self._failed, self._block = reader, failed, block
        self._players = list(dict.fromkeys(each.player for each in failed))
        self.ahead: list[SignedCommitment] = []

    def verdict(self, signed: SignedCommitment, refusal: Reverted) -> Verdict:
        if not self._used[signed]:
            return Verdict(self._cause(signed, refusal))
        made = () if signed.id in self._revoked else candidates(self._state, signed)
        return Verdict(Cause.of(CauseCode.ALREADY_COUNTED) if made else CANCELLED, made)

    def _cause(self, signed: SignedCommitment, refusal: Reverted) -> Cause:
        behind = Cause.of(CauseCode.BEHIND_ANOTHER)
        match refusal.name:
            case "WrongPhase":
                return behind if self._is_open else EXPIRED
            case "AlreadyCommitted" if not self._state.commitments_of(signed.player):
                return behind
            case "AlreadyCommitted" | "NotOnRoster":
                return Cause.of(CauseCode(refusal.code), refusal=refusal)
            case "AuthorizationRefused":
                return self._token_cause(signed) or self._signature_cause(signed, refusal)
            case "DepositNotExact":  # a token can stop taking its fee
                return Cause.of(CauseCode.TOKEN_REFUSES, refusal=refusal)
        return Cause.of(CauseCode.INVALID, refusal=refusal)

    def _token_cause(self, signed: SignedCommitment) -> Cause | None:
        terms = self._reader.stored_terms
        asset, held, escrow = terms.asset, self._held[signed.player], escrow_of(signed, terms)
        if held < escrow:
            return Cause.of(CauseCode.TOO_LITTLE_MONEY, has=Amount(asset, held), needs=Amount(asset, escrow))
        if self._is_paused or self._blocked[signed.player]:
            return Cause.of(CauseCode.TOKEN_PAUSED if self._is_paused else CauseCode.BLOCKED, symbol=asset.symbol)
        own = [each for each in self.ahead if each.player == signed.player]
        if held < escrow + sum(escrow_of(each, terms) for each in own) or signed.id in (each.id for each in own):
            return Cause.of(CauseCode.BEHIND_ANOTHER)
        return None

    def _signature_cause(self, signed: SignedCommitment, refusal: Reverted) -> Cause:
        code, request = self._codes[signed.player], signatures.payment(self._reader, signed)
        signature, calls = signatures.unwrapped(signed.signature)
        if request is None:
            found = CauseCode.TOKEN_REFUSES
        elif signatures.by_key(signature, signed.player, request):
            found = CauseCode.DELEGATE_REFUSES if code else CauseCode.TOKEN_REFUSES
        elif code:
            found = CauseCode.WALLET_REFUSES
        else:
            found = CauseCode.WALLET_NOT_DEPLOYED if calls or len(signature) > 65 else CauseCode.BAD_SIGNATURE
        return Cause.of(found, refusal=refusal, player=signed.player)

    @cached_property
    def _used(self) -> dict[SignedCommitment, bool]:
        return dict(zip(self._failed, are_used(self._reader, self._failed, self._block), strict=True))

    @cached_property
    def _revoked(self) -> set[str]:
        doubtful = [each for each in self._failed if self._used[each] and candidates(self._state, each)]
        return logged_as_revoked(self._reader, doubtful, self._block)

    @cached_property
    def _state(self) -> RoundState:
        state = self._reader.state(logs=False)
        if state.block < self._block:  # a commitment that it lacks would pass for a revoked one
            raise NodeBehind(block=self._block)
        return state

    @cached_property
    def _is_open(self) -> bool:
        return self._reader.summary(self._block).phase is Phase.COMMIT

    @cached_property
    def _held(self) -> dict[str, int]:
        return balances(self._reader, self._players, self._block)

    @cached_property
    def _is_paused(self) -> bool:
        return tokens.is_paused(self._reader.chain, str(self._reader.stored_terms.asset.token), self._block)

    @cached_property
    def _blocked(self) -> dict[str, int]:
        return _ask_about(self._reader, "isBlacklisted", self._players, self._block)

    @cached_property
    def _codes(self) -> dict[str, bytes]:
        return dict(zip(self._players, self._reader.chain.codes(self._players), strict=True))


def _once_deployed(reader: Reader, signed: SignedCommitment, block: int, factories: Collection[str]) -> Verdict | None:
    """None if the signature does not say how to deploy its wallet."""
    wrapper = signatures.unwrapped(signed.signature)
    if not wrapper.calls:
        return None
    if (deployment := wrapper.deployment(factories)) is None:
        return Verdict(Cause.of(CauseCode.UNKNOWN_FACTORY, factory=wrapper.calls[0].to))
    submission = Call(reader.coordinator, batch_data(reader, [signed]))
    if signatures.after_deployment(reader.chain, deployment, [submission], block) == encode(["bytes[]"], [[b""]]):
        return Verdict(deployment=deployment)
    return Verdict(Cause.of(CauseCode.DEPLOYMENT_FAILS, factory=deployment.to, gas=DEPLOYMENT_GAS))


def _ask_about(reader: Reader, function: str, holders: Sequence[str], block: int) -> dict[str, int]:
    asked = [foreign_calldata(function, ["address"], holder) for holder in holders]
    return dict(zip(holders, _ask_token(reader, asked, block), strict=True))


def _ask_token(reader: Reader, questions: Sequence[bytes], block: int | None) -> list[int]:
    token = str(reader.stored_terms.asset.token)
    replies = reader.chain.call_all([(token, data) for data in questions], block) if questions else []
    return [int.from_bytes((reply or b"")[:32]) for reply in replies]


def _refusals(reader: Reader, batch: Sequence[SignedCommitment], block: int) -> list[bytes]:
    """In halves, for as long as the batch is more than the node will run."""
    try:
        return list(returned("commitSigned", reader.chain.call(reader.coordinator, batch_data(reader, batch), block)))
    except (TooMuchGas, Refused, Reverted) as error:
        if len(batch) == 1 or (isinstance(error, Reverted) and not is_too_large(error)):
            raise
    half = len(batch) // 2
    return _refusals(reader, batch[:half], block) + _refusals(reader, batch[half:], block)
