"""A section's results, on the terminal and in docs/figures.md."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rfcoord.cli.render.output import say, say_table
from scripts.anvil import ROOT

PAGE = ROOT / "docs" / "figures.md"
PLOT = ROOT / "docs" / "images" / "gas.png"

Row = Sequence[int | str]


@dataclass(slots=True)
class Report:
    """Prints each table, and puts it between its markers in `page`, if there is one. It collects the targets missed."""

    page: Path | None
    misses: list[str] = field(default_factory=list)

    def check(self, what: str, found: int, most: int) -> None:
        if found > most:
            self.misses.append(f"{what} is {found:,}, above {most:,}")

    def show(self, header: Sequence[str], rows: Iterable[Row]) -> None:
        """Only print a table, of which the page gives a summary or nothing."""
        say()
        say_table(header, rows)

    def table(self, name: str, header: Sequence[str], rows: Iterable[Row]) -> None:
        rows = list(rows)
        self.show(header, rows)
        if self.page:
            markers = re.compile(rf"(<!-- bench_gas {name} -->\n).*?(<!-- end -->)", re.DOTALL)
            text, found = markers.subn(lambda at: at[1] + _markdown(header, rows) + at[2], self.page.read_text())
            if found != 1:
                raise SystemExit(f"{self.page}: expected one table between <!-- bench_gas {name} --> and <!-- end -->")
            self.page.write_text(text)


def _markdown(header: Sequence[str], rows: Sequence[Row]) -> str:
    rule = ["---", *["--:"] * (len(header) - 1)]
    lines = ([f"{cell:,}" if isinstance(cell, int) else cell for cell in row] for row in [header, rule, *rows])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)
