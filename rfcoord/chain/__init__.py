"""Deploy the coordinator, drive it, and cross-check it against the reference solver."""

import sys

from rfcoord.chain.assets import Asset
from rfcoord.chain.chain import Chain
from rfcoord.chain.coordinator import Coordinator
from rfcoord.chain.errors import ChainError, Reverted, UnknownRound
from rfcoord.chain.play import Gas, Played, play
from rfcoord.chain.round import Round
from rfcoord.chain.state import Commitment, Phase, RoundState
from rfcoord.chain.terms import Terms
from rfcoord.chain.transactions import Receipt
from rfcoord.chain.verification import Verification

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
