"""`rfcoord analyze`: which outcomes of a game commitment can support.

The JSON gives an outcome as a list of 0-based action indices, and a payoff as an exact fraction in text, such as
`"1/4"`. It is always whole, while a printed table of over 256 rows is cut to 20.

- `actions`: each player's number of actions.
- `maxmin`: each player's maxmin payoff.
- `nash`, `supported`, `safe_supported`: lists of outcomes.
- `profile`, with `--profile`: a table for each player, indexed by the others' actions, or `null`.
"""

import os
import re
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice, product
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING

from rfcoord.cli.game_options import INVESTMENT_GAMES, investment_game
from rfcoord.cli.render.output import note, say, say_json, say_table
from rfcoord.core.errors import InputError, located
from rfcoord.core.scenario import suggestion
from rfcoord.files.text import check_writable

if TYPE_CHECKING:
    from rfcoord.games import Game, Profile
    from rfcoord.games.game import Actions

# Each kind of outcome, by its key in the JSON: its mark in the table, and its name.
_KINDS = {
    "nash": ("N", "pure Nash equilibrium"),
    "supported": ("S", "supported"),
    "safe_supported": ("*", "safely supported"),
}
_MOST_ROWS, _EXCERPT_ROWS, _MOST_COLUMNS = 256, 20, 12
_MOST_PROFILES_COUNTED = 10_000


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "game",
        metavar="GAME",
        help="a payoff table in a spreadsheet, a Gambit .nfg file, or one of the paper's games: battle-of-the-sexes, "
        "example-1, matching-pennies, prisoners-dilemma, "
        "stag-hunt, example-2, three-by-two, public-good[:RETURN], weakest-link[:RETURN]",
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw a two-player game's payoffs, as PNG, SVG or PDF"
    )
    parser.add_argument(
        "--profile",
        metavar="A,B,...",
        help="also show reactions that support this outcome, safely if any do; an action is its name, or @0, @1, ...",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="how long each search of the SAT solver may take, in a game that needs one (default 60)",
    )
    table = parser.add_argument_group("for a payoff table").add_argument
    table(
        "--matrix",
        choices=["zero-sum", "symmetric"],
        help="what the column player gets, if each cell holds only the row player's payoff",
    )
    table("--sheet", metavar="NAME", help="the worksheet, if the workbook has several")
    table("--encoding", metavar="NAME", help="a text file's encoding, if it is not UTF-8, UTF-16 or Windows-1252")
    size = parser.add_argument_group("for public-good and weakest-link").add_argument
    size("--players", type=int, metavar="N", help="the number of players (default 3)")
    size("--top", type=int, metavar="H", help="the largest investment (default 2)")


def run(args: Namespace) -> int:
    from rfcoord import games
    from rfcoord.games.sat import TIME_LIMIT

    if args.plot is not None:
        check_writable(args.plot)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        game = _load(args)
    for warning in caught:
        note(f"{args.game}: {warning.message}")
    limit = TIME_LIMIT if args.time_limit is None else args.time_limit
    with located("--profile"):
        target = None if args.profile is None else game.outcome(map(_action, args.profile.split(",")))
    if args.plot is not None:
        games.plot_payoffs(game, args.plot)
    with located(args.game):
        # Safe support goes first: it is the one that may be refused.
        safe = games.supported_outcomes(game, safe=True, time_limit=limit)
        found = {
            "nash": games.nash_equilibria(game),
            "supported": games.supported_outcomes(game, time_limit=limit),
            "safe_supported": safe,
        }
        profile = None
        if target is not None:
            profile = games.supporting_profile(game, target, safe=target in safe, time_limit=limit)

    if args.json:
        document: dict[str, object] = {
            "actions": game.shape,
            "maxmin": [str(payoff) for payoff in games.maxmin(game)],
            **found,
        }
        if target is not None:
            document["profile"] = None if profile is None else [table.tolist() for table in profile.reactions]
        say_json(document)
    else:
        _say_game(game, found)
        if target is not None:
            _say_profile(game, target, profile)
    return 0


def _action(typed: str) -> int | str:
    """An action's name, or its index for one whose name is repeated or holds a comma."""
    typed = typed.strip()
    return int(typed[1:]) if re.fullmatch("@[0-9]{1,9}", typed) else typed


