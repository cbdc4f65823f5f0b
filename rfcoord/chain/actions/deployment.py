"""Deploying a coordinator so that its address proves how it was made, and checking that proof.

The right code is not enough: another constructor could plant a round in storage, return the same code, and later
withdraw other people's deposits. A CREATE2 address is a hash of the constructor, so it rules that out.
"""

from eth_account.signers.local import LocalAccount

from rfcoord.chain.contract.abi import CREATION_CODE
from rfcoord.chain.contract.call import Call
from rfcoord.chain.errors import ChainError, Reverted
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.transactions import send
from rfcoord.chain.rounds.genuine import address_from

# A constructor that runs the code after its own 21 bytes through CREATE2, and leaves an empty contract behind.
_LAUNCHER = bytes.fromhex(
    f"61{len(CREATION_CODE):04x}"  # PUSH2 size
    "8060155f39"  # CODECOPY(to 0, from 21, size)
    "5f905f5ff5"  # CREATE2(value 0, from 0, size, salt 0)
    "6013575f5ffd"  # REVERT unless that gave an address
    "5b00"  # STOP
)
# Uses transient storage, and returns the block's number.
_PROBE = bytes.fromhex("5f5c50435f5260205ff3")


def deploy(chain: Chain, account: LocalAccount) -> str:
    """The address of a new coordinator."""
    _check_chain(chain)
    launcher = send(chain, account, Call(None, _LAUNCHER + CREATION_CODE))._created
    chain._head()  # waits for a node that is behind
    return address_from(str(launcher))


def _check_chain(chain: Chain) -> None:
    head = chain._head().number
    try:
        number = int.from_bytes(chain._call(None, _PROBE, head))
    except Reverted:
        raise ChainError("this chain does not have the Cancun rules, which the coordinator needs") from None
    # A round's logs are found by the block numbers that the contract records.
    if abs(number - head) > 1:
        raise ChainError("contracts on this chain see another chain's block numbers, so rounds could not be read")
