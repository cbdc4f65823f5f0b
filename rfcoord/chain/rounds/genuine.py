"""Whether an address holds a released coordinator, made by that release's own constructor.

The right code is not enough: another constructor could plant a round in storage, return the same code, and later
withdraw other people's deposits. A CREATE2 address is a hash of the constructor, so it rules that out.
"""

import json
from functools import cache
from importlib.resources import files

from eth_utils.crypto import keccak

from rfcoord.chain.contract.abi import CREATION_CODE, DEPLOYED_CODE, checksummed, from_hex
from rfcoord.chain.errors import NeedsVersion2, NotGenuine
from rfcoord.chain.node import networks
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.rounds.views import view
from rfcoord.core.errors import InputError

FACTORY = "0x4e59b44847b379578588920cA78FbF26c0B4956C"
"""A CREATE2 factory that most chains have (github.com/Arachnid/deterministic-deployment-proxy). It takes a salt and
then a constructor, and reverts if their contract is there already."""


class NoCoordinator(InputError):
    """No coordinator was named, and nobody has deployed the shared one on this chain."""

    code = "no_coordinator"
    _sentence = (
        "no coordinator was given, and chain {chain} has no shared one yet; make it with `rfcoord deploy --shared`, "
        "or to use another pass --coordinator, or set RFCOORD_COORDINATOR"
    )


@cache
def version_1_code() -> tuple[bytes, bytes]:
    """The creation code and the deployed code of version 1, as released."""
    artifact = json.loads(files("rfcoord.chain").joinpath("coordinator_v1.json").read_text())
    return from_hex(artifact["bytecode"]), from_hex(artifact["deployedBytecode"])


def genuine_version(chain: Chain, address: str) -> int:
    """The version of the coordinator at `address`. Raises unless its code and its address prove it one."""

    def read_code() -> bytes:
        if code := chain.code(address):
            return code
        raise InputError(f"there is no code at {address} on chain {chain.id}; check the address and the node")

    code = chain.node.awaited(read_code, InputError)
    creation, deployed = (CREATION_CODE, DEPLOYED_CODE) if code == DEPLOYED_CODE else version_1_code()
    if code != deployed:
        raise NotGenuine(f"the code at {address} is not this coordinator's; do not send it money")
    if address != address_from(view(chain, address, "deployer"), creation):
        raise NotGenuine(
            f"{address} has this coordinator's code, but was not made by CREATE2 as `rfcoord deploy` does, "
            "so its maker may have left a way to take deposits; do not send it money"
        )
    return int(view(chain, address, "version"))


def shared_address(chain: Chain) -> str:
    """The coordinator that the factory makes, which has one address on every chain. Raises unless it is there."""

    def find() -> str:
        if chain.code(address := address_from(FACTORY)):
            return address
        raise NoCoordinator(chain=chain.id)

    # A public node may be behind a deployment that was just made. On an idle one, waiting would only delay the error.
    return chain.node.awaited(find, NoCoordinator) if chain.id in networks.PUBLIC else find()


def address_from(deployer: str, creation_code: bytes = CREATION_CODE) -> str:
    """Where CREATE2 with salt 0 puts a coordinator, as in EIP-1014."""
    return checksummed(keccak(b"\xff" + from_hex(deployer) + bytes(32) + keccak(creation_code))[12:])


def require_version_2(version: int, wish: str, otherwise: str) -> None:
    """Refuse a feature that version 1 lacks, and say what to do."""
    if version < 2:
        raise NeedsVersion2(wish=wish, otherwise=otherwise)
