"""ERC-20 tokens: what they are called, and how a deposit is allowed."""

from typing import Any

from eth_abi.abi import decode, encode
from eth_abi.exceptions import DecodingError
from eth_utils.crypto import keccak

from rfcoord.chain.contract.abi import foreign_calldata, to_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.contract.money import Asset
from rfcoord.chain.errors import Reverted, TooMuchGas
from rfcoord.chain.node.chain import Chain
from rfcoord.core.errors import InputError

Permit = tuple[int, int, bytes, bytes]
"""A deadline, v, r and s."""

_DOMAIN_TYPES = {"name": "string", "version": "string", "chainId": "uint256", "verifyingContract": "address"}
_MAX_DECIMALS = 77
_MAX_SYMBOL = 20
_DELEGATED = bytes.fromhex("ef0100")  # how the code of an account with a key begins (EIP-7702)


def read_asset(chain: Chain, token: str | None) -> Asset:
    """Ask a token about itself. One that doesn't say its decimals is counted in its smallest parts."""
    if token is None:
        return chain.coin
    reply = _ask(chain, token, "symbol")
    try:
        text = reply.rstrip(b"\0") if len(reply) == 32 else decode(["bytes"], reply)[0]
    except (DecodingError, OverflowError):
        text = b""
    symbol = "".join(filter(str.isprintable, text[:200].decode(errors="replace"))).strip()[:_MAX_SYMBOL]
    decimals = _number(chain, token, "decimals") or 0
    # A token must not be able to pass itself off as the chain's own money.
    symbol = f"{symbol.upper()}-named tokens" if symbol.upper() == chain.coin.symbol.upper() else symbol
    return Asset(token, symbol or "tokens", decimals if decimals <= _MAX_DECIMALS else 0)


def token_balance(chain: Chain, token: str, owner: str, block: int | None = None) -> int:
    balance = _number(chain, token, "balanceOf", owner, block=block)
    if balance is None:
        raise InputError(f"there is no ERC-20 token at {token}")
    return balance


def balance_of(chain: Chain, asset: Asset, owner: str) -> int:
    """How much of the asset an address holds, in its smallest parts."""
    return chain.balance(owner) if asset.token is None else token_balance(chain, asset.token, owner)


def is_smart_wallet(chain: Chain, address: str) -> bool:
    """Whether the address is a contract's, so that no key signs for it."""
    code = chain.code(address)
    return bool(code) and not code.startswith(_DELEGATED)


def is_paused(chain: Chain, token: str, block: int | None = None) -> bool:
    return _number(chain, token, "paused", block=block) == 1


def approvals(chain: Chain, asset: Asset, owner: str, spender: str, amount: int) -> list[Call]:
    """The calls that allow `spender` exactly `amount`, if it is allowed less. Some tokens need a reset to 0 first."""
    if asset.token is None or (allowed := _number(chain, asset.token, "allowance", owner, spender) or 0) >= amount:
        return []
    reset = [(0, "Reset the token's allowance")] if allowed else []
    return [
        Call(asset.token, foreign_calldata("approve", ["address", "uint256"], spender, each), description=description)
        for each, description in [*reset, (amount, f"Allow the coordinator to take exactly {asset.format(amount)}")]
    ]


def signing_domain(chain: Chain, token: str) -> dict[str, Any] | None:
    """The token's EIP-712 domain, if it has one of its own on this chain. A hostile token could report another's."""
    if published := _published_domain(chain, token):
        return published
    separator, name, version = (_ask(chain, token, each) for each in ("DOMAIN_SEPARATOR", "name", "version"))
    try:
        (name,), versions = decode(["string"], name), decode(["string"], version) if version else ("1", "2")
    except (DecodingError, OverflowError, UnicodeDecodeError):
        return None
    place = {"chainId": chain.id, "verifyingContract": token}
    candidates = [*({"name": name, "version": each, **place} for each in versions), {"name": name, **place}]
    return next((domain for domain in candidates if _separator(domain) == separator), None)


