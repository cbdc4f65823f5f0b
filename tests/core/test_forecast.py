"""A running forecast is the solver's answer, however the round came to be as it is."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfcoord import Reaction
from rfcoord.core import forecast
from rfcoord.core.fast import greatest_fixed_point
from rfcoord.core.forecast import Forecast, Preview
from rfcoord.core.reference import readings
from rfcoord.core.scenario import Basis, Player, Scenario
from tests.strategies import scenarios


def forecast_of(scenario, reactions, earlier=None):
    seats = None if scenario.basis is Basis.TOTAL else scenario.seats
    rules = {"basis": scenario.basis, "rounding": scenario.rounding, "seats": seats}
    players = [Player(str(number), each or Reaction()) for number, each in enumerate(reactions)]
    return Forecast(Scenario([], **rules), reactions, lambda: Scenario(players, **rules), earlier)


@pytest.mark.parametrize("inserted", [0, 1_000])
@settings(max_examples=150)
@given(scenarios(matches=True).filter(lambda each: each.basis is not Basis.NAMED and each.players), st.data())
def test_after_new_commitments_reveals_and_reorgs(monkeypatch, inserted, scenario, data):
    monkeypatch.setattr(forecast, "MAX_INSERTED", inserted)
    reactions, investments = [player.reaction for player in scenario.players], greatest_fixed_point(scenario)
    before = [data.draw(st.sampled_from([each, each, None, Reaction([(0, 9)])])) for each in reactions]
    earlier = forecast_of(scenario, before[: data.draw(st.integers(0, len(before)))])
    found = forecast_of(scenario, reactions, earlier)
    assert (found.total, tuple(map(found.amount, range(len(reactions))))) == (sum(investments), investments)

    preview = forecast_of(scenario, reactions[:-1], found).preview("you", reactions[-1])
    assert preview == Preview(readings(scenario, investments)[-1], investments[-1], sum(investments))
