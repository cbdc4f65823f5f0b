from rfcoord import Player, Reaction, Scenario
from rfcoord.web.breakdown import break_down
from rfcoord.web.pages.chart import chart


def chart_of(reactions, basis="total"):
    return chart(break_down(Scenario([Player(str(n), each) for n, each in enumerate(reactions)], basis)))


def test_the_curve_and_the_fall_are_where_the_numbers_put_them():
    drawn = chart_of([Reaction([(0, 5)]), Reaction([(10, 10)])])
    assert list(drawn.axis.ticks) == [0, 5, 10, 15, 20]
    assert drawn.curve == "M0 100.0H25.0V75.0H100.0V25.0H100"
    assert drawn.fall == "M75.0 25.0V75.0H25.0"


def test_a_long_domino_is_thinned_and_still_ends_at_the_outcome():
    drawn = chart_of([Reaction([(n + 1, 1)]) for n in range(2000)])
    assert drawn.curve.count("V") <= 400
    assert drawn.fall.count("V") < 40
    assert drawn.fall.endswith("V100.0H0.0")


def test_a_minimum_round_is_bars_from_the_top_to_the_outcome():
    drawn = chart_of([Reaction.match(50), Reaction((n + 1, n) for n in range(1, 50))], "minimum")
    assert (len(drawn.bars), drawn.bars[0], drawn.bars[-1][1]) == (12, (0, 99), 0)
