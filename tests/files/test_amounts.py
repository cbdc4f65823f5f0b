from decimal import Decimal

import pytest

from rfcoord import InputError
from rfcoord.files.amounts import parse_amount, parse_in_asset

CENT = Decimal("0.01")


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("15000", 15_000),
        ("1e+05", 100_000),
        ("15000 USDC", 1_500_000),
        (" 15000usdc ", 1_500_000),
        ("15 000\u00a0USDC", 1_500_000),
        ("15,000.00 USDC", 1_500_000),
        ("15.000,50 USDC", 1_500_050),
        ("1,000,000 USDC", 100_000_000),
        ("0,5 USDC", 50),
        (".25 USDC", 25),
        ("0.250 USDC", 25),
    ],
)
def test_an_amount_in_units_or_in_the_asset(text, units):
    assert parse_amount(text, CENT, "USDC") == units


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1.125 USDC", "not a whole number of units of 0.01 USDC; the nearest are 1.12 USDC and 1.13 USDC"),
        ("10.000 USDC", "could mean 10000 or 10 USDC"),
        ("1,250 USDC", "could mean 1250 or 1.25 USDC"),
        ("5 ETH", "nor an amount in USDC"),
        ("0.5", "is not a whole number"),
        ("-5 USDC", "is not a whole number"),
        ("1.2.3 USDC", "is not a whole number"),
    ],
)
def test_an_amount_is_never_guessed_or_rounded(text, message):
    with pytest.raises(InputError, match=message):
        parse_amount(text, CENT, "USDC")


@pytest.mark.parametrize("text", ["-0.5", "-1.5", "-0.5 ETH", "-2"])
def test_a_sign_is_never_lost(text):
    with pytest.raises(InputError, match="is negative"):
        parse_in_asset(text, "ETH")
