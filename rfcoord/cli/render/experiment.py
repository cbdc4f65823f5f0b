"""How an experiment's export is shown: the check of every record, and the treatments side by side."""

from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from rfcoord.cli.render.output import note, say, say_json, say_table
from rfcoord.cli.render.report import round_document
from rfcoord.cli.render.wording import LISTED, rounded, some
from rfcoord.core.experiment import TREATMENTS, as_cell
from rfcoord.core.scenario import Outcome
from rfcoord.core.words import counted
from rfcoord.experiment.comparison import MEASURES, Comparison, Contrast, Result, compare, unit_of
from rfcoord.experiment.export import Design, Export, Mismatch, mismatches
from rfcoord.experiment.inference import Estimate
from rfcoord.files.figures import write_figure
from rfcoord.files.results import write_csv

_SCOPES = {"first_period": "First period", "all_periods": "All periods", "without_timeouts": "Without time-outs"}
NAMES = {"mean_investment": "mean investment", "best_share": "at the best outcome", "efficiency": "efficiency"}
_PLAYED_BY = {"people": "", "bots": ", played by bots", "demo": ", in a demo"}
_CSV = ("session", "period", "group", "unit", "treatment", "game", "members", "timeouts", *MEASURES)


def report_export(
    args: Namespace, export: Export, outcomes: Sequence[Outcome], extras: Sequence[Mapping[str, Any]] | None = None
) -> bool:
    """Write the requested files, print the report, and say whether the record agrees with `outcomes`."""
    results = list(zip(export.groups, outcomes, strict=True))
    wrong = [mismatch for result in results for mismatch in mismatches(*result)]
    edited = sorted(each.row for played in export.groups for each in played.decisions if each.edited)
    comparisons = compare(results)
    warnings = [*export.warnings, *_warnings(comparisons)]
    agrees = not (wrong or edited)
    if args.csv is not None:
        write_csv(args.csv, _CSV, map(_csv_row, results))
        note(f"Wrote {args.csv}.")
    if args.plot is not None:
        from rfcoord.cli.render.experiment_plot import draw

        write_figure(args.plot, lambda: draw(comparisons))
        note(f"Wrote {args.plot}.")
    if args.json:
        pairs = zip(results, extras or [{}] * len(results), strict=True)
        document = {
            "rounds": [{**_round_document(result), **extra} for result, extra in pairs],
            "agrees": agrees,
            "mismatches": list(map(_mismatch_document, wrong)),
            "edited_rows": edited,
            "comparisons": list(map(_comparison_document, comparisons)),
            "warnings": warnings,
        }
        say_json(document)
    else:
        for comparison in comparisons:
            _say_comparison(comparison, every_group=args.all)
        _say_verdict(export, wrong, edited)
    for warning in warnings:
        note(f"Warning: {warning}")
    _note_mismatches(args.file, wrong, edited)
    return agrees


def title(design: Design) -> str:
    """Such as "weakest-link, 6 tokens, rate 2, partners in groups of 8"."""
    rules = design.rules
    game = f"{rules.game}, {counted(rules.tokens, 'token')}, rate {rounded(rules.rate, 6)}"
    return f"{game}, {design.matching} in groups of {design.group_size:,}{_PLAYED_BY[design.played_by]}"


def _warnings(comparisons: Sequence[Comparison]) -> Iterator[str]:
    for comparison in comparisons:
        last = {played.session: played.period for played, _ in sorted(comparison.results, key=_period)}
        if len(ends := sorted(set(last.values()))) > 1:
            lengths = f"from {ends[0]} to {ends[-1]} periods"
            yield f"The sessions of {title(comparison.design)} lasted {lengths}, so compare them period by period."
    if any(comparison.design.played_by == "bots" for comparison in comparisons):
        yield "Bots check the software. Their play says nothing about people."


def _period(result: Result) -> int:
    return result[0].period


def _say_comparison(comparison: Comparison, *, every_group: bool) -> None:
    say(title(comparison.design))
    for treatment in TREATMENTS:
        say(f"  {treatment}: {_sample(comparison, treatment)}")
    say()
    treatments = [name for name in TREATMENTS if any(name in each.estimates for each in comparison.contrasts)]
    both = len(treatments) == len(TREATMENTS)
    rows = []
    for scope, heading in _SCOPES.items():
        if own := [contrast for contrast in comparison.contrasts if contrast.scope == scope]:
            units = [counted(own[0].units.get(treatment, 0), comparison.unit) for treatment in treatments]
            rows.append([heading, *units, *["", ""] * both])
            rows += [_contrast_row(contrast, treatments, both) for contrast in own]
    say_table(["", *treatments, *["reactions - plain", "p"] * both], rows)
    say()
    if every_group:
        _say_groups(comparison.results)


