"""Conditional commitments: invest only if others do.

The names here need no chain. `rfcoord.chain` drives the contract, `rfcoord.games` holds the paper's theory and
`rfcoord.evolution` its simulation. Anything that none of these four lists in `__all__` is private.
"""

from rfcoord.core.errors import InputError, RfcoordError
from rfcoord.core.explain import Explanation, GoalGap, explain
from rfcoord.core.fast import solve
from rfcoord.core.gifts import Gift
from rfcoord.core.reactions import Promise, Promises, Reaction
from rfcoord.core.reference import solve_reference
from rfcoord.core.regroup import Regroupings, regroup
from rfcoord.core.scenario import Basis, Outcome, Player, Rounding, Scenario
from rfcoord.files.scenario import read_scenario, write_scenario
from rfcoord.files.sheet import Sheet, read_sheet

__version__ = "0.1.0"

__all__ = [
    "Basis",
    "Explanation",
    "Gift",
    "GoalGap",
    "InputError",
    "Outcome",
    "Player",
    "Promise",
    "Promises",
    "Reaction",
    "Regroupings",
    "RfcoordError",
    "Rounding",
    "Scenario",
    "Sheet",
    "explain",
    "read_scenario",
    "read_sheet",
    "regroup",
    "solve",
    "solve_reference",
    "write_scenario",
]
