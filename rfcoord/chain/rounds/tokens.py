"""ERC-20 tokens: what they are called, and how a deposit is allowed."""

from eth_abi.abi import decode, encode
from eth_abi.exceptions import DecodingError
from eth_account.messages import SignableMessage
from eth_account.signers.local import LocalAccount
from eth_utils.crypto import keccak

from rfcoord.chain.contract.abi import foreign_calldata
from rfcoord.chain.contract.call import Call
from rfcoord.chain.contract.money import ETH, Asset
from rfcoord.chain.errors import Reverted, TooMuchGas
from rfcoord.chain.node.chain import Chain
from rfcoord.core.errors import InputError

_PERMIT_TYPE = keccak(text="Permit(address owner,address spender,uint256 value,uint256 nonce,uint256 deadline)")
_PERMIT_SECONDS = 3600
_MAX_DECIMALS = 77
_MAX_SYMBOL = 20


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
    if symbol.upper() in (ETH.symbol, chain.coin.symbol.upper()):
        symbol = f"{symbol.upper()}-named tokens"
    return Asset(token, symbol or "tokens", decimals if decimals <= _MAX_DECIMALS else 0)


def token_balance(chain: Chain, token: str, owner: str, block: int | None = None) -> int:
    balance = _number(chain, token, "balanceOf", owner, block=block)
    if balance is None:
        raise InputError(f"there is no ERC-20 token at {token}")
    return balance


def approvals(chain: Chain, token: str, owner: str, spender: str, amount: int) -> list[Call]:
    """The calls that allow `spender` exactly `amount`, if it is allowed less. Some tokens need a reset to 0 first."""
    allowed = _number(chain, token, "allowance", owner, spender) or 0
    if allowed >= amount:
        return []
    amounts = [0, amount] if allowed else [amount]
    return [Call(token, foreign_calldata("approve", ["address", "uint256"], spender, each)) for each in amounts]


def sign_permit(
    chain: Chain, token: str, account: LocalAccount, spender: str, amount: int
) -> tuple[int, int, bytes, bytes] | None:
    """An EIP-2612 permit as (deadline, v, r, s), or None unless the token would accept it."""
    domain, nonce = _ask(chain, token, "DOMAIN_SEPARATOR"), _number(chain, token, "nonces", account.address)
    if len(domain) != 32 or nonce is None or not _owns_domain(chain, token, domain):
        return None
    deadline = chain.now() + _PERMIT_SECONDS
    types = ["address", "address", "uint256", "uint256", "uint256"]
    message = keccak(_PERMIT_TYPE + encode(types, [account.address, spender, amount, nonce, deadline]))
    signed = account.sign_message(SignableMessage(b"\x01", domain, message))
    permit = (deadline, signed.v, signed.r.to_bytes(32), signed.s.to_bytes(32))
    types = ["address", "address", "uint256", "uint256", "uint8", "bytes32", "bytes32"]
    try:
        chain._call(token, foreign_calldata("permit", types, account.address, spender, amount, *permit))
    except (Reverted, TooMuchGas):
        return None
    return permit


def _owns_domain(chain: Chain, token: str, domain: bytes) -> bool:
    """Whether the EIP-712 domain is this token's on this chain. A hostile token could report another token's."""
    name, version = (_ask(chain, token, function) for function in ("name", "version"))
    try:
        name_hash = keccak(decode(["bytes"], name)[0])
        versions = [decode(["bytes"], version)[0]] if version else [b"1", b"2"]
    except (DecodingError, OverflowError):
        return False
    place = encode(["uint256", "address"], [chain.id, token])
    full = keccak(text="EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)")
    short = keccak(text="EIP712Domain(string name,uint256 chainId,address verifyingContract)")
    preimages = [short + name_hash + place, *(full + name_hash + keccak(each) + place for each in versions)]
    return domain in map(keccak, preimages)


def _ask(chain: Chain, token: str, function: str, *addresses: str, block: int | None = None) -> bytes:
    try:
        return chain._call(token, foreign_calldata(function, ["address"] * len(addresses), *addresses), block)
    except (Reverted, TooMuchGas):
        return b""


def _number(chain: Chain, token: str, function: str, *addresses: str, block: int | None = None) -> int | None:
    reply = _ask(chain, token, function, *addresses, block=block)
    return int.from_bytes(reply[:32]) if len(reply) >= 32 else None
