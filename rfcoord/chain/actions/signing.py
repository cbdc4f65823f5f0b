"""Committing by signature: the player authorizes one payment (ERC-3009), and someone else pays the gas."""

import json
import os
from dataclasses import replace
from typing import Any

from eth_account import Account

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

    def typed_data(self) -> dict[str, Any]:
        """The EIP-712 message for the player's wallet, as `eth_signTypedData_v4` takes it.

        A sealed commitment's secret is saved first. Raises `ChainError` unless the commitment could be made now.
        """
        self.plan.check()
        self.plan.save_secret()
        payment = (self.plan.sender, self._reader.coordinator, self.plan.escrow)
        return authorization(self._domain, *payment, self._reader.terms.deadline, self._unsigned.nonce)

    def to_json(self) -> str:
        """The commitment's file with `typed_data` in it and no signature, for a wallet that signs elsewhere."""
        document = signed_files.document_of(self._unsigned) | {"signature": None, "typed_data": self.typed_data()}
        return json.dumps(document, indent=2) + "\n"

    def with_signature(self, signature: bytes | str) -> SignedCommitment:
        """The commitment with a wallet's signature of `typed_data`, be it a key's or a contract's (ERC-1271).

        Raises `ChainError` if the coordinator would not take it now. Checking shows the signature to the node.
        """
        signed = replace(self._unsigned, signature=signed_files.parse_signature(signature))
        (verdict,) = simulate(self._reader, [signed], self._reader.chain.head().number)
        if verdict.cause:
            raise WouldBeSkipped(verdict.cause)
        return signed

    def sign(self, account: accounts.Account) -> SignedCommitment:
        """Sign with the player's key. Nothing is sent, and the node sees the result only if it is the one to sign."""
        if (address := accounts.address_of(account)) != self.plan.sender:
            raise InputError(f"this commitment is for {self.plan.sender}, and the key is that of {address}")
        return replace(
            self._unsigned, signature=accounts.sign_typed_data(self._reader.chain, account, self.typed_data())
        )


def require_signatures(reader: Reader) -> dict[str, Any]:
    """The EIP-712 domain of the round's token. Raises `InputError`, with what to do, if it takes no signatures."""
    require_version_2(reader.version, "take signed commitments", _INSTEAD)
    asset = reader.stored_terms.asset
    if asset.token is None:
        raise NoSignatures(f"this round is in {asset.symbol}, which can't be paid by signature; {_INSTEAD}")
    domain = tokens.signing_domain(reader.chain, asset.token)
    if domain is None or not _takes_authorizations(reader.chain, domain):
        if tokens.is_paused(reader.chain, asset.token):
            raise NoSignatures(f"the round's token, {asset.symbol}, is paused; try again once its issuer lifts that")
        raise NoSignatures(f"the round's token, {asset.symbol}, has no signed transfers (ERC-3009); {_INSTEAD}")
    return domain


def _takes_authorizations(chain: Chain, domain: dict[str, Any]) -> bool:
    """Have a new key pay itself nothing. The token must take its signature, and only for what it signed.

    A name proves nothing: some bridged USDC lacks the function, and WETH's fallback takes any call at all.
    """
    key, expires, nonce = Account.create(), 2**40, bytes(32)
    signed = key.sign_typed_data(full_message=authorization(domain, key.address, key.address, 0, expires, nonce))
    signature = (signed.v, signed.r.to_bytes(32), signed.s.to_bytes(32))

    def accepts(until: int) -> bool:
        transfer = (key.address, key.address, 0, 0, until, nonce)
        data = foreign_calldata("receiveWithAuthorization", _RECEIVE_TYPES, *transfer, *signature)
        try:
            chain.call(domain["verifyingContract"], data, sender=key.address)
        except (Reverted, TooMuchGas):
            return False
        return True

    return accepts(expires) and not accepts(expires + 1)
