"""Amounts of an asset, between the integers of the chain and the decimals of people. Never through a float."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from rfcoord.core.errors import InputError, located
from rfcoord.core.scenario import positive_decimal
from rfcoord.files.amounts import parse_in_asset

MAX_UNIT = 2**128 - 1


@dataclass(frozen=True, slots=True)
class Asset:
    """What a round is paid in. `token` is None for the chain's own coin.

    A token chooses its own `symbol`, so trust only its address."""

    token: str | None
    symbol: str
    decimals: int

    def format(self, amount: int) -> str:
        """An amount in the asset's smallest parts, such as "1.5 ETH"."""
        return f"{amount_text(amount, self.decimals)} {self.symbol}"


ETH = Asset(None, "ETH", 18)


@dataclass(frozen=True, slots=True)
class Amount:
    """So many of the smallest `parts` of an `asset`. An error holds one, so that a front end can word it anew."""

    asset: Asset
    parts: int

    def __str__(self) -> str:
        return self.asset.format(self.parts)

    def roughly(self) -> "Amount":
        """Rounded up to two digits, as suits an estimate."""
        step = 10 ** max(0, len(str(self.parts)) - 2)
        return Amount(self.asset, -(-self.parts // step) * step)


def amount_text(amount: int, decimals: int) -> str:
    """An amount in an asset's smallest parts, as people write it: 1500000 with 6 decimals is "1.5"."""
    whole, part = divmod(amount, 10**decimals)
    return f"{whole:,}.{part:0{decimals}d}".rstrip("0").rstrip(".")


def as_decimal(amount: int, decimals: int) -> Decimal:
    return Decimal(amount_text(amount, decimals).replace(",", ""))


def parse_unit(unit: Decimal | str, decimals: int, symbol: str) -> int:
    """What a unit, such as "0.01" or "1 USDC", is worth in the asset's smallest parts."""
    worth: Decimal | str = unit
    if isinstance(unit, str) and unit.strip().casefold().endswith(symbol.casefold()):
        with located("the unit"):
            worth = as_decimal(int(parse_in_asset(unit, symbol) * 10**78), 78)
    parts = Fraction(positive_decimal(worth, "the unit")) * 10**decimals
    if parts.denominator != 1:
        raise InputError(f"the unit {unit} is finer than {symbol}, which has {decimals} decimals")
    if parts > MAX_UNIT:
        raise InputError(f"the unit {unit} is above the limit of {amount_text(MAX_UNIT, decimals)} {symbol}")
    return int(parts)
