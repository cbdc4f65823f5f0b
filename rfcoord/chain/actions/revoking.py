"""Revoking a signed commitment that is not yet counted, by the token's `cancelAuthorization`."""

from collections.abc import Collection, Sequence
from copy import copy
from typing import Any, Self

from rfcoord.chain.actions import signatures
from rfcoord.chain.actions.plan import Plan
from rfcoord.chain.actions.standing import Standing, standings
from rfcoord.chain.contract.abi import foreign_calldata, to_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.contract.pledges import Cause, CauseCode, PledgeState
from rfcoord.chain.errors import ChainError, NoSignatures, Reverted, TooMuchGas
from rfcoord.chain.formats.signed import SignedCommitment, check_place, parse_signature
from rfcoord.chain.node import accounts
from rfcoord.chain.node.transactions import Sent
from rfcoord.chain.rounds import tokens
from rfcoord.chain.rounds.reader import Reader
from rfcoord.core.errors import InputError


class TooLateToRevoke(ChainError):
    """The signed commitment is already in the round, and a commitment can't be cancelled."""

    code = "too_late_to_revoke"
    _sentence = "it is too late to revoke this: it is already in the round, as commitment {index:,}"


class RevocationRefused(ChainError):
    """The token will not cancel the authorization now, so the signed commitment is not revoked.

    Its value `genuine` says whether the signature is known to be the player's all the same.
    """

    code = "revocation_refused"
    _sentence = "nothing was revoked, since {cause}"


class RevokePlan(Plan):
    """Makes a signed commitment unusable, whoever holds it. Get one from `Round.plan_revoke`.

    The token wants the player's signature of `typed_data`, even if the player sends the call. Anyone may be the
    `sender`. There is nothing to send if the commitment is revoked already, or has expired.
    """

    def __init__(
        self, reader: Reader, sender: str, commitment: SignedCommitment, factories: Collection[str] = ()
    ) -> None:
        check_place(commitment, reader.chain.id, reader.coordinator, reader.id)
        self._asset = asset = reader.stored_terms.asset
        if not (domain := asset.token and tokens.signing_domain(reader.chain, asset.token)):
            raise NoSignatures(f"this round is in {asset.symbol}, which takes no signatures, so none needs revoking")
        super().__init__(reader.chain, sender, f"revoke {commitment.id}")
        self._reader, self._commitment, self._factories, self._domain = reader, commitment, factories, domain
        self._signature: bytes | None = None
        self._has_sent = False

    def state(self) -> str:
        """Where the commitment stands now: "signed", "counted", "revoked", or "dropped" once it has expired."""
        return self._standing().state

    def typed_data(self) -> dict[str, Any]:
        """The EIP-712 message for the player's wallet, as `eth_signTypedData_v4` takes it."""
        signed = self._commitment
        fields: dict[str, tuple[str, object]] = {
            "authorizer": ("address", signed.player),
            "nonce": ("bytes32", to_hex(signed.nonce)),
        }
        return tokens.typed_data(self._domain, "CancelAuthorization", fields)

    def sign(self, account: accounts.Account) -> bytes:
        """The signature of `typed_data` by the player's key."""
        if (address := accounts.address_of(account)) != self._commitment.player:
            raise InputError(f"only {self._commitment.player} can revoke this, and the key is that of {address}")
        return accounts.sign_typed_data(self.chain, account, self.typed_data())

    def with_signature(self, signature: bytes | str) -> Self:
        """This plan with the player's signature of `typed_data`, be it a key's or a smart wallet's."""
        twin = copy(self)
        twin._signature = parse_signature(signature)
        return twin

    def check(self) -> bool:
        """Whether there is anything to revoke. Raises `ChainError` as `calls` does, but with no check of gas."""
        return bool(self._calls())

    def _standing(self) -> Standing:
        return standings(self._reader, [self._commitment], self._reader.state(logs=False), exact=True)[0]

    def _calls(self) -> Sequence[Call]:
        standing, player = self._standing(), self._commitment.player
        if standing.state is PledgeState.COUNTED:
            raise TooLateToRevoke(index=standing.index)
        if not standing.state.outstanding:
            return []
        if self._signature is None:
            raise InputError(f"revoking needs the signature of {player}: pass it to `with_signature`")
        wrapper = signatures.unwrapped(self._signature)
        by_key = signatures.by_key(wrapper.signature, player, self.typed_data())
        # Every token with ERC-3009 takes `v, r, s`. Only some take bytes, which is what a smart wallet needs.
        types = ["uint8", "bytes32", "bytes32"] if by_key else ["bytes"]
        parts = (by_key[64], by_key[:32], by_key[32:64]) if by_key else (wrapper.signature,)
        call = self._token_call("cancelAuthorization", types, *parts)
        try:
            self.chain.call(call.to, call.data)
        except (Reverted, TooMuchGas) as error:
            deployment = None if self._has_sent or self.chain.code(player) else wrapper.deployment(self._factories)
            then = [call, self._token_call("authorizationState", [])]
            if deployment and signatures.after_deployment(self.chain, deployment, then) == (1).to_bytes(32):
                return [deployment]
            raise RevocationRefused(cause=self._why(error), genuine=by_key is not None) from None
        return [call]

    def _token_call(self, function: str, types: list[str], *rest: object) -> Call:
        signed = self._commitment
        data = foreign_calldata(function, ["address", "bytes32", *types], signed.player, signed.nonce, *rest)
        return Call(self._asset.token, data, description="Revoke a signed commitment")

    def _why(self, error: ChainError) -> str:
        if tokens.is_paused(self.chain, str(self._asset.token)):
            return str(Cause.of(CauseCode.TOKEN_PAUSED, symbol=self._asset.symbol))
        return f"the token does not take that as a revocation signed by {self._commitment.player} ({error})"

    def _mined(self, sent: Sent) -> None:
        self._has_sent = True

    def _lost_race(self, error: Reverted) -> bool:
        return not self._standing().state.outstanding
