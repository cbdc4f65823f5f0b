"""Committing: the one action that takes a person's money, and so the one with the most checks."""

import logging
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Self

from eth_account.signers.local import LocalAccount
from eth_utils.crypto import keccak

from rfcoord.chain.actions import repeats
from rfcoord.chain.actions.hazards import Hazard, in_payment
from rfcoord.chain.actions.plan import Plan
from rfcoord.chain.contract import reactions, roster
from rfcoord.chain.contract.abi import calldata, from_hex, parse_address
from rfcoord.chain.contract.call import Call
from rfcoord.chain.contract.money import Amount
from rfcoord.chain.contract.reverts import refusal
from rfcoord.chain.contract.terms import Terms
from rfcoord.chain.errors import ChainError, CommitmentsChanged, InDoubt, InsufficientFunds, NoLog, TransactionWaiting
from rfcoord.chain.formats import secrets as secret_files
from rfcoord.chain.formats.secrets import Secret
from rfcoord.chain.node.transactions import Sent
from rfcoord.chain.rounds import tokens
from rfcoord.chain.rounds.reader import Reader
from rfcoord.chain.rounds.state import Phase
from rfcoord.core.errors import InputError
from rfcoord.core.limits import MAX_AMOUNT, whole
from rfcoord.core.reactions import Promise, Promises, Reaction
from rfcoord.core.scenario import Basis, Player, check_names

# Upper estimates, for a commitment that can't be tried before its approval is mined.
_COMMIT_GAS = 250_000
_WORD_GAS = 30_000
_SEAL_BYTES = 32

_log = logging.getLogger("rfcoord")


class _Review(NamedTuple):
    """What a person saw: a hash of the `terms`, and how many commitments of theirs were `known`."""

    terms: str
    known: int

    @classmethod
    def of(cls, terms: Terms, known: int) -> Self:
        # The story and the roster come from a log, which a node may have one moment and not the next.
        fixed = replace(terms, roster=(), title="", description="", creator=None)
        return cls(keccak(text=repr(fixed))[:16].hex(), known)

    @classmethod
    def parse(cls, text: str) -> Self:
        terms, _, known = text.partition(":")
        return cls(terms, int(known) if known.isdecimal() else -1)