def typed_data(domain: dict[str, Any], kind: str, fields: dict[str, tuple[str, object]]) -> dict[str, Any]:
    """What `eth_signTypedData_v4` takes. `fields` maps each name to its type and its value."""
    return {
        "types": {
            "EIP712Domain": [{"name": name, "type": _DOMAIN_TYPES[name]} for name in domain],
            kind: [{"name": name, "type": type} for name, (type, _) in fields.items()],
        },
        "primaryType": kind,
        "domain": domain,
        # Large numbers do not survive JavaScript, and wallets take them as text.
        "message": {name: str(value) for name, (_, value) in fields.items()},
    }


def authorization(
    domain: dict[str, Any], payer: str, payee: str, value: int, expires: int, nonce: bytes
) -> dict[str, Any]:
    """An ERC-3009 payment for a wallet to sign, which only the `payee` can collect."""
    fields: dict[str, tuple[str, object]] = {
        "from": ("address", payer),
        "to": ("address", payee),
        "value": ("uint256", value),
        "validAfter": ("uint256", 0),
        "validBefore": ("uint256", expires),
        "nonce": ("bytes32", to_hex(nonce)),
    }
    return typed_data(domain, "ReceiveWithAuthorization", fields)


def permit_request(
    chain: Chain, token: str, owner: str, spender: str, amount: int, deadline: int
) -> dict[str, Any] | None:
    """An EIP-2612 permit for a wallet to sign, or None if the token has no such thing."""
    domain, nonce = signing_domain(chain, token), _number(chain, token, "nonces", owner)
    if domain is None or nonce is None:
        return None
    parties = {"owner": ("address", owner), "spender": ("address", spender)}
    numbers = {"value": ("uint256", amount), "nonce": ("uint256", nonce), "deadline": ("uint256", deadline)}
    return typed_data(domain, "Permit", {**parties, **numbers})


def accepted_permit(
    chain: Chain, token: str | None, owner: str, spender: str, amount: int, deadline: int, signature: bytes
) -> Permit | None:
    """A signed permit as the coordinator takes it, or None unless the token would accept it."""
    if token is None or len(signature) != 65:
        return None
    # Some hardware wallets give v as 0 or 1.
    permit = (deadline, signature[64] + (27 if signature[64] < 27 else 0), signature[:32], signature[32:64])
    types = ["address", "address", "uint256", "uint256", "uint8", "bytes32", "bytes32"]
    try:
        chain.call(token, foreign_calldata("permit", types, owner, spender, amount, *permit))
    except (Reverted, TooMuchGas):
        return None
    return permit


def _published_domain(chain: Chain, token: str) -> dict[str, Any] | None:
    """What ERC-5267 gives, which OpenZeppelin's tokens have in place of `DOMAIN_SEPARATOR`, if it is the usual kind."""
    types = ["bytes1", "string", "string", "uint256", "address", "bytes32", "uint256[]"]
    try:
        fields, name, version, chain_id, place, _, extensions = decode(types, _ask(chain, token, "eip712Domain"))
    except (DecodingError, OverflowError, UnicodeDecodeError):
        return None
    if (fields, chain_id, place.lower(), extensions) != (b"\x0f", chain.id, token.lower(), ()):
        return None
    return {"name": name, "version": version, "chainId": chain.id, "verifyingContract": token}


def _separator(domain: dict[str, Any]) -> bytes:
    kind = keccak(text=f"EIP712Domain({','.join(f'{_DOMAIN_TYPES[name]} {name}' for name in domain)})")
    texts = b"".join(keccak(text=domain[name]) for name in ("name", "version") if name in domain)
    return keccak(kind + texts + encode(["uint256", "address"], [domain["chainId"], domain["verifyingContract"]]))


def _ask(chain: Chain, token: str, function: str, *addresses: str, block: int | None = None) -> bytes:
    try:
        return chain.call(token, foreign_calldata(function, ["address"] * len(addresses), *addresses), block)
    except (Reverted, TooMuchGas):
        return b""


def _number(chain: Chain, token: str, function: str, *addresses: str, block: int | None = None) -> int | None:
    reply = _ask(chain, token, function, *addresses, block=block)
    return int.from_bytes(reply[:32]) if len(reply) >= 32 else None
