"""The paper's evolutionary simulation: `evolve(Settings(...))` returns a `Study`."""

from rfcoord.extras import require

require("evolve")

from rfcoord.core.payoffs import Game  # noqa: E402
from rfcoord.evolution.estimate import Estimate  # noqa: E402
from rfcoord.evolution.figure import save_figure  # noqa: E402
from rfcoord.evolution.performance import Performance  # noqa: E402
from rfcoord.evolution.settings import Repair, Settings  # noqa: E402
from rfcoord.evolution.study import Study, evolve  # noqa: E402

__all__ = ["Estimate", "Game", "Performance", "Repair", "Settings", "Study", "evolve", "save_figure"]
