import json

import pytest

from rfcoord import Player, Reaction, Scenario, read_scenario, solve
from rfcoord.cli.render.plot import draw

CAMPAIGN = """goal = {goal}
unit = "1"
[[player]]
name = "company"
match = 4000000000
[[player]]
name = "ann"
offers = [[50, 30]]
"""


@pytest.fixture
def campaign(tmp_path):
    def saved(goal):
        path = tmp_path / "campaign.toml"
        path.write_text(CAMPAIGN.format(goal=goal))
        return path

    return saved


def played(cli, *words):
    return json.loads(cli("solve", *words, "--json").stdout)["rounds"][0]


def test_only_a_round_with_a_goal_has_the_keys_of_one(cli, campaign):
    without, met = (played(cli, campaign(goal), "--explain") for goal in (0, 60))
    assert (met.pop("goal"), met.pop("goal_met"), met["explanation"].pop("goal_gap")) == (60, True, None)
    assert met == without
    assert "The goal of 60 units (60 ETH) is met." in cli("solve", campaign(60)).stdout


def test_a_missed_goal_as_json(cli, campaign):
    missed = played(cli, campaign(100), "--explain")
    assert (missed["total"], missed["goal"], missed["goal_met"]) == (0, 100, False)
    assert [player["refund"] for player in missed["players"]] == [4_000_000_000, 30]
    gift = {"giver": None, "amount": 20, "invests": 20, "unlocks": 80}
    assert missed["explanation"]["goal_gap"] == {"without_goal": 60, "shortfall": 40, "gift": gift}
    assert (missed["explanation"]["greatest"], missed["explanation"]["smallest_gift"]) == (60, gift)


@pytest.mark.parametrize("options", [[], ["--explain"]])
@pytest.mark.parametrize(
    ("goal", "words"),
    [
        (100, "would be 60, which is 40 units (40 ETH) short.\nThe smallest gift that reaches the goal is 20 units"),
        (10**11, "The smallest gift that reaches the goal is more than one commitment can hold."),
    ],
)
def test_a_missed_goal_for_people(cli, campaign, options, goal, words):
    said = cli("solve", campaign(goal), *options).stdout
    assert said.count("is not met, so nobody invests.") == said.count(words) == 1


def test_the_plot_shows_a_large_match_as_a_slope_and_how_far_off_the_goal_is(campaign):
    figure = draw([solve(read_scenario(campaign(100)))])
    reactions, curve = figure.axes
    assert figure.get_suptitle() == "2 players: 0 units invested, since the goal is 40 away"
    assert reactions.lines[0].get_xydata()[:2].tolist() == [[0, 0], [4e9, 4e9]]
    lines = {line.get_label(): list(line.get_ydata()) for line in curve.lines}
    assert (lines["goal: 100"], lines["without the goal: 60"]) == ([100, 100], [60])


def test_a_goal_far_above_does_not_flatten_the_plot():
    scenario = Scenario([Player(name, Reaction.match(5)) for name in "ab"], "minimum", goal=2**64 - 1)
    fall = draw([solve(scenario)]).axes[1]
    assert fall.get_ylim()[1] < 20
    assert f"goal: {2**64 - 1:,}, far above" in [line.get_label() for line in fall.lines]
