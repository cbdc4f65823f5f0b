"""Deploy the coordinator, drive it, and cross-check it against the reference solver."""

import sys

from rfcoord.chain.actions.committing import CommitPlan
from rfcoord.chain.actions.deploying import DeployPlan
from rfcoord.chain.actions.encoding import decode_reaction, encode_reaction
from rfcoord.chain.actions.hazards import Hazard
from rfcoord.chain.actions.opening import OpenPlan
from rfcoord.chain.actions.paying import PayoutPlan
from rfcoord.chain.actions.plan import Cost, Plan
from rfcoord.chain.actions.relaying import Relayed, RelayPlan
from rfcoord.chain.actions.revoking import RevokePlan
from rfcoord.chain.actions.signing import Signing
from rfcoord.chain.client.coordinator import Coordinator
from rfcoord.chain.client.play import Gas, Played, play
from rfcoord.chain.client.round import Round
from rfcoord.chain.contract.abi import Event
from rfcoord.chain.contract.call import Call
from rfcoord.chain.contract.money import Asset
from rfcoord.chain.contract.terms import Terms
from rfcoord.chain.errors import ChainError, Reverted, UnknownRound
from rfcoord.chain.formats.secrets import Secret
from rfcoord.chain.formats.signed import SignedCommitment
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.receipts import Receipt
from rfcoord.chain.node.responses import Block, Mined
from rfcoord.chain.rounds.state import Commitment, Phase, RoundState
from rfcoord.chain.rounds.verification import Verification

__all__ = [
    "Asset",
    "Block",
    "Call",
    "Chain",
    "ChainError",
    "CommitPlan",
    "Commitment",
    "Coordinator",
    "Cost",
    "DeployPlan",
    "Event",
    "Gas",
    "Hazard",
    "Mined",
    "OpenPlan",
    "PayoutPlan",
    "Phase",
    "Plan",
    "Played",
    "Receipt",
    "RelayPlan",
    "Relayed",
    "Reverted",
    "RevokePlan",
    "Round",
    "RoundState",
    "Secret",
    "SignedCommitment",
    "Signing",
    "Terms",
    "UnknownRound",
    "Verification",
    "decode_reaction",
    "encode_reaction",
    "play",
]

# py_ecc, under eth-account, raises the recursion limit to 100,000. Python 3.11 overflows its stack before that, so
# deeply nested JSON from a visitor, a node or a file would kill the process. This is the limit that py-evm asks for.
if sys.getrecursionlimit() == 100_000:
    sys.setrecursionlimit(12 * 1024)
