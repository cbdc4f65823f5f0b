"""`rfcoord evolve`: the paper's simulation. Numba is imported only once the command runs."""

import os
import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from rfcoord.cli.render.output import note, progress, say, say_json, say_table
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
    game(
        "--return",
        dest="marginal_return",
        metavar="X",
        help="what each player earns on a unit of the total (default 0.4), or in weakest-link of the minimum (2)",
    )

    size = parser.add_argument_group("the study (the defaults are the paper's)").add_argument
    size("--pool", type=int, metavar="N", help="tables in the pool (default 500)")
    size("--runs", type=int, metavar="R", help="independent runs (default 100)")
    size("--batches", type=int, metavar="B", help="batches in a run (default 15000)")
    size("--games", type=int, metavar="G", help="games in a batch (default 10000)")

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
    save("--plot", type=Path, metavar="FILE", help="the paper's figure, as PNG, SVG or PDF")
    save("--csv", type=Path, metavar="FILE", help="the figure's numbers")
    save("--save-pool", type=Path, metavar="FILE.csv", help="a run's final pool, a table to a row, for solve and run")
    save("--save-round", type=Path, metavar="FILE.toml", help="one game's players from that pool, as a scenario")
    save("--from-run", type=int, default=1, metavar="N", help="the run whose pool is saved (default 1)")


def run(args: Namespace) -> int:
    from rfcoord.evolution import Settings, evolve
    from rfcoord.evolution.checkpoint import Checkpoint
    from rfcoord.evolution.run import VERSION

    given = {field.name: getattr(args, field.name) for field in fields(Settings) if field.name != "control"}
    settings = Settings(**{name: value for name, value in given.items() if value is not None})
    _check_outputs(args, settings)
    checkpoint = Checkpoint(args.checkpoint, settings) if args.checkpoint else _temporary_checkpoint(settings)
    saved = len(checkpoint.saved()) if checkpoint else 0
    if checkpoint and saved:
        note(f"Resuming: {saved:,} of {settings.runs:,} runs are saved in {checkpoint.folder}")

    try:
        with progress("batches", settings.runs * settings.batches, done=saved * settings.batches) as advance:
            folder = checkpoint.folder if checkpoint else None
            study = evolve(
                settings, workers=args.workers, scheduler=args.scheduler, checkpoint=folder, progress=advance
            )
        _save(args, study)
    except BaseException:
        if checkpoint and checkpoint.saved():
            note(f"The finished runs are saved in {checkpoint.folder}; the same settings resume from them.")
        elif checkpoint:  # it holds nothing, and would only refuse the corrected settings
            checkpoint.discard(keep_folder=bool(args.checkpoint))
        raise

    if args.json:
        comparison = {"high_end": list(study.high_end), "matches": study.matches}
        say_json({**_columns(study), **comparison, "settings": settings.as_json(), "version": VERSION})
    else:
        _describe(study)
    if checkpoint and not args.checkpoint:
        checkpoint.discard()
    return 0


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
    taken = {os.path.realpath(args.checkpoint)} if args.checkpoint else set()
    for path in filter(None, (args.plot, args.csv, args.save_pool, args.save_round)):
        if (real := os.path.realpath(path)) in taken:
            raise InputError(f"{path}: two outputs have this name")
        taken.add(real)
        check_writable(path)


def _columns(study: "Study") -> dict[str, Sequence[float]]:
    return {"mean": study.mean, "median": study.median, "predicted": study.predicted, "matching": study.matching}


def _save(args: Namespace, study: "Study") -> None:
    from rfcoord.evolution import save_figure

    settings = study.settings
    readings = range(settings.readings)
    if args.csv:
        columns = _columns(study)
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
        save_figure(study, args.plot)


def _describe(study: "Study") -> None:
    from rfcoord.evolution import Game

    settings, high_end = study.settings, study.high_end
    public_good = settings.game is Game.PUBLIC_GOOD
    reading, predicted = ("total", "the average rounded down") if public_good else ("minimum", "the minimum")
    header = [f"others' {reading}", "mean", "median", "rounded down", "average"]
    columns = zip(study.mean, study.median, study.predicted, study.matching, strict=True)
    rows = [
        [at, f"{mean:6.2f}", f"{median:6g}", down, f"{average:7.2f}"]
        for at, (mean, median, down, average) in enumerate(columns)
    ]
    shown = None if public_good else 3  # in a weakest-link game the last two columns only repeat the first
    say_table(header[:shown], (row[:shown] for row in rows))
    say()
    say(
        f"Played {settings.runs * settings.batches * settings.games:,} games with seed {settings.seed}, "
        f"leaving {settings.runs * settings.pool:,} tables."
    )
    say(
        f"The median is {predicted} at {len(study.matches)} of the {len(high_end)} {reading}s "
        f"from {high_end[0]} to {high_end[-1]}."
    )
    say(
        f"The paper gives no schedule or repair. These were used: --replace {settings.replace[0]} "
        f"{settings.replace[1]} --mutation {settings.mutation[0]:g} {settings.mutation[1]:g} --repair {settings.repair}"
    )
