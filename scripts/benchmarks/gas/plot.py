"""Gas per player against players."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from scripts.benchmarks.gas.stage import Bill

Bills = Mapping[int, Bill]

_STYLES = [("tab:blue", "o"), ("tab:orange", "s"), ("tab:green", "^"), ("tab:red", "D")]


def save_plot(path: Path, coordinator: Mapping[str, Bills], textbook: Mapping[str, Bills], escrow: Bills) -> None:
    figure = Figure(figsize=(11, 5), layout="constrained")
    near, far = figure.subplots(1, 2)
    for (name, bills), (color, marker) in zip(coordinator.items(), _STYLES, strict=True):
        near.plot(list(bills), [bill.lifetime for bill in bills.values()], color=color, marker=marker, label=name)
        for shown, line, fill, label in (bills, "-", "full", None), (textbook[name], ":", "none", f"{name}, textbook"):
            settling = [bill.each(bill.settle) for bill in shown.values()]
            far.plot(list(shown), settling, line, color=color, marker=marker, fillstyle=fill, label=label)
    near.plot(list(escrow), [bill.lifetime for bill in escrow.values()], "--", color="black", label="plain escrow")

    near.set(title="Commit, settle and pay out")
    far.set(title="Settle alone, beside the textbook coordinator", yscale="log")
    for axes in near, far:
        axes.set(xscale="log", xlabel="Players", ylabel="Gas per player")
        for axis in axes.xaxis, axes.yaxis:
            axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
            axis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.3)
        axes.legend()
    figure.savefig(path, dpi=130)
