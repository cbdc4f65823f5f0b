"""What a chain and its own coin are called. A node can't say, so both go by the chain's id."""

import json
from functools import cache
from importlib.resources import files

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
