"""`rfcoord evolve`: the paper's simulation. Numba is imported only once the command runs.

Paths are checked before the study starts. The first study with a given number of players spends a few seconds
compiling, and the code is then cached.

The CSV has a row for each `reading`: `mean` and `median` over the final tables of all runs, `predicted` (the average
rounded down) and `matching` (the plain average). In weakest-link the last two are both the minimum. `--control` adds
`reached`, `control_mean`, `control_median` and `control_reached`. `--save-pool` writes a table to a row, in the columns
`name`, `t0`, `t1` and so on, and `--save-round` writes the first tables of that pool as a scenario.

The JSON has these keys:

- `mean`, `median`, `predicted`, `matching`: the CSV's columns, as lists.
- `high_end`: the top quarter of the readings. `matches` are those of them where the median is as predicted.
- `settings`, and the simulation's `version`.
- `performance`, for the evolved pools, and `predicted_performance`, for a pool of predicted tables. Their keys are the
  attributes of `rfcoord.evolution.Performance`. Each payoff has a `mean` over the runs, and its 95% interval from `low`
  to `high`, which are `null` for a single run. A pool plays one batch for each payoff, of at most 10,000 games.
- `control`: `null`, or with `--control` the control's `mean`, `median`, `matches` and `performance`.

By default the finished runs go to a folder under `$XDG_CACHE_HOME/rfcoord/evolve` (or `~/.cache/rfcoord/evolve`) that
is named after the settings, and deleted once the study is done. `--checkpoint DIR` names the folder and keeps it, so a
later call can save other outputs without playing again. A folder made with other settings, or by another version of the
simulation, is refused with the difference. A damaged run is played again. The control's runs go to `DIR/control`, so
`--control` can be added to a finished study.

If a Dask worker dies, another plays its run. If the scheduler dies, the command exits 1 and keeps the finished runs,
which are saved on the machine where it was typed.
"""

import os
import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

from rfcoord.cli.game_options import add_return_option
from rfcoord.cli.render.output import note, progress, say_json
from rfcoord.cli.render.study import say_study, study_columns, study_document
from rfcoord.core.errors import InputError
from rfcoord.core.limits import whole
from rfcoord.core.scenario import Player, Scenario
from rfcoord.files.figures import figure_format
from rfcoord.files.results import write_csv
from rfcoord.files.scenario import write_scenario
from rfcoord.files.text import check_writable

if TYPE_CHECKING:
    from rfcoord.evolution import Settings, Study
    from rfcoord.evolution.checkpoint import Checkpoint


def add_arguments(parser: ArgumentParser) -> None:
    game = parser.add_argument_group("the game (the defaults are the paper's)").add_argument
    game("--game", help="public-good (default) or weakest-link")
    game("--players", type=int, metavar="N", help="players in a game (default 4)")
    game("--top", type=int, metavar="N", help="the largest amount (default 20)")
    add_return_option(game)

    size = parser.add_argument_group("the study (the defaults are the paper's)").add_argument
    size("--pool", type=int, metavar="N", help="tables in the pool (default 500)")
    size("--runs", type=int, metavar="R", help="independent runs (default 100)")
    size("--batches", type=int, metavar="B", help="batches in a run (default 15000)")
    size("--games", type=int, metavar="G", help="games in a batch (default 10000)")
    size(
        "--control",
        action="store_true",
        help="also run the study with no games, where tables are copied at random, and show the two side by side",
    )

    ours = parser.add_argument_group("what the paper leaves open (the defaults are rfcoord's)").add_argument
    ends = ("FIRST", "LAST")
    ours("--replace", type=int, nargs=2, metavar=ends, help="tables replaced after the first and last batch (100 1)")
    ours("--mutation", type=float, nargs=2, metavar=ends, help="the chance that an entry of a copy moves (0.66 0.01)")
    ours("--repair", help="how a mutant is made monotone: sort (default), neutral, running-max or running-min")
    ours("--seed", type=int, metavar="S", help="one seed gives the same numbers on any workers (default 0)")

    work = parser.add_argument_group("where it runs")
    where = work.add_mutually_exclusive_group().add_argument
    where("--workers", type=int, metavar="W", help="runs played at once (default: one a core)")
    where("--scheduler", metavar="ADDR", help="play the runs on this Dask cluster, such as tcp://127.0.0.1:8786")
    work.add_argument(
        "--checkpoint",
        type=Path,
        metavar="DIR",
        help="keep finished runs here, and resume from them (default: your cache folder, until the study is done)",
    )

    save = parser.add_argument_group("what it saves").add_argument
    save("--plot", type=Path, metavar="FILE", help="the paper's figure, and the control's; PNG, SVG or PDF")
    save("--csv", type=Path, metavar="FILE", help="the figure's numbers")
    save("--save-pool", type=Path, metavar="FILE.csv", help="a run's final pool, a table to a row, for solve and run")
    save("--save-round", type=Path, metavar="FILE.toml", help="one game's players from that pool, as a scenario")
    save("--from-run", type=int, default=1, metavar="N", help="the run whose pool is saved (default 1)")


