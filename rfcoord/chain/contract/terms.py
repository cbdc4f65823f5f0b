"""A round's terms, and the tuple that the contract has for them."""

from dataclasses import dataclass
from typing import Any

from rfcoord.chain.contract.abi import TERMS_FIELDS, ZERO_ADDRESS, checksummed
from rfcoord.chain.contract.money import Asset, as_decimal
from rfcoord.core.scenario import Basis, Rounding
from rfcoord.files.amounts import parse_amount


@dataclass(frozen=True, slots=True, kw_only=True)
class Terms:
    """What is fixed for good when a round opens.

    `unit` is in the asset's smallest parts, `min_deposit` and `bond` are in units, `deadline` is a timestamp, and the
    windows are in seconds. `seats` is 0 where there is no limit. A member's place on the `roster` is their seat.

    Unless the investments reach the `goal`, in units, everyone invests 0. The `title` and `description` are whatever
    the `creator` wrote, with invalid UTF-8 replaced. A node that has lost the round's opening leaves the two empty,
    and on a version 1 coordinator leaves the creator None.
    """

    beneficiary: str
    asset: Asset
    unit: int
    basis: Basis
    rounding: Rounding
    seats: int
    roster: tuple[str, ...]
    min_deposit: int
    deadline: int
    settle_window: int
    reveal_window: int
    bond: int
    goal: int = 0
    title: str = ""
    description: str = ""
    creator: str | None = None

    @property
    def sealed(self) -> bool:
        """Whether reactions stay hidden until commitments close."""
        return self.reveal_window != 0

    @property
    def reveals_end(self) -> int:
        """The first second at which nothing can be revealed."""
        return self.deadline + self.reveal_window

    @property
    def void_at(self) -> int:
        """The first second at which the round is void, unless it is settled."""
        return self.reveals_end + self.settle_window

    def units(self, amount: str) -> int:
        """The units that `amount` comes to, be it bare ("150") or in the asset ("15000 USDC").

        Raises `InputError`, with the two nearest amounts, unless that is a whole number of units.
        """
        return parse_amount(amount, as_decimal(self.unit, self.asset.decimals), self.asset.symbol)


_ENUMS: dict[str, list[Any]] = {"basis": list(Basis), "rounding": list(Rounding)}


def terms_to_abi(terms: Terms) -> tuple[Any, ...]:
    numbers = {name: members.index(getattr(terms, name)) for name, members in _ENUMS.items()}
    encoded = {**numbers, "asset": terms.asset.token or ZERO_ADDRESS}
    return tuple(encoded.get(name, getattr(terms, name)) for name in TERMS_FIELDS)


def token_in(encoded: tuple[Any, ...]) -> str | None:
    """The token in the contract's `Terms`, or None for the chain's coin."""
    token = encoded[TERMS_FIELDS.index("asset")]
    return None if token == ZERO_ADDRESS else checksummed(token)


def terms_from_abi(encoded: tuple[Any, ...], asset: Asset) -> Terms:
    """The terms that storage holds, which lack the roster and the story."""
    fields = dict(zip(TERMS_FIELDS, encoded, strict=True))
    fields |= {name: members[fields[name]] for name, members in _ENUMS.items()}
    fields |= {"asset": asset, "beneficiary": checksummed(fields["beneficiary"])}
    return Terms(**fields, roster=())
