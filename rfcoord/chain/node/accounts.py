"""Who signs: a key that is here, or the node, for an address that it has unlocked."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from eth_account.signers.local import LocalAccount
from eth_utils.crypto import keccak

from rfcoord.chain.contract.abi import from_hex, parse_address, to_hex
from rfcoord.chain.contract.call import Call, call_request
from rfcoord.chain.errors import NotUnlocked, Refused
from rfcoord.chain.node.chain import Chain
from rfcoord.core.errors import InputError

Account = LocalAccount | str
"""A key, or the address of an account that the node has unlocked."""


class Transaction(NamedTuple):
    """A transaction that is ready for `broadcast`. Until a node has signed it, its `hash` only stands in."""

    hash: str
    payload: str | Mapping[str, str]


def address_of(account: Account) -> str:
    return parse_address(account, "the account") if isinstance(account, str) else account.address


def prepare(chain: Chain, account: Account, call: Call, nonce: int, gas: int, fees: dict[str, int]) -> Transaction:
    numbers = {"chainId": chain.id, "nonce": nonce, "gas": gas, "value": call.value, **fees}
    if isinstance(account, str):
        request = call_request(address_of(account), call) | {name: hex(value) for name, value in numbers.items()}
        return Transaction(to_hex(keccak(text=json.dumps(request))), request)
    fields: Any = {**numbers, "data": call.data} | ({"to": call.to} if call.to else {})
    signed = account.sign_transaction(fields)
    return Transaction(to_hex(bytes(signed.hash)), to_hex(bytes(signed.raw_transaction)))


def broadcast(chain: Chain, transaction: Transaction) -> str:
    """Hand the transaction to the node, and give its true hash."""
    if isinstance(transaction.payload, str):
        chain.node.request("eth_sendRawTransaction", transaction.payload)
        return transaction.hash
    return str(chain.node.request("eth_sendTransaction", transaction.payload))


def explain_refusal(chain: Chain, account: Account, refusal: Exception) -> None:
    """Raise `NotUnlocked` if that is why the node refused to sign.

    Only a refusal shows it, since a middleware or an impersonation signs for addresses that the node does not list.
    """
    if isinstance(account, str) and isinstance(refusal, Refused):
        listed = chain.node.optional("eth_accounts") or ()
        if address_of(account).lower() not in map(str.lower, listed):
            raise NotUnlocked(address=address_of(account), cause=refusal.values["cause"])


def sign_typed_data(chain: Chain, account: Account, message: dict[str, Any]) -> bytes:
    """The account's EIP-712 signature."""
    if not isinstance(account, str):
        return bytes(account.sign_typed_data(full_message=message).signature)
    try:
        return from_hex(chain.node.request("eth_signTypedData_v4", address_of(account), message, insist=False))
    except Refused as error:
        explain_refusal(chain, account, error)
        raise InputError(f"the node signs no typed data ({error.values['cause']}); pass the account's key") from None
