"""Where a signed commitment stands and why, as values. docs/explanation/pledges.md tells the whole life."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Self

from rfcoord.chain.errors import ChainError


class PledgeState(StrEnum):
    """`signed` is one that no relay has. A relay tries a `delayed` one again until the deadline."""

    SIGNED = "signed"
    WAITING = "waiting"
    DELAYED = "delayed"
    COUNTED = "counted"
    DROPPED = "dropped"
    REVOKED = "revoked"

    @property
    def outstanding(self) -> bool:
        """Whether the signature may yet move money."""
        return self in (PledgeState.SIGNED, PledgeState.WAITING, PledgeState.DELAYED)


class CauseCode(StrEnum):
    """Why a signed commitment is not made. Programs branch on these, so a code never changes its meaning."""

    ALREADY_COUNTED = "already_counted"
    """It is already in the round."""
    REVOKED = "revoked"
    """Its signer cancelled it at the token."""
    EXPIRED = "expired"
    """The round no longer takes commitments: the deadline has passed, or the seats are full."""
    NOT_ON_ROSTER = "not_on_roster"
    """Its signer is not on the round's roster."""
    ALREADY_COMMITTED = "already_committed"
    """Its signer has used their seat on the roster."""
    BAD_SIGNATURE = "bad_signature"
    """The signature is not the player's, for this commitment."""
    INVALID = "invalid"
    """The contract refuses it for another cause, such as its deposit or its reaction."""

    TOO_LITTLE_MONEY = "too_little_money"
    """Its signer holds less than the deposit and any bond."""
    TOKEN_PAUSED = "token_paused"
    """The token's issuer has paused it."""
    BLOCKED = "blocked"
    """The token's issuer has blacklisted its signer."""
    TOKEN_REFUSES = "token_refuses"
    """The token refuses the transfer for another cause."""
    WALLET_REFUSES = "wallet_refuses"
    """Its signer is a smart wallet that does not accept the signature now."""
    DELEGATE_REFUSES = "delegate_refuses"
    """Its signer delegates to a contract (EIP-7702) that refuses the account's own signature."""
    WALLET_NOT_DEPLOYED = "wallet_not_deployed"
    """Its signer's wallet is not deployed, and the signature names no factory."""
    UNKNOWN_FACTORY = "unknown_factory"
    """Its signer's wallet is not deployed, and the signature names a factory that is not trusted."""
    DEPLOYMENT_FAILS = "deployment_fails"
    """Its signer's wallet is not deployed, and the factory makes none that takes the signature."""
    BEHIND_ANOTHER = "behind_another"
    """A commitment ahead of it would take the seat or the money that it needs."""
    KEEPER_SHORT = "keeper_short"
    """The keeper has no money to spare for its gas."""
    SIGNER_BARRED = "signer_barred"
    """Too many of its signer's commitments failed or were revoked at the keeper's expense."""
    NODE_REFUSES = "node_refuses"
    """The keeper's node refuses it for now."""
    REVOKING = "revoking"
    """Its signer has asked the relay to revoke it."""


_DEPLOY_IT = "send any transaction from the wallet, which deploys it, and this same signature will do"
_FINAL = {
    CauseCode.ALREADY_COUNTED: "it is already in the round",
    CauseCode.REVOKED: "its signer cancelled it",
    CauseCode.EXPIRED: "it expired when the round stopped taking commitments",
    CauseCode.NOT_ON_ROSTER: "{refusal}",
    CauseCode.ALREADY_COMMITTED: "{refusal}",
    CauseCode.BAD_SIGNATURE: "{refusal}; it is not the signature of {player} for this commitment",
    CauseCode.INVALID: "{refusal}",
}
_PASSING = {
    CauseCode.TOO_LITTLE_MONEY: "its signer has too little money: {has}, where it needs {needs}",
    CauseCode.TOKEN_PAUSED: "the round's token, {symbol}, is paused; it will work once the issuer lifts that",
    CauseCode.BLOCKED: "the issuer of {symbol} has blacklisted its signer, and only the issuer can lift that",
    CauseCode.TOKEN_REFUSES: "{refusal}",
    CauseCode.WALLET_REFUSES: "{refusal}; the signer is a smart wallet, so have that wallet itself sign this again",
    CauseCode.DELEGATE_REFUSES: (
        "its signer delegates to a contract (EIP-7702) that refuses the account's own signature, so the token does "
        "too; this signature will work once the wallet's smart account is switched off, so before committing with a "
        "transaction instead, see that no relay keeps it"
    ),
    CauseCode.WALLET_NOT_DEPLOYED: "its signer's wallet is not deployed, and the signature names no factory; "
    + _DEPLOY_IT,
    CauseCode.UNKNOWN_FACTORY: (
        "its signer's wallet is not deployed, and {factory} is not a known factory (see --wallet-factory); "
        + _DEPLOY_IT
    ),
    CauseCode.DEPLOYMENT_FAILS: (
        "its signer's wallet is not deployed, and {factory} does not make one that takes this signature within "
        "{gas:,} gas; " + _DEPLOY_IT
    ),
    CauseCode.BEHIND_ANOTHER: "a commitment ahead of it would take the seat or the money that it needs",
    CauseCode.KEEPER_SHORT: "the relay has no money to spare for its gas; anyone else can still submit it",
    CauseCode.SIGNER_BARRED: (
        "too many of its signer's commitments failed or were revoked at the relay's expense; anyone else can submit it"
    ),
    CauseCode.NODE_REFUSES: "the relay's node refuses it for now: {refusal}",
    CauseCode.REVOKING: "its signer has asked the relay to revoke it, so the relay will send that and not this",
}


@dataclass(frozen=True, slots=True)
class Cause:
    """A `code` to branch on, its `sentence`, and the `values` that were put in that, such as `has` and `needs`."""

    code: CauseCode
    sentence: str
    values: Mapping[str, object] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, code: CauseCode, **values: object) -> Self:
        return cls(code, (_FINAL | _PASSING)[code].format(**values), values)

    def __str__(self) -> str:
        return self.sentence

    @property
    def final(self) -> bool:
        """Whether it can never pass."""
        return self.code in _FINAL

    @property
    def state(self) -> PledgeState:
        """Where it leaves a commitment that a relay has taken."""
        named = {CauseCode.ALREADY_COUNTED: PledgeState.COUNTED, CauseCode.REVOKED: PledgeState.REVOKED}
        return named.get(self.code, PledgeState.DROPPED if self.final else PledgeState.DELAYED)


CANCELLED = Cause.of(CauseCode.REVOKED)
EXPIRED = Cause.of(CauseCode.EXPIRED)


class WouldBeSkipped(ChainError):
    """The coordinator would not take a signed commitment now. Its `code` is that of the cause, such as `expired`."""

    code = "would_be_skipped"

    def __init__(self, cause: Cause) -> None:
        super().__init__(f"the signed commitment would be skipped: {cause}", **cause.values)
        self.cause, self.code = cause, cause.code
