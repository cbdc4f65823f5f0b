"""The server's running forecast is the solver's answer, however the round came to be as it is."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfcoord import Reaction
from rfcoord.chain import Asset, Commitment, Phase, RoundState, Terms
from rfcoord.core.fast import greatest_fixed_point
from rfcoord.core.reference import readings
from rfcoord.core.scenario import Basis
from rfcoord.web import forecast
from rfcoord.web.forecast import Forecast, Trial
from tests.strategies import scenarios


def state_of(scenario, reactions):
    numbers = dict.fromkeys(("min_deposit", "deadline", "settle_window", "reveal_window", "bond"), 0)
    rules = {"basis": scenario.basis, "rounding": scenario.rounding, "seats": scenario.seats}
    terms = Terms(beneficiary="", asset=Asset(None, "ETH", 18), unit=1, roster=(), **rules, **numbers)
    blank = Commitment(index=0, player="", reaction=None, deposit=2**32 - 1, invested=0, owed=0, _content=b"")
    commitments = tuple(replace(blank, index=n, player=str(n), reaction=each) for n, each in enumerate(reactions))
    return RoundState(
        id="", terms=terms, phase=Phase.COMMIT, block=0, timestamp=0, commitments=commitments, total=0, owed=0
    )


@pytest.mark.parametrize("inserted", [0, 1_000])
@settings(max_examples=150)
@given(scenarios(matches=True).filter(lambda each: each.basis is not Basis.NAMED and each.players), st.data())
def test_after_new_commitments_reveals_and_reorgs(monkeypatch, inserted, scenario, data):
    monkeypatch.setattr(forecast, "_INSERTED", inserted)
    reactions, investments = [player.reaction for player in scenario.players], greatest_fixed_point(scenario)
    before = [data.draw(st.sampled_from([each, each, None, Reaction([(0, 9)])])) for each in reactions]
    earlier = Forecast(state_of(scenario, before[: data.draw(st.integers(0, len(before)))]))
    found = Forecast(state_of(scenario, reactions), earlier)
    assert (found.total, tuple(map(found.amount, range(len(reactions))))) == (sum(investments), investments)

    trial = Forecast(state_of(scenario, reactions[:-1]), found).trial("you", reactions[-1])
    assert trial == Trial(readings(scenario, investments)[-1], investments[-1], sum(investments))
