from datetime import timedelta

import pytest

from rfcoord import InputError
from rfcoord.chain.actions.choices import checked_terms
from rfcoord.chain.contract.money import ETH

ANN, BOB = "0x70997970C51812dc3A010C7d01b50e0d17dc79C8", "0x3C44CdDdB6a900fa2b585dd299e03d12FA4293BC"


def _terms(**choices):
    return checked_terms(now=0, asset=ETH, **{"beneficiary": ANN, "unit": "1", "closes_in": timedelta(1), **choices})


def test_the_clocks_follow_one_another():
    terms = _terms(closes_in=timedelta(90), reveal_window=timedelta(2), settle_window=timedelta(1))
    assert [moment / 86_400 for moment in (terms.deadline, terms.reveals_end, terms.void_at)] == [90, 92, 93]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"beneficiary": "ann"}, "the beneficiary must be an address, which is 0x and 40 hex digits"),
        ({"beneficiary": ANN[:-1] + "9"}, "fails its checksum, so it may be mistyped"),
        ({"beneficiary": "0x" + "0" * 40}, "the beneficiary is the zero address"),
        ({"unit": "0"}, "the unit must be a decimal number above 0"),
        ({"unit": "1e-19"}, "finer than ETH, which has 18 decimals"),
        ({"unit": "1e21"}, "above the limit of"),
        ({"closes_in": timedelta(hours=12)}, "the time until the round closes must be 1 to 90 days, not 0.5"),
        ({"settle_window": timedelta(91)}, "the settle window must be 1 to 90 days, not 91"),
        ({"reveal_window": timedelta(0)}, "the reveal window must be 1 to 90 days"),
        ({"bond": 1}, "a bond is for a sealed round"),
        ({"basis": "averge"}, "did you mean 'average'"),
        ({"rounding": "up"}, "rounding is for the basis 'average', not 'total'"),
        ({"seats": 3}, "a roster limits a 'total' round"),
        ({"basis": "minimum"}, "needs seats or a roster"),
        ({"basis": "average", "seats": 1}, "the number of seats must be at least 2"),
        ({"basis": "average", "seats": 3, "roster": [ANN, BOB]}, "on its roster, so 2, not 3"),
        ({"basis": "named", "roster": [ANN]}, "needs a roster of 2 to 32 addresses, not 1"),
        ({"roster": [ANN, ANN.lower()]}, f"the roster lists {ANN} 2 times"),
        ({"roster": [ANN] * 4097}, "the roster's length is 4,097, above the limit of 4,096"),
        ({"min_deposit": -1}, "the minimum deposit is negative"),
    ],
)
def test_bad_terms_are_refused(choices, message):
    with pytest.raises(InputError) as caught:
        _terms(**choices)
    assert message in str(caught.value)
