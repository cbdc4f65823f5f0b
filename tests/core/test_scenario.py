from decimal import Decimal

import pytest

from rfcoord import InputError, Outcome, Player, Promises, Reaction, Scenario

ANN, BOB = Player("ann", Reaction.match(5), 8), Player("bob", Reaction.match(3))


def test_defaults_and_refunds():
    scenario = Scenario([ANN, BOB], " Average ")
    assert (scenario.seats, scenario.rounding, scenario.unit, BOB.deposit) == (2, "down", Decimal("0.001"), 3)
    outcome = Outcome(scenario, (3, 3))
    assert (outcome.total, outcome.refunds) == (6, (5, 0))


@pytest.mark.parametrize(("rounding", "offset"), [("down", 0), ("nearest", 2), ("up", 4)])
def test_an_average_is_over_the_other_seats(rounding, offset):
    scenario = Scenario([ANN], "average", seats=6, rounding=rounding)
    assert (scenario.divisor, scenario.offset) == (5, offset)


@pytest.mark.parametrize(
    ("players", "terms", "cause"),
    [
        ([ANN], {"basis": "minimum"}, "at least 2 seats"),
        ([ANN], {"seats": 3}, "seats are for"),
        ([ANN], {"rounding": "up"}, "rounding is for"),
        ([ANN, BOB], {"basis": "named"}, "takes promises"),
        ([Player("cy", Promises())], {}, "promises are for"),
        ([Player(str(n), Promises()) for n in range(33)], {"basis": "named"}, "at most 32"),
        *[([ANN], {"unit": unit}, "the unit must be") for unit in ("0", "-1", "nan", "1e999", "a lot")],
    ],
)
def test_terms_that_do_not_fit_are_refused(players, terms, cause):
    with pytest.raises(InputError, match=cause):
        Scenario(players, **terms)