def _sample(comparison: Comparison, treatment: str) -> str:
    groups = [played for played, _ in comparison.results if played.treatment == treatment]
    if not groups:
        return "no session of this design, so there is nothing to compare"
    decisions = [(played.session, each) for played in groups for each in played.decisions]
    counts = [
        counted(len({played.session for played in groups}), "session"),
        counted(len({(session, each.participant) for session, each in decisions}), "participant"),
        counted(len({played.period for played in groups}), "period"),
        counted(sum(each.timed_out for _, each in decisions), "time-out"),
    ]
    sizes = sorted({len(played.decisions) for played in groups})
    uneven = f"; groups had {' or '.join(map(str, sizes))} members" * (sizes != [comparison.design.group_size])
    return ", ".join(counts) + uneven


def _contrast_row(contrast: Contrast, treatments: Sequence[str], both: bool) -> list[str]:
    cells = [_estimate_text(contrast.estimates.get(treatment), contrast.measure) for treatment in treatments]
    if both:
        p = "" if contrast.p is None else "<0.001" if contrast.p < 0.001 else f"{contrast.p:.3f}"
        cells += [_estimate_text(contrast.difference, contrast.measure), p]
    return [f"  {NAMES[contrast.measure]}", *cells]


def _estimate_text(estimate: Estimate | None, measure: str) -> str:
    if estimate is None:
        return ""
    form = "z.2f" if measure == "mean_investment" else "z.0%"
    interval = "" if estimate.low is None else f" [{estimate.low:{form}}, {estimate.high:{form}}]"
    return f"{estimate.value:{form}}{interval}"


def _say_groups(results: Sequence[Result]) -> None:
    rows = (
        [played.session, played.treatment, played.period, played.group, " ".join(map(str, outcome.investments))]
        for played, outcome in results
    )
    say_table(["session", "treatment", "period", "group", "invested"], rows)
    say()


def _say_verdict(export: Export, wrong: Sequence[Mismatch], edited: Sequence[int]) -> None:
    say("Brackets hold 95% intervals, which need two units or more, and for a mean, units that differ.")
    say("p is from a two-sided permutation test on the units.")
    rows = sum(len(played.decisions) for played in export.groups)
    if differ := len({*edited, *(mismatch.decision.row for mismatch in wrong)}):
        say(f"The record is wrong in {differ:,} of {counted(rows, 'row')}. The figures follow from the tables.")
    else:
        say(f"Every recorded investment and payoff is right: {rows:,} rows, in {counted(len(export.groups), 'round')}.")


def _note_mismatches(path: str, wrong: Sequence[Mismatch], edited: Sequence[int]) -> None:
    if edited:
        rows = f"row{'s' * (len(edited) > 1)} {some(list(map(str, edited)), LISTED)}"
        note(f"MISMATCH: {path}: {rows}: a table, period, investment or time-out was changed after the export.")
    for mismatch in wrong[:LISTED]:
        decision = mismatch.decision
        place = f"{path}: row {decision.row} ({decision.label or decision.participant}), column {mismatch.column}"
        note(f"MISMATCH: {place}: recorded {rounded(mismatch.recorded, 9)}, but the tables give {_right(mismatch)}.")
    if len(wrong) > LISTED:
        note(f"... and {len(wrong) - LISTED:,} more, which --json lists.")


def _right(mismatch: Mismatch) -> str:
    return str(rounded(mismatch.right, 9))


def _csv_row(result: Result) -> list[object]:
    played, outcome = result
    session, group = unit_of(played)
    values = [measure(played.design.rules, outcome) for measure in MEASURES.values()]
    return [
        *[as_cell(session), played.period, played.group, as_cell(session if group is None else f"{session}_{group}")],
        *[played.treatment, played.design.rules.game, len(played.decisions)],
        sum(each.timed_out for each in played.decisions),
        *("" if value is None else rounded(value, 6) for value in values),
    ]


def _round_document(result: Result) -> dict[str, Any]:
    played, outcome = result
    rules, document = played.design.rules, round_document(outcome)
    earnings, efficiency = rules.earnings(outcome.investments), rules.efficiency(outcome)
    for player, decision, earned in zip(document["players"], played.decisions, earnings, strict=True):
        player |= {"payoff": str(earned), "recorded": decision.invested, "timed_out": decision.timed_out}
        player |= {"label": decision.label, "row": decision.row}
    place = {"session": played.session, "period": played.period, "group": str(played.group)}
    worth = {"efficiency": None if efficiency is None else str(efficiency)}
    return {**place, "treatment": played.treatment, **document, **worth}


def _mismatch_document(mismatch: Mismatch) -> dict[str, Any]:
    place = {"row": mismatch.decision.row, "participant": mismatch.decision.participant, "column": mismatch.column}
    return {**place, "recorded": str(rounded(mismatch.recorded, 9)), "right": _right(mismatch)}


def _comparison_document(comparison: Comparison) -> dict[str, Any]:
    design, rules = comparison.design, comparison.design.rules
    return {
        **{"game": rules.game, "tokens": rules.tokens, "rate": str(rules.rate)},
        **{"group_size": design.group_size, "matching": design.matching, "played_by": design.played_by},
        "unit": comparison.unit,
        "contrasts": list(map(asdict, comparison.contrasts)),
        "periods": [
            {"period": period, "contrasts": list(map(asdict, own))} for period, own in comparison.by_period.items()
        ],
    }
