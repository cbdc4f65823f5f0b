"""`rfcoord solve --regroup N`: many random groupings of a spreadsheet's players.

The plot shows how the mean investment spreads between groupings, and beside it what single groups invest. The CSV has a
row for each grouping. The JSON has `regroup` in place of `rounds`, with these keys:

- `regroupings`, `seed`, `players`, `group_size`, `groups`: what was dealt. `groups` is the number in each grouping.
- `mean_investment`: units for each player who has a group, over all groupings.
- `standard_deviation`, `interval_95`: of that mean between groupings. They are the sample's deviation (`null` for one
  grouping), and the 2.5th and 97.5th percentiles.
- `share_investing_nothing`: the share of all groups, from 0 to 1, whose total is 0.
- `mean_investment_in_file_order`: the mean that `--group-size` alone gives.
- `group_totals`: each `total` that a group invested, and how many `groups` did.
"""

from argparse import ArgumentParser, Namespace
from typing import Any

from rfcoord.cli.render.output import note, progress, say, say_json
from rfcoord.cli.render.report import check_report_options
from rfcoord.cli.sources import read_source, sheet_document
from rfcoord.core.errors import InputError, located
from rfcoord.core.fast import solve
from rfcoord.core.regroup import Regroupings, regroup
from rfcoord.core.scenario import Scenario
from rfcoord.core.words import counted
from rfcoord.files.figures import write_figure
from rfcoord.files.results import write_csv


def add_regroup_options(parser: ArgumentParser) -> None:
    """Add the options that `report_regroupings` acts on."""
    group = parser.add_argument_group("regrouping a spreadsheet")
    group.add_argument("--regroup", metavar="N", type=int, help="solve N random groupings into rounds of --group-size")
    group.add_argument("--seed", metavar="S", type=int, help="which random groupings (default: 0)")


def report_regroupings(args: Namespace) -> None:
    """Solve the groupings, write the requested files, and print the summary."""
    _check(args)
    # Everyone is read as one round, so that the last few players, who have no group in the file's order, take part.
    source = read_source(Namespace(**vars(args) | {"group_size": None}), sheet_flag="--regroup")
    check_report_options(args, source.scenarios)
    (pool,) = source.scenarios
    with located(args.file), progress("Regrouping", args.regroup) as advance:
        result = regroup(pool, args.group_size, args.regroup, seed=args.seed or 0, progress=advance)
    in_order = _mean_in_order(pool, result)

    if args.csv is not None:
        rows = zip(range(1, args.regroup + 1), result.totals, result.means, result.idle, strict=True)
        write_csv(args.csv, ["regrouping", "total", "mean_investment", "groups_investing_nothing"], rows)
        note(f"Wrote {args.csv}.")
    if args.plot is not None:
        from rfcoord.cli.render.regroup_plot import draw

        write_figure(args.plot, lambda: draw(result, in_order))
        note(f"Wrote {args.plot}.")
    if args.json:
        about_sheet = sheet_document(source.sheet) if source.sheet else {}
        say_json({"regroup": _document(result, len(pool.players), in_order), **about_sheet})
    else:
        _say(result, len(pool.players), in_order)


def _check(args: Namespace) -> None:
    if args.regroup is None:
        raise InputError("--seed goes with --regroup")
    if args.group is not None or args.group_size is None:
        raise InputError("--regroup deals its own groups, so it needs --group-size, such as 4, and takes no --group")
    for option in "explain", "payoffs", "all":
        if getattr(args, option):
            raise InputError(f"--{option} is about the players of one grouping, so it can't go with --regroup")


def _mean_in_order(pool: Scenario, result: Regroupings) -> float:
    """The mean investment in the one grouping that `--group-size` alone gives."""
    size, seated = result.group_size, result.groups * result.group_size
    groups = (pool.players[start : start + size] for start in range(0, seated, size))
    return (
        sum(solve(Scenario(each, pool.basis, rounding=pool.rounding, goal=pool.goal)).total for each in groups) / seated
    )


def _document(result: Regroupings, players: int, in_order: float) -> dict[str, Any]:
    return {
        "regroupings": len(result.totals),
        "seed": result.seed,
        "players": players,
        "group_size": result.group_size,
        "groups": result.groups,
        "mean_investment": result.mean,
        "standard_deviation": result.deviation,
        "interval_95": result.interval,
        "share_investing_nothing": result.idle_share,
        "mean_investment_in_file_order": in_order,
        "group_totals": [{"total": total, "groups": count} for total, count in result.group_totals.items()],
    }


def _say(result: Regroupings, players: int, in_order: float) -> None:
    over = players - result.groups * result.group_size
    say(
        f"{counted(len(result.totals), 'random grouping')} of {counted(players, 'player')} into "
        f"{counted(result.groups, 'group')} of {result.group_size:,}"
        + f", with {over:,} left over each time" * bool(over)
        + f" (seed {result.seed})."
    )
    say(f"Mean investment: {result.mean:,.2f} units a player, or {result.mean * result.group_size:,.2f} a group.")
    if result.deviation is not None:
        low, high = result.interval
        say(
            f"Spread between groupings: a standard deviation of {result.deviation:,.2f} units a player; "
            f"95% lie from {low:,.2f} to {high:,.2f}."
        )
    say(f"Groups that invest nothing: {result.idle_share:.1%}.")
    say(f"The one grouping in the file's order gives {in_order:,.2f} units a player.")