class CommitPlan(Plan):
    """One commitment of the `sender`, who is its player. Get one from `Round.plan_commit`.

    `reaction` is None if only its seal was given. `deposit` is in units, and `escrow` is the deposit and any bond in
    the asset's smallest parts. `content`, `seat` and `proof` are as the contract takes them. In a sealed round the
    plan has a `secret`. Once `send` has made the commitment, `index` is its place in the round.
    """

    _once = True

    def __init__(
        self,
        reader: Reader,
        player: str,
        reaction: Reaction | Promises | bytes,
        deposit: int | None = None,
        review: str | None = None,
        secrets: str | Path | None = None,
    ) -> None:
        terms, player = reader.terms, parse_address(player, "the player")
        if terms.roster and player not in terms.roster:
            reader.expect(Phase.COMMIT)  # a closed round's roster may be known only in part
            raise refusal("NotOnRoster", player=player)
        self.reaction = None if isinstance(reaction, bytes) else fitted(terms, player, reaction)
        self.deposit = checked_deposit(terms, player, self.reaction, deposit)
        self.escrow = (self.deposit + terms.bond) * terms.unit
        self.seat = terms.roster.index(player) if terms.roster else 0
        self.proof = roster.proof(terms.roster, self.seat)
        self.secret: Secret | None = None
        self.index: int | None = None
        if self.reaction is None:
            self.content = _checked_seal(terms, reaction)
        else:
            self.content = reactions.encode(self.reaction, self.deposit, terms.roster, reader.version)
        # The intent has the reaction and not its seal, which differs in every run.
        super().__init__(reader.chain, player, f"commit {reader.id} {self.deposit} {self.content.hex()}")
        if terms.sealed and self.reaction is not None:
            place: dict[str, Any] = {"chain_id": reader.chain.id, "coordinator": reader.coordinator, "round": reader.id}
            self.secret = Secret(**place, player=player, reaction=self.content)
            self.content = self.secret.seal
        self._reader, self._secrets = reader, secret_files.folder_of(secrets)
        self._review = _Review.parse(review) if review else None
        self._permit: tokens.Permit | None = None
        self._warned = self._has_looked_for_signatures = False

    @property
    def call(self) -> Call:
        """The commitment itself, unchecked, and without the approval that it may need."""
        terms = self._reader.terms
        arguments = (from_hex(self._reader.id), self.deposit, self.content, self.seat, self.proof)
        return Call(
            self._reader.coordinator,
            calldata("commitWithPermit", *arguments, self._permit) if self._permit else calldata("commit", *arguments),
            value=0 if terms.asset.token else self.escrow,
            gas=storing_gas(self.content),
            description=f"Commit, and escrow {terms.asset.format(self.escrow)}",
        )

    @property
    def review(self) -> str:
        """A fingerprint of the terms and of the player's earlier commitments, as the plan first found them.

        The plan is refused if either changes. A server that plans anew for each request passes it to `plan_commit`.
        """
        if self._review is None:
            self._review = _Review.of(self._reader.terms, len(self._reader.state().commitments_of(self.sender)))
        return f"{self._review.terms}:{self._review.known}"

    @property
    def hazards(self) -> tuple[Hazard, ...]:
        """What a trial payment to the beneficiary shows now. Show these before sending."""
        return tuple(in_payment(self.chain, self._reader.coordinator, self._reader.terms, self.sender))

    @property
    def secret_file(self) -> Path | None:
        """Where the secret is kept, in a sealed round."""
        return secret_files.path_of(self._secrets, self.content) if self.secret else None

    def check(self) -> None:
        """Raise `ChainError` unless the commitment can be made now. Gas and the token's allowance are not checked."""
        reader, chain = self._reader, self.chain
        state = reader.state()
        # Read at the state's own block, so that any commitment of the player's shows in the state or as waiting.
        self._nonce = chain.nonce(self.sender, block=state.block)
        known = len(state.commitments_of(self.sender))
        if state.terms.roster and known:
            raise refusal("AlreadyCommitted", player=self.sender)
        reader.expect(Phase.COMMIT)
        terms = self._proved_terms()
        self._review = self._review or _Review.of(reader.terms, known)
        if self._review.terms != _Review.of(terms, known).terms:
            raise ChainError("the round's terms have changed since they were reviewed, so nothing was sent")
        if self._review.known != known:
            raise CommitmentsChanged
        if chain.nonce(self.sender, pending=True) > self._nonce:
            raise TransactionWaiting(address=self.sender)
        if (token := terms.asset.token) and (held := tokens.token_balance(chain, token, self.sender)) < self.escrow:
            has, needs = Amount(terms.asset, held), Amount(terms.asset, self.escrow)
            raise InsufficientFunds(address=self.sender, has=has, needs=needs)
        self._result, self._may_repeat = f"{known}:{self.content.hex()}", known > 0

    def permit(self) -> dict[str, Any] | None:
        """The EIP-712 typed data of a permit that would stand in for the approval, or None if there is no such."""
        terms = self._reader.terms
        if terms.asset.token is None or tokens.is_smart_wallet(self.chain, self.sender) or not self._approvals():
            return None
        allowance = (self.sender, self._reader.coordinator, self.escrow, terms.deadline)
        return tokens.permit_request(self.chain, terms.asset.token, *allowance)

    def with_permit(self, signature: bytes) -> Self:
        """This plan with the player's signature of `permit()`. If the token refuses it, the plan keeps its approval."""
        twin = copy(self)
        twin._take_permit(signature)
        return twin

    def save_secret(self) -> None:
        """Put a sealed commitment's secret in its `secret_file`. `calls` and `send` do so before anything leaves."""
        if self.secret:
            secret_files.save(self.secret, self._secrets)

    def warn_of_signatures(self, besides: str = "") -> None:
        """Log a warning for each commitment that the player has signed on this machine, and that could still be made.

        `calls` and `send` do so before anything leaves, unless it has been done. `besides` is an id to leave out.
        """
        if not self._has_looked_for_signatures:
            repeats.warn_of_signatures(self._reader, self.sender, besides)
        self._has_looked_for_signatures = True

    def _calls(self) -> Sequence[Call]:
        self.check()
        return [*([] if self._permit else self._approvals()), self.call]

    def _prepare(self, calls: tuple[Call, ...], account: LocalAccount | None) -> tuple[Call, ...]:
        self.warn_of_signatures()
        self.save_secret()
        if account and len(calls) > 1 and (request := self.permit()):
            self._take_permit(bytes(account.sign_typed_data(full_message=request).signature))
        return (self.call,) if self._permit else calls

    def _mined(self, sent: Sent) -> None:
        if sent.result:
            self._made(sent.receipt.index, _recorded(sent.result)[1])

    def _recognise(self, result: str, block: int) -> bool:
        (known, content), state = _recorded(result), self._reader.state()
        if state.block < block:
            raise InDoubt("the commitment may have been made, and the node is too far behind to say; run this again")
        later = state.commitments_of(self.sender)[known:]
        # A seal gives way to its reaction once it is revealed.
        contents = (content, self.secret and self.secret.reaction)
        found = next((each for each in later if each.deposit == self.deposit and each.content in contents), None)
        if found:
            self._made(found.index, content)
        return found is not None

    def _made(self, index: int | None, content: bytes) -> None:
        """An interrupted run's commitment has that run's seal, and so another secret than this plan began with."""
        self.index, self.content = index, content
        if self.secret and self.secret.seal != content:
            try:
                self.secret = secret_files.load(secret_files.path_of(self._secrets, content))
            except InputError:
                self.secret = None
                _log.warning(f"Warning: the secret, {content.hex()}.json, is where the earlier run saved it, not here.")

    def _approvals(self) -> list[Call]:
        asset = self._reader.terms.asset
        return tokens.approvals(self.chain, asset, self.sender, self._reader.coordinator, self.escrow)

    def _take_permit(self, signature: bytes) -> None:
        terms = self._reader.terms
        allowance = (self.sender, self._reader.coordinator, self.escrow, terms.deadline)
        self._permit = tokens.accepted_permit(self.chain, terms.asset.token, *allowance, signature)

    def _proved_terms(self) -> Terms:
        """The terms read afresh. The id is all that the person brought, so what the node says is held against it."""
        reader = self._reader
        fresh = Reader(reader.chain, reader.coordinator, reader.id, reader.version)
        try:
            return fresh.checked_terms()
        except NoLog:
            if not self._warned:
                _log.warning(
                    "Warning: the node has no log of the round's opening, so its terms can't be checked against its id."
                )
            self._warned = True
            return fresh.stored_terms


