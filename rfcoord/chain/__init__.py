"""Deploy the coordinator, drive it, and cross-check it against the reference solver."""

import sys

from rfcoord.chain.client.coordinator import Coordinator
from rfcoord.chain.client.play import Gas, Played, play
from rfcoord.chain.client.round import Round
from rfcoord.chain.contract.money import Asset
from rfcoord.chain.contract.terms import Terms
from rfcoord.chain.errors import ChainError, Reverted, UnknownRound
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.transactions import Receipt
from rfcoord.chain.rounds.state import Commitment, Phase, RoundState
from rfcoord.chain.rounds.verification import Verification

__all__ = [
    "Asset",
    "Chain",
    "ChainError",
    "Commitment",
    "Coordinator",
    "Gas",
    "Phase",
    "Played",
    "Receipt",
    "Reverted",
    "Round",
    "RoundState",
    "Terms",
    "UnknownRound",
    "Verification",
    "play",
]

# py_ecc, which web3 imports, raises the recursion limit to 100,000. Python 3.11 overflows its stack before that, so
# deeply nested JSON from a visitor, a node or a file would kill the process. This is the limit that py-evm asks for.
if sys.getrecursionlimit() == 100_000:
    sys.setrecursionlimit(12 * 1024)
