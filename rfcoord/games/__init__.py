"""The paper's theory: reaction-function equilibria of any finite game, and the properties of an investor's reaction.

Gudmundsson and Hougaard, "Smart contracts and reaction-function games", arXiv 2506.14413.

Where the paper's results are, for any game:

- Section 2.1, strategic games and Nash equilibrium: `Game`, `nash_equilibria`.
- Sections 2.2 and 2.3, reactions, fixed points and values: `Profile`, `best_replies`, `count_profiles`.
- Remark 1, an acyclic profile has one fixed point: `Profile.is_acyclic`.
- Definitions 1 and 2, unambiguous and equilibrium: `Profile.is_unambiguous`, `Profile.is_equilibrium`, `equilibria`.
- Observation 1, constant equilibria are the Nash equilibria: `nash_equilibria`.
- Observation 2, a player who can gain by deviating can gain by a constant reaction: `Profile.is_equilibrium`.
- Theorem 3.1, an equilibrium exists: `backward_induction_profile`.
- Theorem 3.2, two players support exactly what pays both their `maxmin`: `promise_and_threat_profile`.
- Theorem 3.3, four players, or three who have three actions each, support anything: `ring_profile`, `mod3_profile`.
- Definition 3, safe reactions: `Profile.is_safe`, `safe_actions`.
- Theorem 4.1, a safe equilibrium gives a Pareto-efficient one: `pareto_improved_profile`.
- The worked games: `builtin_game`. In "example-1" best replies are no equilibrium, "example-2" has no safe equilibrium,
  and in "three-by-two" an outcome is unsupported. `rfcoord analyze` counts a small game's equilibria.

For the investment games of section 5, which are `CommonValue`, `WeakestLink` and `PublicGood`, `check_reaction` gives
these `Properties`:

- Definitions 4 and 5: `norm_proof`, and `payoff_consistent`, which refines `symmetric`.
- Observation 3, norm-proof is `conditionally_collaborative`. That is `safe` with two players, and not always with more.
- Theorems 5.1 and 5.3, only matching the minimum in weakest link, or the rounded average in public goods, is norm-proof
  and payoff-consistent. These reactions are `Reaction.match` on the bases "minimum" and "average".
- Theorem 5.2, at high risk (`is_high_risk`) only matching the minimum is `weakly_dominant` against monotone play. The
  conclusion gives three conditions for this, and by Remark 2 no reaction is weakly dominant against all play.
- Theorem 5.4, at high risk rounding down is `welfare_maximising` given safe play.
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
