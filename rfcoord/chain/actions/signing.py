"""Committing by signature: the player authorizes one payment (ERC-3009), and someone else pays the gas."""

import json
import os
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from eth_account import Account

from rfcoord.chain.actions import repeats
from rfcoord.chain.actions.committing import CommitPlan
from rfcoord.chain.actions.simulation import simulate
from rfcoord.chain.actions.standing import first_unused, unsigned
from rfcoord.chain.contract.abi import foreign_calldata
from rfcoord.chain.contract.pledges import WouldBeSkipped
from rfcoord.chain.errors import NoSignatures, Reverted, TooMuchGas
from rfcoord.chain.formats import signed as signed_files
from rfcoord.chain.formats.signed import SignedCommitment
from rfcoord.chain.node import accounts
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.rounds import tokens
from rfcoord.chain.rounds.genuine import require_version_2
from rfcoord.chain.rounds.reader import Reader
from rfcoord.chain.rounds.tokens import authorization
from rfcoord.core.errors import InputError

_INSTEAD = "commit with a transaction of your own"
_RECEIVE_TYPES = ["address", "address", "uint256", "uint256", "uint256", "bytes32", "uint8", "bytes32", "bytes32"]


class TokenPaused(NoSignatures):
    """The token's issuer has paused it, so nothing can be signed for it now."""

    code = "token_paused"
    _sentence = "the round's token, {symbol}, is paused; try again once its issuer lifts that"


class DelegateRefuses(NoSignatures):
    """The account delegates to a contract (EIP-7702) that refuses its key's signatures, so the token does too."""

    code = "delegate_refuses"
    _sentence = (
        "{address} delegates to a contract (EIP-7702) that refuses the account's own signatures, so the token does "
        f"too, and nothing was signed; {_INSTEAD}, or switch the wallet's smart account off"
    )


class Signing:
    """A commitment that is ready for its player to sign. Get one from `Round.plan_sign`.

    `plan` is the same commitment as a transaction: it has the `reaction`, `deposit`, `escrow` and any `secret_file`,
    and every check of one is a check of the other.

    Before anyone signs, tell them three things. A wallet shows the amount and the payee, but the reaction only as a
    nonce. A relay can delay or drop the commitment. Until it is mined, it binds nobody and counts for nothing.
    """

    def __init__(self, reader: Reader, plan: CommitPlan, *, repeatable: bool = False) -> None:
        self.plan = plan
        self._reader, self._domain = reader, require_signatures(reader)
        if not plan.escrow:
            raise InputError(f"only money shows that a signature is the player's, so deposit at least 1, or {_INSTEAD}")
        asked = (reader, plan.sender, plan.deposit, plan.content)
        self._unsigned = first_unused(*asked) if repeatable else unsigned(*asked, int.from_bytes(os.urandom(32)))

    @property
    def id(self) -> str:
        """The `id` that the signed commitment will have."""
        return self._unsigned.id

    def typed_data(self) -> dict[str, Any]:
        """The EIP-712 message for the player's wallet, as `eth_signTypedData_v4` takes it.

        Raises `ChainError` unless the commitment could be made now. It is recorded as outstanding, so that a later
        commitment warns of it, and a sealed one's secret is saved.
        """
        self.plan.check()
        self.plan.warn_of_signatures(besides=self.id)
        self.plan.save_secret()
        repeats.record(self._reader, self._unsigned)
        payment = (self.plan.sender, self._reader.coordinator, self.plan.escrow)
        return authorization(self._domain, *payment, self._reader.terms.deadline, self._unsigned.nonce)

    def to_json(self) -> str:
        """The commitment's file with `typed_data` in it and no signature, for a wallet that signs elsewhere."""
        document = signed_files.document_of(self._unsigned) | {"signature": None, "typed_data": self.typed_data()}
        return json.dumps(document, indent=2) + "\n"

    def with_signature(self, signature: bytes | str, *, factories: Collection[str] = ()) -> SignedCommitment:
        """The commitment with a wallet's signature of `typed_data`, be it a key's or a contract's (ERC-1271).

        Raises `ChainError` if the coordinator would not take it now. Checking shows the signature to the node.
        `factories` are as for `Round.plan_relay`.
        """
        signed = replace(self._unsigned, signature=signed_files.parse_signature(signature))
        (verdict,) = simulate(self._reader, [signed], self._reader.chain.head().number, factories)
        if verdict.cause:
            raise WouldBeSkipped(verdict.cause)
        return signed

    def sign(self, account: accounts.Account) -> SignedCommitment:
        """Sign with the player's key. Nothing is sent, and the node sees the result only if it is the one to sign."""
        if (address := accounts.address_of(account)) != self.plan.sender:
            raise InputError(f"this commitment is for {self.plan.sender}, and the key is that of {address}")
        chain = self._reader.chain
        if chain.code(address) and not _takes_signatures_of(account, chain, self._domain):
            require_signatures(self._reader)
            raise DelegateRefuses(address=address)
        return replace(self._unsigned, signature=accounts.sign_typed_data(chain, account, self.typed_data()))


def require_signatures(reader: Reader) -> dict[str, Any]:
    """The EIP-712 domain of the round's token. Raises `InputError`, with what to do, if it takes no signatures."""
    require_version_2(reader.version, "take signed commitments", _INSTEAD)
    asset = reader.stored_terms.asset
    if asset.token is None:
        raise NoSignatures(f"this round is in {asset.symbol}, which can't be paid by signature; {_INSTEAD}")
    domain = tokens.signing_domain(reader.chain, asset.token)
    if domain is None or not _takes_signatures_of(Account.create(), reader.chain, domain):
        if tokens.is_paused(reader.chain, asset.token):
            raise TokenPaused(symbol=asset.symbol)
        raise NoSignatures(f"the round's token, {asset.symbol}, has no signed transfers (ERC-3009); {_INSTEAD}")
    return domain


def _takes_signatures_of(account: accounts.Account, chain: Chain, domain: dict[str, Any]) -> bool:
    """Have the account pay itself nothing. The token must take its signature, and only for what it signed.

    A name proves nothing: some bridged USDC lacks the function, and WETH's fallback takes any call at all.
    """
    address, expires, nonce = accounts.address_of(account), 2**40, os.urandom(24) + bytes(8)
    signed = accounts.sign_typed_data(chain, account, authorization(domain, address, address, 0, expires, nonce))
    signature = (signed[64], signed[:32], signed[32:64])

    def accepts(until: int) -> bool:
        transfer = (address, address, 0, 0, until, nonce)
        data = foreign_calldata("receiveWithAuthorization", _RECEIVE_TYPES, *transfer, *signature)
        try:
            chain.call(domain["verifyingContract"], data, sender=address)
        except (Reverted, TooMuchGas):
            return False
        return True

    return accepts(expires) and not accepts(expires + 1)
