from fractions import Fraction
from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from rfcoord import solve
from rfcoord.core.payoffs import Game, payoffs
from tests.strategies import scenarios


@given(scenarios(players=3, top=3), st.sampled_from(Game), st.sampled_from(["1/4", "2/5", "1", "2"]).map(Fraction))
def test_payoffs_are_the_papers_and_the_best_is_the_best_of_all_profiles(scenario, game, rate):
    def each(profile):
        seats = [*profile, *[0] * (scenario.seats - len(profile))]
        return [rate * (sum(seats) if game is Game.PUBLIC_GOOD else min(seats)) - own for own in profile]

    outcome = solve(scenario)
    found = payoffs(outcome, game, rate)
    best = max(sum(each(profile)) for profile in product(*(range(player.deposit + 1) for player in scenario.players)))
    assert [found.of(own) for own in outcome.investments] == each(outcome.investments)
    assert found.efficiency == (sum(each(outcome.investments)) / best if best else None)
