"""What a study is asked to do. The defaults are the paper's, wherever the paper says."""

from dataclasses import asdict, dataclass
from decimal import Decimal
from enum import StrEnum
from numbers import Real
from typing import Any

from rfcoord.core.errors import InputError
from rfcoord.core.limits import MAX_AMOUNT, whole
from rfcoord.core.payoffs import Game
from rfcoord.core.scenario import Basis, choice, positive_decimal

MAX_PLAYERS = 32
MAX_LEVEL = 255  # the kernel adds and compares amounts as bytes
MAX_POOL = 2**16  # and holds a table's place in the pool in 16 bits
MAX_RUNS = 100_000
MAX_BATCHES = 10**9
MAX_GAMES = 10**8
MAX_RETURN = 1000
MAX_ENTRIES = 10**8  # in the final pools of all runs, which are held in memory


class Repair(StrEnum):
    """How a mutant is made monotone.

    `SORT` sorts its entries, `RUNNING_MAX` raises each dip, and `RUNNING_MIN` lowers each peak. Each of these builds a
    shape by itself. `NEUTRAL` leaves the first and last entries where mutation put them, swapped if they crossed, and
    keeps the others between the two; a coin then decides whether dips are raised or peaks lowered.

    So 3 2 6 4 9 7 becomes 2 3 4 6 7 9 when sorted, 3 3 6 6 9 9 under the running maximum, and 2 2 4 4 7 7 under the
    running minimum. `NEUTRAL` makes it 3 3 6 6 7 7 or 3 3 4 4 7 7.

    `NEUTRAL` treats up and down alike, and changes no monotone table. It is chosen by its control alone, with no game
    played: of eight candidate repairs, it gives the most varied tables. No repair can be neutral in every respect,
    since a monotone table that is not flat must rise. A drifting table's ends may lie anywhere, but between them it
    tends to be straight.
    """

    SORT = "sort"
    RUNNING_MAX = "running-max"
    RUNNING_MIN = "running-min"
    NEUTRAL = "neutral"


DEFAULT_RETURNS = {Game.PUBLIC_GOOD: Decimal("0.4"), Game.WEAKEST_LINK: Decimal(2)}


