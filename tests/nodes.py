"""Real nodes and real contracts for the tests."""

from functools import cache

from eth_abi.abi import encode

from rfcoord.chain.abi import Call, foreign_calldata, from_hex
from scripts.build_contract import SETTINGS, compile_contract


@cache
def compiled(source, name):
    """A test contract's creation code. Plain settings compile in a fraction of the time."""
    return from_hex(compile_contract(source, name, {**SETTINGS, "viaIR": False})["bytecode"])


def deploy(chain, account, source, name, types=(), *arguments):
    return chain._send(account, Call(None, compiled(source, name) + encode(types, arguments)))._created


def send(chain, account, to, function, types=(), *arguments, value=0):
    return chain._send(account, Call(to, foreign_calldata(function, types, *arguments), value))


def deploy_token(chain, account, name="PlainToken", symbol="USD", decimals=6, holders=(), each=10**12):
    token = deploy(chain, account, "tests/contracts/mocks/Tokens.sol", name, ["string", "uint8"], symbol, decimals)
    for holder in holders:
        send(chain, account, token, "mint", ["address", "uint256"], holder, each)
    return token
