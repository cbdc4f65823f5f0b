"""Play money for a development chain: scripts/DemoToken.sol, as the package ships it compiled."""

import json
from collections.abc import Sequence
from functools import cache, cached_property
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from eth_abi.abi import encode
from eth_utils.address import to_checksum_address

from rfcoord.chain.actions.development import send
from rfcoord.chain.contract.abi import foreign_calldata, from_hex, parse_address
from rfcoord.chain.contract.call import Call
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.receipts import Receipt
from rfcoord.chain.rounds.tokens import token_balance
from rfcoord.core.limits import whole

if TYPE_CHECKING:
    from web3.contract import Contract


class DemoToken:
    """A new token at `address`, which anyone can mint. Like USDC it has 6 decimals, permits and ERC-3009.

    Its amounts are in its smallest parts. The `holders` start with so many `each`.
    """

    symbol, decimals = "DUSD", 6

    def __init__(self, chain: Chain, holders: Sequence[str] = (), each: int = 0) -> None:
        self._chain, self._minter = chain, chain.funded_account()
        creation = from_hex(_artifact()["bytecode"]) + encode(["address[]", "uint256"], [holders, each])
        self.address = str(send(chain, self._minter, Call(None, creation)).created)

    def __repr__(self) -> str:
        return f"<DemoToken {self.address}>"

    @cached_property
    def contract(self) -> "Contract":
        """The token as a `Contract` of the chain's `web3`."""
        return self._chain.web3.eth.contract(to_checksum_address(self.address), abi=_artifact()["abi"])

    def mint(self, address: str, amount: int) -> Receipt:
        """Add to what an address holds."""
        return send(self._chain, self._minter, self.minting(address, amount))

    def minting(self, address: str, amount: int) -> Call:
        """The call that `mint` sends."""
        arguments = parse_address(address, "the holder"), whole(amount, "the amount", 2**256 - 1)
        return Call(self.address, foreign_calldata("mint", ["address", "uint256"], *arguments))

    def balance_of(self, address: str) -> int:
        return token_balance(self._chain, self.address, parse_address(address, "the holder"))


@cache
def _artifact() -> Any:
    return json.loads(files("rfcoord.chain").joinpath("demo_token.json").read_text())