def _recorded(result: str) -> tuple[int, bytes]:
    """From a record of sent transactions: how many commitments the player had before this one, and its content."""
    known, content = result.split(":")
    return int(known), from_hex(content)


def storing_gas(content: bytes) -> int:
    return _COMMIT_GAS + _WORD_GAS * (len(content) // 32)


def fitted(terms: Terms, player: str, reaction: Reaction | Promises) -> Reaction | Promises:
    """The reaction, if it is of the round's kind, with the addresses in its promises spelt as on the roster."""
    if isinstance(reaction, Promises) != (terms.basis is Basis.NAMED):
        wanted = "promises" if terms.basis is Basis.NAMED else "a table, steps or a match"
        raise InputError(f"this round's basis is {terms.basis.value!r}, so it takes {wanted}")
    if isinstance(reaction, Promises):
        reaction = Promises(_by_address(promise) for promise in reaction.promises)
        check_names(reaction, player, set(terms.roster))
    return reaction


def _by_address(promise: Promise) -> Promise:
    players = {parse_address(name, "a player in a promise"): amount for name, amount in promise.players}
    if len(players) < len(promise.players):
        raise InputError("a promise names one address twice")
    return Promise(promise.invest, promise.total, promise.minimum, players)


def checked_deposit(terms: Terms, player: str, reaction: Reaction | Promises | None, deposit: int | None) -> int:
    """It defaults to the least that the reaction and the round allow."""
    if reaction is not None:
        least = max(reaction.largest, terms.min_deposit)
        deposit = Player(player, reaction, least if deposit is None else deposit).deposit
    elif deposit is None:
        raise InputError("a seal hides how much it needs, so it must come with a deposit")
    if whole(deposit, "the deposit", MAX_AMOUNT) < terms.min_deposit:
        raise InputError(f"the deposit of {deposit:,} is below the round's minimum of {terms.min_deposit:,}")
    return deposit


def _checked_seal(terms: Terms, seal: object) -> bytes:
    if not terms.sealed:
        raise InputError("this round is not sealed, so it takes a reaction and not a seal")
    if not isinstance(seal, bytes) or len(seal) != _SEAL_BYTES:
        raise InputError(f"a seal is {_SEAL_BYTES} bytes")
    return seal
