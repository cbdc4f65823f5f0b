"""The demo's rounds: a campaign like the one that rfcoord is for, and one of each other kind."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from rfcoord.core.reactions import Promise, Promises, Reaction

GIVER = "Dee"
"""She holds the demo's token and no ETH."""
PLAYERS = (GIVER, "Ann", "Bob", "Cy")
CAUSES = ("Maintainer", "Playground", "Library", "Flood wall", "Allotments", "Workshop")
NEIGHBOURS = ("Company", "Bakery", "Council", "School", "Garage", "Choir", "Café")

_STORY = """\
I look after the free timetable app that half the county uses to catch its buses. In the spring the county changes \
its data format, and **the app will stop working** unless its core is rewritten.

## What 15,000 pays for

- Three months in which I do nothing else
- Live departures, at last
- Timetables that work with no signal

Half a rewrite helps nobody, so if the pledges fall short, nobody pays. A local company has offered to match the rest \
of you, up to 5,000."""

UPDATES = """\
## The council is in

The council has pledged **5,000**, on condition that the rest of us get the total to 15,000. \
We are nearer than it looks."""


@dataclass(frozen=True, slots=True)
class Script:
    """A round that `cause` opens for itself, with `terms` as `Coordinator.open` takes them, and who has committed."""

    cause: str
    days: int
    terms: Mapping[str, Any]
    reactions: Mapping[str, Reaction | Promises]


def scripts(at: Mapping[str, str], token: str) -> list[Script]:
    """Oldest first, given everyone's address. The deadlines are staggered, so ending one leaves the later open."""

    def roster(*names: str) -> list[str]:
        return [at[name] for name in names]

    def offer(amount: int, total: int) -> Reaction:
        return Reaction.from_offers([(total, amount)])

    return [
        Script(
            "Workshop",
            5,
            {"title": "Shared tools for the workshop", "unit": "0.05", "basis": "minimum", "seats": 3},
            {"Ann": Reaction.match(8), "Choir": Reaction.match(5), "Garage": Reaction([(0, 2), (4, 6)])},
        ),
        Script(
            "Allotments",
            28,
            {"title": "A water tank for the allotments", "unit": "0.1", "basis": "named"}
            | {"roster": roster("Ann", "Cy", "Bob", "School")},
            {
                "Bob": Promises([Promise(6, players={at["Ann"]: 4}), Promise(2, total=3)]),
                "School": Promises([Promise(10, minimum=2), Promise(3)]),
            },
        ),
        Script(
            "Flood wall",
            21,
            {"title": "A flood wall for the lower town", "unit": "0.1", "reveal_window": timedelta(days=3), "bond": 1},
            {"Council": Reaction([(0, 10), (30, 40)]), "Garage": Reaction([(15, 12)]), "Café": Reaction.match(8, 5)},
        ),
        Script(
            "Library",
            14,
            {"title": "This year's dues for the library", "unit": "10", "token": token, "basis": "average"}
            | {"roster": roster("Ann", "Bob", "School", "Choir", "Café")},
            {"School": Reaction.match(20), "Choir": Reaction([(0, 4), (6, 12)]), "Café": Reaction([(0, 6), (10, 15)])},
        ),
        Script(
            "Playground",
            10,
            {"title": "New swings for the playground", "unit": "0.01"},
            {
                "Bakery": Reaction([(0, 10)]),
                "School": Reaction([(30, 20), (80, 35)]),
                "Garage": Reaction([(35, 15)]),
                "Choir": Reaction.match(10, 5),
                "Council": Reaction([(100, 60)]),
                "Café": Reaction([(0, 2), (70, 8)]),
            },
        ),
        Script(
            "Maintainer",
            7,
            {"title": "Keep the bus timetable app running", "description": _STORY}
            | {"unit": "1", "token": token, "goal": 15_000},
            {
                "Company": Reaction.match(5_000),
                "Bakery": offer(750, 0),
                "School": offer(2_000, 5_000),
                "Choir": offer(400, 0),
                "Café": offer(250, 2_000),
                "Garage": offer(1_200, 8_000),
                "Council": offer(5_000, 15_000),
            },
        ),
    ]
