"""A study of `rfcoord evolve`, and its control if it has one: as text, as JSON and as columns."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from rfcoord.cli.render.output import say, say_table
from rfcoord.core.payoffs import Game

if TYPE_CHECKING:
    from rfcoord.evolution import Estimate, Performance, Study

_MOST_READINGS_NAMED = 3


def study_columns(study: "Study", control: "Study | None") -> dict[str, Sequence[float]]:
    """The figure's numbers, with an entry for each reading."""
    columns: dict[str, Sequence[float]] = {
        "mean": study.mean,
        "median": study.median,
        "predicted": study.predicted,
        "matching": study.matching,
    }
    if control:
        columns |= {
            "reached": study.performance.reached,
            "control_mean": control.mean,
            "control_median": control.median,
            "control_reached": control.performance.reached,
        }
    return columns


def study_document(study: "Study", control: "Study | None") -> dict[str, object]:
    """What `--json` prints."""
    from rfcoord.evolution.run import VERSION

    def results(of: "Study") -> dict[str, object]:
        return {"mean": of.mean, "median": of.median, "matches": of.matches, "performance": asdict(of.performance)}

    return {
        **study_columns(study, None),
        "high_end": list(study.high_end),
        **results(study),
        "predicted_performance": asdict(study.predicted_performance),
        "control": results(control) if control else None,
        "settings": study.settings.as_json(),
        "version": VERSION,
    }


def say_study(study: "Study", control: "Study | None") -> None:
    """Print the tables' shape, what the pools earn, and what the result rests on."""
    settings, high_end = study.settings, study.high_end
    public_good = settings.game is Game.PUBLIC_GOOD
    reading, predicted = ("total", "the average rounded down") if public_good else ("minimum", "the minimum")
    _say_shape(study, control, reading)
    say()
    pools = {"evolved": study.performance} | ({"control": control.performance} if control else {})
    _say_payoffs(pools | {"predicted": study.predicted_performance}, settings.top)
    say(f"The predicted table is {predicted}. " + _precision(settings.runs))
    say()
    say(
        f"Played {settings.runs * settings.batches * settings.games:,} games with seed {settings.seed}, "
        f"leaving {settings.runs * settings.pool:,} tables."
    )
    say(
        f"The median is {predicted} at {len(study.matches)} of the {len(high_end)} {reading}s "
        f"from {high_end[0]} to {high_end[-1]}."
    )
    if control:
        say(f"In the control, which plays no games, it is so at {len(control.matches)}.")
    else:
        say("Drift alone can give such matches: add --control to see what it gives here.")
    commonest = sorted(enumerate(study.performance.reached), key=lambda pair: -pair[1])[:_MOST_READINGS_NAMED]
    shares = ", ".join(f"{at} ({share:.1%})" for at, share in commonest if share)
    say(f"The {reading}s that players of the final pools read most: {shares}.")
    say(
        f"The paper gives no schedule or repair. These were used: --replace {settings.replace[0]} "
        f"{settings.replace[1]} --mutation {settings.mutation[0]:g} {settings.mutation[1]:g} --repair {settings.repair}"
    )


def _say_shape(study: "Study", control: "Study | None", reading: str) -> None:
    columns: dict[str, Sequence[object]] = {
        f"others' {reading}": range(study.settings.readings),
        "mean": [f"{mean:6.2f}" for mean in study.mean],
        "median": [f"{median:6g}" for median in study.median],
    }
    if study.settings.game is Game.PUBLIC_GOOD:  # in a weakest-link game these would only repeat the first column
        columns |= {"rounded down": study.predicted, "average": [f"{average:7.2f}" for average in study.matching]}
    columns["reached"] = [f"{share:7.1%}" for share in study.performance.reached]
    if control:
        columns["control mean"] = [f"{mean:12.2f}" for mean in control.mean]
        columns["control median"] = [f"{median:14g}" for median in control.median]
    say_table(list(columns), zip(*columns.values(), strict=True))


def _say_payoffs(pools: dict[str, "Performance"], top: int) -> None:
    labels = [
        "a table, in its own pool",
        "a free-rider who invades",
        "  the tables that meet it",
        f"a giver of {top} who invades",
        "  the tables that meet it",
        "the best invader's gain",
    ]
    columns = [
        map(
            _spell, (pool.own, pool.invader[0], pool.residents[0], pool.invader[-1], pool.residents[-1], pool.best_gain)
        )
        for pool in pools.values()
    ]
    say_table(["payoff in a game", *pools], zip(labels, *columns, strict=True))


def _spell(estimate: "Estimate") -> str:
    return f"{estimate.mean:z6.2f}" + ("" if estimate.high is None else f" ± {estimate.high - estimate.mean:.2f}")


def _precision(runs: int) -> str:
    return f"± is a 95% interval over the {runs:,} runs." if runs > 1 else "One run gives no intervals."
