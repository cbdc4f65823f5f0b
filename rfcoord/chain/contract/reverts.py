"""Each of the contract's errors as a plain sentence."""

from eth_abi.abi import decode
from eth_abi.exceptions import DecodingError
from eth_utils.abi import get_abi_input_types

from rfcoord.chain.contract.abi import ERRORS, checksummed, to_hex
from rfcoord.chain.errors import Reverted

# In the order of the contract's enum.
_PHASES = (
    "the round is still taking commitments",
    "commitments have closed, and the round is waiting for reveals",
    "the round has closed, and is waiting to be settled",
    "the round is already settled",
    "the round was not settled in time, so it is void",
)

SENTENCES = {
    "UnknownRound": "this coordinator has no round {id}",
    "RoundExists": "round {id} is already open; the same terms need another salt",
    "WrongPhase": "that can't be done now: {phase}",
    "BadRecipient": "money sent to {recipient} would be lost",
    "NotAToken": "there is no token at {asset}",
    "ZeroUnit": "a unit must be worth more than 0",
    "BadDeadline": "the deadline must be in the future, by at most 90 days",
    "BadWindow": "a window must be 1 to 90 days, not {window:,} seconds",
    "BadSeats": "{seats:,} seats don't fit this basis and roster",
    "RoundingWithoutAverage": "rounding is for the basis 'average'",
    "BondWithoutSeal": "a bond is for a sealed round",
    "BadRosterLength": "a roster is up to 4,096 addresses of 20 bytes, not {length:,} bytes",
    "RosterNotAscending": "the roster's addresses must be distinct, ascending and not zero, and seat {seat} is not",
    "DepositTooSmall": "the deposit of {deposit:,} is below the round's minimum of {least:,}",
    "WrongValue": "the commitment came with {sent:,} wei, and needs exactly {expected:,}",
    "DepositNotExact": "the deposit did not arrive exactly as sent, so it was refused; the token may take a fee",
    "NotOnRoster": "{player} is not on the round's roster",
    "AlreadyCommitted": "{player} has already committed, and a roster allows one commitment each",
    "NotASeal": "a sealed round takes a seal of 32 bytes, not {length:,}",
    "UnknownCommitment": "the round has no commitment {index:,}",
    "AlreadyRevealed": "commitment {index:,} is already revealed",
    "WrongSecret": "that secret does not open commitment {index:,}",
    "MalformedReaction": "these {length:,} bytes are not a reaction for this round",
    "ReactionTooLong": "a reaction has at most 256 steps, or 256 promises with 1,024 named conditions",
    "ReactionDecreases": "the reaction decreases at step {step}",
    "ReactionOutOfOrder": "step or promise {step} of the reaction is out of order, or changes nothing",
    "ReactionExceedsDeposit": "the reaction invests up to {largest:,}, more than its deposit of {deposit:,}",
    "TableOutOfRange": "a packed table holds up to 31 and a deposit of 1,023, not {largest:,} and {deposit:,}",
    "BadCondition": "promise {step} names seat {seat}, which is the player's own, not in the round, or out of order",
    "SameBlock": "a round can't be settled in the block of its last commitment or reveal; try in the next",
    "BadHint": "hint {position:,} names no step of this round, or is out of order",
    "NotOwner": "only {owner} can withdraw that",
    "NothingOwed": "nothing is owed there",
    "NotEnoughGas": "the payout was given too little gas to offer each payment its share",
    "OnlySelf": "only the coordinator itself can call that",
    "ETHTransferFailed": "the recipient refused the ETH; withdraw to another address",
    "TransferFailed": "the token refused the payment; it may block that recipient, so withdraw to another address",
    "TransferFromFailed": "the token did not hand over the deposit; check the balance and the allowance",
    "ReentrancyGuardReentrantCall": "the coordinator was called again while it was moving money",
    "SafeCastOverflowedUintDowncast": "{value:,} does not fit in the {bits} bits that the contract keeps for it",
}

_ERROR_STRING = bytes.fromhex("08c379a0")


def reverted(data: bytes) -> Reverted:
    """The exception for a call that reverted with `data`. A token can revert with anything at all."""
    try:
        if data[:4] == _ERROR_STRING:
            return Reverted(f"the call was refused: {decode(['string'], data[4:])[0]!r:.200}")
        entry = ERRORS[data[:4]]
        types = get_abi_input_types(entry)
        values = {
            field["name"]: checksummed(value) if kind == "address" else to_hex(value) if kind == "bytes32" else value
            for field, kind, value in zip(entry["inputs"], types, decode(types, data[4:]), strict=True)
        }
        words = {**values, "phase": _PHASES[int(values.get("phase", 0))]}
    except (LookupError, DecodingError, UnicodeDecodeError):
        return Reverted(f"the call was refused with {to_hex(data):.74}" if data else "the call was refused")
    return Reverted(SENTENCES[entry["name"]].format(**words), entry["name"], values)


def wrong_phase(phase: int) -> Reverted:
    """What the contract would say in the phase with this number, for a caller that has looked first."""
    return Reverted(SENTENCES["WrongPhase"].format(phase=_PHASES[phase]), "WrongPhase", {"phase": phase})
