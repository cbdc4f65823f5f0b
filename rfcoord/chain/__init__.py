"""Deploy the coordinator, drive it, and cross-check it against the reference solver."""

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