def _load(args: Namespace) -> "Game":
    from rfcoord.games import BUILTIN_GAMES, builtin_game, read_nfg, read_payoff_table
    from rfcoord.games.builtin import plain_name

    name = plain_name(args.game)
    # os.path, since unlike Path it takes a name that is too long for a file that is not there.
    is_file = os.path.isfile(args.game)  # noqa: PTH113
    is_table = is_file and not _is_nfg(Path(args.game))
    is_known = is_file or name.partition(":")[0] in (*BUILTIN_GAMES, *INVESTMENT_GAMES)
    if is_known and not is_table and (args.matrix or args.sheet or args.encoding):
        raise InputError("--matrix, --sheet and --encoding are for a payoff table in a spreadsheet")
    if not is_file and name.partition(":")[0] in INVESTMENT_GAMES:
        players, top = 3 if args.players is None else args.players, 2 if args.top is None else args.top
        return investment_game(args.game, players, top, None).strategic()
    if args.players is not None or args.top is not None:
        raise InputError(f"--players and --top are for {' and '.join(INVESTMENT_GAMES)}")
    if not is_file and name in BUILTIN_GAMES:
        return builtin_game(name)
    if not is_file and not any(sign in args.game for sign in (".", "/", os.sep)):
        known = [*BUILTIN_GAMES, *INVESTMENT_GAMES]
        raise InputError(f"{args.game!r:.60} is neither a file nor a built-in game; {suggestion(name, known)}")
    if is_table:
        return read_payoff_table(args.game, matrix=args.matrix, sheet=args.sheet, encoding=args.encoding)
    return read_nfg(args.game)


def _is_nfg(path: Path) -> bool:
    """Whether the file is one of Gambit's: by its header in any encoding, or else by its name."""
    with suppress(OSError), path.open("rb") as file:  # the reader will say why it can't be read
        if re.match(rb"\W*[NE]FG\W+[0-9]\W+[RD]\b", file.read(2**16).replace(b"\0", b""), re.IGNORECASE):
            return True
    return path.suffix.lower() in (".nfg", ".efg")


def _say_game(game: "Game", found: dict[str, list["Actions"]]) -> None:
    from rfcoord.games import count_profiles, equilibria, maxmin
    from rfcoord.games.exact import spell

    marked = {_KINDS[kind][0]: set(outcomes) for kind, outcomes in found.items()}

    def cell(outcome: "Actions") -> tuple[str, str]:
        marks = "".join(mark for mark, outcomes in marked.items() if outcome in outcomes)
        return ", ".join(map(spell, game.payoffs(outcome))), marks

    size = prod(game.shape)
    if game.title:
        say(game.title)
        say()
    if len(game.shape) == 2 and game.shape[0] <= _MOST_ROWS and game.shape[1] <= _MOST_COLUMNS:
        rows = (
            [action, *(" ".join(cell((row, column))) for column in range(game.shape[1]))]
            for row, action in enumerate(game.actions[0])
        )
        say_table([" \\ ".join(game.players), *game.actions[1]], rows)
    else:
        rows = ([*_names(game.actions, outcome), *cell(outcome)] for outcome in product(*map(range, game.shape)))
        _say_rows([*game.players, "payoffs", ""], rows, size)
    say()
    for kind, (mark, name) in _KINDS.items():
        say(f"{mark}  {name}: {len(found[kind]):,} of {size:,} outcomes")
    say("Only pure actions count: an equilibrium in mixed strategies is not looked for.")
    say(f"Maxmin payoffs: {', '.join(map(spell, maxmin(game)))}")
    if size <= _MOST_ROWS and (count := count_profiles(game)) <= _MOST_PROFILES_COUNTED:
        every, safe = len(equilibria(game)), len(equilibria(game, safe=True))
        say(f"Reaction-function equilibria: {every:,} of {count:,} profiles, {safe:,} of them safe")


def _say_profile(game: "Game", target: "Actions", profile: "Profile | None") -> None:
    from rfcoord.games.game import without

    say()
    if profile is None:
        say(f"No equilibrium supports {game.label(target)}.")
        return
    say(f"These reactions support {game.label(target)}{' safely' if profile.is_safe() else '; no safe ones do'}.")
    for player, table in enumerate(profile.reactions):
        others = without(tuple(range(len(game.players))), player)
        actions = [game.actions[other] for other in others]
        places = product(*map(range, table.shape))
        rows = ([*_names(actions, place), game.actions[player][table[place]]] for place in places)
        say()
        _say_rows([*(game.players[other] for other in others), f"{game.players[player]} reacts"], rows, table.size)


def _names(actions: Sequence[Sequence[str]], outcome: "Actions") -> list[str]:
    return [own[index] for own, index in zip(actions, outcome, strict=True)]


def _say_rows(header: Sequence[str], rows: Iterable[Sequence[str]], count: int) -> None:
    say_table(header, rows if count <= _MOST_ROWS else islice(rows, _EXCERPT_ROWS))
    if count > _MOST_ROWS:
        say(f"... and {count - _EXCERPT_ROWS:,} more rows; --json has the whole result")