def run(args: Namespace) -> int:
    from rfcoord.evolution import Settings

    given = {field.name: getattr(args, field.name) for field in fields(Settings) if field.name != "control"}
    settings = Settings(**{name: value for name, value in given.items() if value is not None})
    _check_outputs(args, settings)
    with ExitStack() as checkpoints:
        study = checkpoints.enter_context(_played(args, settings, args.checkpoint))
        control = None
        if args.control:
            folder = args.checkpoint and args.checkpoint / "control"
            control = checkpoints.enter_context(_played(args, replace(settings, control=True), folder))
        _save(args, study, control)
        if args.json:
            say_json(study_document(study, control))
        else:
            say_study(study, control)
    return 0


@contextmanager
def _played(args: Namespace, settings: "Settings", folder: Path | None) -> Iterator["Study"]:
    """The study. Its runs stay saved in `folder`, or without one in the cache until the block ends well."""
    from rfcoord.evolution import evolve
    from rfcoord.evolution.checkpoint import Checkpoint

    checkpoint = Checkpoint(folder, settings) if folder else _temporary_checkpoint(settings)
    whose = "control " * settings.control
    saved = len(checkpoint.saved()) if checkpoint else 0
    if checkpoint and saved:
        note(f"Resuming: {saved:,} of {settings.runs:,} {whose}runs are saved in {checkpoint.folder}")
    try:
        with progress(f"{whose}batches", settings.runs * settings.batches, done=saved * settings.batches) as advance:
            kept = checkpoint.folder if checkpoint else None
            study = evolve(settings, workers=args.workers, scheduler=args.scheduler, checkpoint=kept, progress=advance)
        yield study
    except BaseException as error:
        if checkpoint and checkpoint.saved():
            if not isinstance(error, BrokenPipeError):
                note(f"The finished {whose}runs are saved in {checkpoint.folder}; the same settings resume from them.")
        elif checkpoint:  # it holds nothing, and would only refuse the corrected settings
            checkpoint.discard(keep_folder=bool(folder))
        raise
    if checkpoint and not folder:
        checkpoint.discard()


def _temporary_checkpoint(settings: "Settings") -> "Checkpoint | None":
    """A checkpoint named after the settings, so that a study resumes even if nobody foresaw that it would be killed."""
    from rfcoord.evolution.checkpoint import Checkpoint, fingerprint

    try:
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        return Checkpoint(cache / "rfcoord" / "evolve" / fingerprint(settings), settings)
    except (InputError, RuntimeError) as error:  # RuntimeError: there is no home folder
        note(f"Finished runs won't be saved without --checkpoint DIR: {error}")
        return None


def _check_outputs(args: Namespace, settings: "Settings") -> None:
    """Refuse now what could not be saved after minutes of work."""

    if whole(args.from_run, "--from-run", 2**64, least=1) > settings.runs:
        raise InputError(f"--from-run is {args.from_run:,}, but the last run is {settings.runs:,}")
    if args.plot:
        figure_format(args.plot)
    for path, what, suffix in ((args.save_pool, "pool", ".csv"), (args.save_round, "round", ".toml")):
        if path and path.suffix.lower() != suffix:
            raise InputError(f"{path}: the name of a saved {what} must end in {suffix}")
    for path in filter(None, (args.plot, args.csv, args.save_pool, args.save_round)):
        check_writable(path)


def _save(args: Namespace, study: "Study", control: "Study | None") -> None:
    from rfcoord.evolution import save_figure

    settings = study.settings
    readings = range(settings.readings)
    if args.csv:
        columns = study_columns(study, control)
        write_csv(args.csv, ["reading", *columns], zip(readings, *columns.values(), strict=True))
    if args.save_pool:
        named = zip(study.players(args.from_run), study.tables[args.from_run - 1].tolist(), strict=True)
        rows = ([player.name, *table] for player, table in named)
        write_csv(args.save_pool, ["name", *(f"t{reading}" for reading in readings)], rows)
        options = f"--basis {settings.basis} --group-size {settings.players}"
        name = shlex.quote(str(args.save_pool))
        note(f"Saved the pool of run {args.from_run}. Play it with: rfcoord solve {name} {options}")
    if args.save_round:
        # Ties fall at random, so no place in the pool is special and the first few are a fair sample.
        pool = study.players(args.from_run)
        players = (
            Player(f"evolved-{seat + 1}", pool[seat % len(pool)].reaction, settings.top)
            for seat in range(settings.players)
        )
        write_scenario(Scenario(players, settings.basis), args.save_round)
    if args.plot:
        save_figure(study, args.plot, control=control)
