"""The one place where a wallet's signature becomes what the token takes. Every route to the chain passes through it."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from eth_abi.abi import decode
from eth_abi.exceptions import DecodingError
from eth_account import Account
from eth_account.messages import encode_typed_data
from eth_keys.constants import SECPK1_N
from eth_keys.exceptions import BadSignature
from eth_utils.exceptions import ValidationError

from rfcoord.chain.contract.abi import checksummed, from_hex, parse_address
from rfcoord.chain.contract.call import Call
from rfcoord.chain.errors import Reverted, TooMuchGas
from rfcoord.chain.formats.signed import SignedCommitment, escrow_of
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.rounds import tokens
from rfcoord.chain.rounds.reader import Reader

COINBASE_FACTORIES = (
    "0x0BA5ED0c6AA8c49038F819E587E2633c4A9F428a",
    "0xBA5ED110eFDBa3D005bfC882d75358ACBbB85842",
)
"""Those of Coinbase Smart Wallet 1 and 1.1, at the same addresses on every chain."""
DEPLOYMENT_GAS = 500_000
"""The most gas that a factory may use to deploy a signer's wallet."""

_ERC_6492 = bytes.fromhex("6492" * 16)
_MULTICALL3 = "0xcA11bde05977b3631167028862bE2a173976CA11"
_AGGREGATE3 = bytes.fromhex("82ad56cb")
_UNDECODABLE = (DecodingError, OverflowError)

_domains = WeakKeyDictionary[Reader, dict[str, Any]]()


class Unwrapped(NamedTuple):
    """The `signature` that a wallet checks, and the `calls` that its signer says would deploy that wallet."""

    signature: bytes
    calls: tuple[Call, ...] = ()

    def deployment(self, factories: Collection[str]) -> Call | None:
        """The first call to one of Coinbase's factories or of `factories`. A stranger chose the rest."""
        known = {*COINBASE_FACTORIES, *(parse_address(each, "a wallet's factory") for each in factories)}
        return next((call for call in self.calls if call.to in known), None)


def unwrapped(signature: bytes) -> Unwrapped:
    """Without the wrapper of ERC-6492, which no token reads. Multicall3 is opened too, and never called."""
    if signature.endswith(_ERC_6492):
        with suppress(*_UNDECODABLE):
            to, data, inner = decode(["address", "bytes", "bytes"], signature.removesuffix(_ERC_6492))
            calls = [(to, data)]
            if checksummed(to) == _MULTICALL3 and data.startswith(_AGGREGATE3):
                with suppress(*_UNDECODABLE):
                    calls = [(to, data) for to, _, data in decode(["(address,bool,bytes)[]"], data[4:])[0]]
            words = "Deploy the signer's wallet"
            return Unwrapped(inner, tuple(Call(checksummed(to), data, description=words) for to, data in calls))
    return Unwrapped(signature)


def for_token(reader: Reader, signed: SignedCommitment) -> bytes:
    """The commitment's signature as the token takes it. One in the usual form costs no request."""
    signature = unwrapped(signed.signature).signature
    if len(signature) not in (64, 65) or signature in _usual_forms(signature):
        return signature
    request = payment(reader, signed)
    return (request and by_key(signature, signed.player, request)) or signature


def by_key(signature: bytes, signer: str, request: dict[str, Any]) -> bytes | None:
    """The signature in the usual form, if the `signer`'s own key made it of the typed data in `request`.

    So a contract's signature is never changed, even one of a key's length whose `v` is 0 or 1, as a Safe's can be.
    """
    for form in _usual_forms(signature):
        with suppress(BadSignature, ValidationError):
            if Account.recover_message(encode_typed_data(full_message=request), signature=form) == signer:
                return form
    return None


def payment(reader: Reader, signed: SignedCommitment) -> dict[str, Any] | None:
    """The typed data that the commitment's signature is of, or None if the token has no EIP-712 domain."""
    terms = reader.stored_terms
    if reader not in _domains and (found := tokens.signing_domain(reader.chain, str(terms.asset.token))):
        _domains[reader] = found
    parties = (signed.player, reader.coordinator)
    domain = _domains.get(reader)
    return domain and tokens.authorization(domain, *parties, escrow_of(signed, terms), terms.deadline, signed.nonce)


def after_deployment(chain: Chain, deployment: Call, calls: Sequence[Call], block: int | None = None) -> bytes | None:
    """The reply to the last of the `calls`, if they followed a `deployment` that had `DEPLOYMENT_GAS`. Nothing is sent.

    They are made by creation code, which every node runs in `eth_call`, where few can simulate several transactions.
    """

    def push(*numbers: int) -> str:
        return "".join(f"73{number:040x}" for number in numbers)  # PUSH20

    program, data = "", b""
    for call in (deployment, *calls):
        gas = push(DEPLOYMENT_GAS) if call is deployment else "5a"  # GAS
        program += push(0, 0, len(call.data), len(data), 0, int(str(call.to), 16)) + gas + "f1"  # CALL
        data += call.data
    load = push(len(data)) + "803803" + push(0) + "39"  # DUP1 CODESIZE SUB, CODECOPY: the data, from the code's end
    reply = "3d" + push(0, 0) + "3e3d" + push(0) + "f3"  # RETURNDATASIZE, RETURNDATACOPY RETURNDATASIZE, RETURN
    with suppress(Reverted, TooMuchGas):
        return chain.call(None, from_hex(load + program + reply) + data, block)
    return None


def _usual_forms(signature: bytes) -> Iterator[bytes]:
    """A key's signature of 65 bytes or 64 (ERC-2098), with the lower `s` (EIP-2) and each `v` that it may have."""
    if len(signature) in (64, 65):
        s = int.from_bytes(signature[32:64]) % (2**256 if len(signature) == 65 else 2**255)
        if s < SECPK1_N:
            yield from (signature[:32] + min(s, SECPK1_N - s).to_bytes(32) + bytes([v]) for v in (27, 28))
