"""A reaction's bytes, for a program that calls the contract itself. They are checked as a commitment's are."""

import struct
from contextlib import suppress

from rfcoord.chain.actions.committing import checked_deposit, fitted
from rfcoord.chain.contract import reactions
from rfcoord.chain.contract.abi import from_hex
from rfcoord.chain.contract.terms import Terms
from rfcoord.chain.rounds.reader import decode
from rfcoord.core.errors import InputError
from rfcoord.core.reactions import Promises, Reaction


def encode_reaction(reaction: Reaction | Promises, terms: Terms, deposit: int, *, version: int = 2) -> bytes:
    """The bytes that the contract's `commit` takes with this `deposit`, in units, in a round with these `terms`.

    They may not do for another deposit. In a sealed round they are what `reveal` takes, and `commit` takes their
    `Secret`'s seal. A coordinator of `version` 1 holds a match in other bytes.

    Raises `InputError` unless the reaction suits the round's basis, and the deposit covers it and the round's minimum.
    """
    reaction = fitted(terms, "you", reaction)
    return reactions.encode(reaction, checked_deposit(terms, "you", reaction, deposit), terms.roster, version)


def decode_reaction(data: bytes | str, terms: Terms) -> Reaction | Promises:
    """The reaction that `data`, as bytes or in hex, encodes in a round with these `terms`.

    Raises `InputError` for a seal, and for any other bytes that are not a reaction.
    """
    try:
        content = from_hex(data) if isinstance(data, str) else bytes(data)
    except ValueError:
        raise InputError(f"a reaction in hex has two digits for each byte, unlike {data!r:.60}") from None
    if len(content) == 32:
        raise InputError("32 bytes are a seal, which hides its reaction until it is revealed")
    with suppress(InputError, IndexError, struct.error):
        if reactions.is_well_formed(content, reaction := decode(terms, content), terms.roster):
            return reaction
    raise InputError(f"these {len(content):,} bytes are not a reaction on the basis {terms.basis.value!r}")
