from datetime import timedelta

import pytest

from rfcoord import Reaction
from rfcoord.chain.actions.choices import checked_terms
from rfcoord.chain.contract.money import ETH
from rfcoord.reports.wording import duration, reaction_text

TERMS = checked_terms(now=0, asset=ETH, beneficiary="0x" + "11" * 20, unit="1", closes_in=timedelta(1))


@pytest.mark.parametrize(
    ("steps", "text"),
    [
        ([], "nothing, whatever the others invest"),
        ([(1, 1), (2, 2)], "as much as the others' total, up to 2 ETH"),
        ([(10, 4), (20, 8), (30, 9)], "4 ETH for every 10 ETH of the others' total, up to 9 ETH"),
        ([(0, 1), (5, 2)], "1 ETH whatever the others invest, rising to 2 ETH if the others' total reaches 5 ETH"),
        ([(1, 1), (2, 3)], "1 ETH if the others' total reaches 1 ETH, rising to 3 ETH if it reaches 2 ETH"),
    ],
)
def test_a_reaction_in_words(steps, text):
    assert reaction_text(TERMS, Reaction(steps)) == text


def test_only_the_whole_text_has_every_step():
    squares = Reaction((amount**2, amount) for amount in range(1, 11))
    assert "(7 more)" in reaction_text(TERMS, squares)
    assert reaction_text(TERMS, squares, whole=True).count("reaches") == 10


@pytest.mark.parametrize(("seconds", "text"), [(59, "under a minute"), (3660, "1 hour 1 minute"), (172_860, "2 days")])
def test_a_duration_is_rounded_down(seconds, text):
    assert duration(seconds) == text