@dataclass(frozen=True, slots=True, init=False)
class Settings:
    """Everything that decides a study's numbers.

    A player invests 0 to `top` units and earns `top - own + marginal_return * level`, where the level is everyone's
    total (public good) or the lowest investment (weakest link). The paper gives no values for `replace`, `mutation`
    and `repair`: those defaults are rfcoord's.

    In a weakest-link game a table reads the lowest of the others' investments, and the prediction is to match it. The
    paper simulates no such game, so the return of 2 is rfcoord's choice too.

    Args:
        game: "public-good" or "weakest-link".
        players: The number of players in one game, from 2 to 32.
        top: The largest investment, in units. `players * top` is at most 255; in weakest link `top` is at most 254.
        marginal_return: What each player earns on a unit of the level, above 0 and at most 1,000; by default 0.4, or
            2 in weakest link.
        pool: The number of tables that evolve together, from twice the most replaced to 65,536.
        runs: The number of independent pools, up to 100,000. All their tables have at most 10**8 entries.
        batches: The number of batches in a run, up to 10**9. Tables are replaced after each.
        games: The number of games in a batch, up to 10**8.
        replace: The number of tables replaced after the first batch and the last; it changes geometrically between.
        mutation: The chance that an entry of a copy moves by one unit, likewise for the first batch and the last.
        repair: How a mutant is made monotone.
        seed: Decides every random number, from 0 to 2**64 - 1.
        control: Play no games, and pick the tables to copy and to replace at random, which shows what drift gives.

    Raises:
        InputError: A setting is of the wrong kind or past its limit, or the pool is too small for `replace`.
    """

    game: Game
    players: int
    top: int
    marginal_return: Decimal
    pool: int
    runs: int
    batches: int
    games: int
    replace: tuple[int, int]
    mutation: tuple[float, float]
    repair: Repair
    seed: int
    control: bool

    def __init__(
        self,
        *,
        game: Game | str = Game.PUBLIC_GOOD,
        players: int = 4,
        top: int = 20,
        marginal_return: Decimal | float | str | None = None,
        pool: int = 500,
        runs: int = 100,
        batches: int = 15_000,
        games: int = 10_000,
        replace: tuple[int, int] = (100, 1),
        mutation: tuple[float, float] = (0.66, 0.01),
        repair: Repair | str = Repair.SORT,
        seed: int = 0,
        control: bool = False,
    ) -> None:
        if not isinstance(control, bool):
            raise InputError(f"control must be True or False, not {control!r:.60}")
        game = choice(Game, game)
        checked = {
            "game": game,
            "players": whole(players, "the number of players", MAX_PLAYERS, least=2),
            "top": whole(top, "the top amount", MAX_AMOUNT, least=1),
            "marginal_return": DEFAULT_RETURNS[game] if marginal_return is None else _return(marginal_return),
            "pool": whole(pool, "the size of the pool", MAX_POOL, least=2),
            "runs": whole(runs, "the number of runs", MAX_RUNS, least=1),
            "batches": whole(batches, "the number of batches", MAX_BATCHES, least=1),
            "games": whole(games, "the number of games", MAX_GAMES, least=1),
            "replace": tuple(whole(end, "the number replaced", MAX_POOL, least=1) for end in _ends(replace, "replace")),
            "mutation": tuple(_chance(end) for end in _ends(mutation, "mutation")),
            "repair": choice(Repair, repair),
            "seed": whole(seed, "the seed", 2**64 - 1),
            "control": control,
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        self._check_sizes()

    @property
    def basis(self) -> Basis:
        """What a table reads of the others' investments."""
        return Basis.TOTAL if self.game is Game.PUBLIC_GOOD else Basis.MINIMUM

    @property
    def readings(self) -> int:
        """The length of a table: it has an entry for each reading from 0 up."""
        return self.top * (self.players - 1 if self.game is Game.PUBLIC_GOOD else 1) + 1

    @property
    def top_level(self) -> int:
        """The level of a game in which everyone invests the top amount."""
        return self.top * (self.players if self.game is Game.PUBLIC_GOOD else 1)

    def as_json(self) -> dict[str, Any]:
        """The settings as JSON values, which `Settings(**values)` takes back."""
        values = asdict(self) | {
            "game": self.game.value,
            "marginal_return": f"{self.marginal_return:f}",
            "replace": list(self.replace),
            "mutation": list(self.mutation),
            "repair": self.repair.value,
        }
        if not self.control:  # a checkpoint is known by these values, and may be older than this setting
            del values["control"]
        return values

    def _check_sizes(self) -> None:
        if self.game is Game.WEAKEST_LINK and self.top >= MAX_LEVEL:  # one value stands for "no reading is enough"
            raise InputError(
                f"the amounts are too large for the kernel: the top amount is {self.top:,}, "
                f"above the limit of {MAX_LEVEL - 1}"
            )
        if self.top_level > MAX_LEVEL:
            raise InputError(
                f"the amounts are too large for the kernel: {self.players} players with a top amount of {self.top} "
                f"total {self.top_level:,}, above the limit of {MAX_LEVEL}; the top amount can be at most "
                f"{MAX_LEVEL // self.players}"
            )
        if 2 * (most := max(self.replace)) > self.pool:
            raise InputError(
                f"a pool of {self.pool:,} is too small for the schedule: replacing the {most:,} worst by mutants of "
                f"the {most:,} best takes a pool of {2 * most:,}; enlarge the pool, or replace at most {self.pool // 2}"
            )
        if (entries := self.runs * self.pool * self.readings) > MAX_ENTRIES:
            raise InputError(
                f"{self.runs:,} runs with a pool of {self.pool:,} end with {entries:,} table entries, "
                f"above the limit of {MAX_ENTRIES:,}"
            )


def _return(value: object) -> Decimal:
    number = positive_decimal(value, "the return")
    if number > MAX_RETURN:
        raise InputError(f"the return is {number:f}, above the limit of {MAX_RETURN:,}")
    return number.normalize()


def _ends(value: Any, what: str) -> tuple[object, object]:
    try:
        first, last = value
    except (TypeError, ValueError):
        raise InputError(f"{what} takes two numbers, for the first batch and the last, not {value!r:.60}") from None
    return first, last


def _chance(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real | Decimal) or not 0 < float(value) <= 1:
        raise InputError(f"the chance of mutation must be above 0 and at most 1, not {value!r:.60}")
    return float(value)
