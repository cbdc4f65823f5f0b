"""Each of the contract's errors as a plain sentence."""

from typing import Any

from eth_abi.abi import decode
from eth_abi.exceptions import DecodingError
from eth_utils.abi import get_abi_input_types
from eth_utils.crypto import keccak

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
    "StoryTooLong": "a title is up to 120 bytes and a description up to 4,096, not {title:,} and {description:,}",
    "DepositTooSmall": "the deposit of {deposit:,} is below the round's minimum of {least:,}",
    "WrongValue": "the commitment came with {sent:,} wei, and needs exactly {expected:,}",
    "DepositNotExact": (
        "the deposit did not arrive exactly as sent, so it was refused; the token may take a fee, or ignore a signature"
    ),
    "NotOnRoster": "{player} is not on the round's roster",
    "AlreadyCommitted": "{player} has already committed, and a roster allows one commitment each",
    "NotASeal": "a sealed round takes a seal of 32 bytes, not {length:,}",
    "UnknownCommitment": "the round has no commitment {index:,}",
    "AlreadyRevealed": "commitment {index:,} is already revealed",
    "WrongSecret": "that secret does not open commitment {index:,}",
    "NothingEscrowed": "a signed commitment needs a deposit or a bond above 0",
    "AuthorizationRefused": "the token refused the signed transfer: {reply}",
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
    "NotEnoughGas": "the transaction was given too little gas to offer each payment or signed commitment its share",
    "OnlySelf": "only the coordinator itself can call that",
    "ETHTransferFailed": "the recipient refused the ETH; withdraw to another address",
    "TransferFailed": "the token refused the payment; it may block that recipient, so withdraw to another address",
    "TransferFromFailed": "the token did not hand over the deposit; check the balance and the allowance",
    "ReentrancyGuardReentrantCall": "the coordinator was called again while it was moving money",
    "SafeCastOverflowedUintDowncast": "{value:,} does not fit in the {bits} bits that the contract keeps for it",
}

_ERROR_STRING = bytes.fromhex("08c379a0")

# The errors of OpenZeppelin's tokens. Circle's USDC gives its reasons in words.
_TOKEN_ERRORS = {
    keccak(text=signature)[:4]: words
    for signature, words in {
        "ERC20InsufficientBalance(address,uint256,uint256)": "the balance is too low",
        "ERC3009InvalidAuthorizationTime(uint256,uint256)": "the authorization has expired",
        "ERC3009UsedAuthorization(address,bytes32)": "the authorization is used or cancelled",
        "InvalidAccountNonce(address,uint256)": "the authorization is used or cancelled",
        "ERC3009InvalidSignature()": "the signature is invalid",
        "ECDSAInvalidSignature()": "the signature is invalid",
        "ECDSAInvalidSignatureS(bytes32)": "the signature is invalid",
    }.items()
}


def reverted(data: bytes) -> Reverted:
    """The exception for a call that reverted with `data`, or for a signed commitment skipped with that cause.

    A token can revert with anything at all.
    """
    try:
        if data[:4] == _ERROR_STRING:
            return Reverted(f"the call was refused: {decode(['string'], data[4:])[0]!r:.200}")
        entry = ERRORS[data[:4]]
        types = get_abi_input_types(entry)
        values: dict[str, Any] = {
            field["name"]: checksummed(value) if kind == "address" else to_hex(value) if kind == "bytes32" else value
            for field, kind, value in zip(entry["inputs"], types, decode(types, data[4:]), strict=True)
        }
        words = {**values, "phase": _PHASES[int(values.get("phase", 0))]}
    except (LookupError, DecodingError, UnicodeDecodeError):
        return Reverted(f"the call was refused with {to_hex(data):.74}" if data else "the call was refused")
    if "reply" in values:
        words["reply"] = _token_reply(values["reply"])
    return Reverted(SENTENCES[entry["name"]].format(**words), entry["name"], values)


def _token_reply(reply: bytes) -> str:
    if not reply:
        return "it gave no reason, so it may not take this kind of signature, or the wallet used up its gas"
    if reply[:4] == _ERROR_STRING:
        # The contract keeps only the start of a reply, so the text may be shorter than it says.
        text = reply[68:][: int.from_bytes(reply[36:68])]
        return repr(text.decode(errors="replace"))
    return _TOKEN_ERRORS.get(reply[:4], f"{to_hex(reply):.74}")


def refusal(name: str, **values: object) -> Reverted:
    """What the contract would say, for a caller that has looked first."""
    return Reverted(SENTENCES[name].format(**values), name, values)


def wrong_phase(phase: int) -> Reverted:
    """What the contract would say in the phase with this number."""
    return Reverted(SENTENCES["WrongPhase"].format(phase=_PHASES[phase]), "WrongPhase", {"phase": phase})
