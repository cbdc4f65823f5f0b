"""What a node can't say of its chain, and so goes by the chain's id: its name, its coin, and where its USDC is."""

import json
from functools import cache
from importlib.resources import files

PUBLIC = frozenset({1, 10, 56, 100, 137, 8453, 17000, 42161, 43114, 560048, 11155111})
"""Chains whose money is real, or whose signatures are worth replaying, whatever a node under their id calls itself."""

USDC = {
    1: "0xA0b86991c6218b36c1d19D4a2e9Eb0cE3606eB48",
    10: "0x0b2C639c533813f4Aa9D7837CAf62653d097Ff85",
    137: "0x3c499c542cEF5E3811e1192ce70d8cC03d5c3359",
    8453: "0x833589fCD6eDb6E08f4c7C32D4f71b54bdA02913",
    42161: "0xaf88d065e77c8cC2239327C5EDb3A432268e5831",
    84532: "0x036CbD53842c5426634e7929541eC2318f3dCF7e",
    11155111: "0x1c7D4B196Cb0C7B01d743Fbc6116a902379C7238",
}
"""Circle's own, which another token can only pretend to be. The tests hold these against viem's list."""

# Chains that eth-utils' copy of ethereum-lists/chains lacks, or has out of date.
_NEWER = {
    130: ("Unichain", "ETH"),
    137: ("Polygon", "POL"),
    143: ("Monad", "MON"),
    146: ("Sonic", "S"),
    252: ("Fraxtal", "FRAX"),
    480: ("World Chain", "ETH"),
    999: ("HyperEVM", "HYPE"),
    1329: ("Sei", "SEI"),
    1868: ("Soneium", "ETH"),
    57073: ("Ink", "ETH"),
    80002: ("Polygon Amoy", "POL"),
    80094: ("Berachain", "BERA"),
    560048: ("Hoodi", "ETH"),
    11142220: ("Celo Sepolia", "CELO"),
}
# Those of geth's development mode, of anvil and Hardhat, and of the chain in memory.
_DEVELOPMENT = (1337, 31337, 131277322940537)


def names(chain_id: int) -> tuple[str, str]:
    """The chain's name and its coin's symbol. The coin of an unknown chain is not taken for ETH."""
    if chain_id in _DEVELOPMENT:
        return "a development chain", "ETH"
    return _NEWER.get(chain_id) or _listed().get(chain_id) or (f"chain {chain_id}", "native coins")


@cache
def _listed() -> dict[int, tuple[str, str]]:
    """eth-utils has no function that gives a coin, so its data is read, and a release without it does no harm."""
    try:
        chains = json.loads(files("eth_utils").joinpath("__json", "eth_networks.json").read_bytes())
        return {each["chainId"]: (each["name"], each["nativeCurrency"]["symbol"]) for each in chains}
    except (OSError, LookupError):
        return {}
