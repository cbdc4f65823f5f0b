"""The paper's theory: reaction-function equilibria of any finite game, and the properties of an investor's reaction.

Gudmundsson and Hougaard, "Smart contracts and reaction-function games", arXiv 2506.14413.
"""

from rfcoord.extras import require

require("games")

# ruff: noqa: E402
from rfcoord.games.backward_induction import backward_induction_profile
from rfcoord.games.builtin import BUILTIN_GAMES, builtin_game
from rfcoord.games.exhaustive_search import count_profiles, equilibria
from rfcoord.games.game import Game
from rfcoord.games.investment import CommonValue, InvestmentGame, PublicGood, WeakestLink
from rfcoord.games.mod3 import mod3_profile
from rfcoord.games.nfg import format_nfg, parse_nfg, read_nfg, write_nfg
from rfcoord.games.noise import RoundingWarning
from rfcoord.games.pareto_improvement import pareto_improved_profile
from rfcoord.games.payoff_table import read_payoff_table
from rfcoord.games.plot import plot_payoffs
from rfcoord.games.profile import Profile
from rfcoord.games.promise_and_threat import promise_and_threat_profile
from rfcoord.games.properties import Properties, check_reaction
from rfcoord.games.ring import ring_profile
from rfcoord.games.rounds import named_round, profile_from_round
from rfcoord.games.strategic import best_replies, maxmin, nash_equilibria, safe_actions
from rfcoord.games.support import supported_outcomes, supporting_profile
from rfcoord.games.verdict import Verdict

__all__ = [
    "BUILTIN_GAMES",
    "CommonValue",
    "Game",
    "InvestmentGame",
    "Profile",
    "Properties",
    "PublicGood",
    "RoundingWarning",
    "Verdict",
    "WeakestLink",
    "backward_induction_profile",
    "best_replies",
    "builtin_game",
    "check_reaction",
    "count_profiles",
    "equilibria",
    "format_nfg",
    "maxmin",
    "mod3_profile",
    "named_round",
    "nash_equilibria",
    "pareto_improved_profile",
    "parse_nfg",
    "plot_payoffs",
    "profile_from_round",
    "promise_and_threat_profile",
    "read_nfg",
    "read_payoff_table",
    "ring_profile",
    "safe_actions",
    "supported_outcomes",
    "supporting_profile",
    "write_nfg",
]
