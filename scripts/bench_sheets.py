"""Time `rfcoord solve --json` on large spreadsheets, as a whole command, and again at a quarter of the rows."""

import argparse
import csv
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from openpyxl import Workbook

from rfcoord.cli.render.output import say_table


def tables(count: int) -> Iterator[list[object]]:
    """Distinct tables of 21 entries, of which three in ten are not monotone."""
    rng = random.Random(1)
    yield ["id", "session", "age", *(f"b{reading}" for reading in range(21))]
    for number in range(count):
        table = rng.choices(range(21), k=21)
        yield [f"s{number}", number // 24, rng.randrange(18, 70), *(table if rng.random() < 0.3 else sorted(table))]


def pledges(count: int) -> Iterator[list[object]]:
    rng = random.Random(1)
    yield ["id", "amount", "threshold"]
    for number in range(count):
        yield [f"s{number}", rng.randrange(1, 100), rng.randrange(60 * count)]


def save(rows: Iterator[list[object]], path: Path) -> None:
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    else:
        workbook = Workbook(write_only=True)
        sheet = workbook.create_sheet()
        for row in rows:
            sheet.append(row)
        workbook.save(path)


def measure(path: Path, options: list[str]) -> tuple[float, float]:
    """The seconds, and the peak megabytes of the command or its workbook reader, whichever is larger."""
    command = [sys.executable, "-m", "rfcoord", "solve", str(path), "--id", "id", "--json", *options]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        _, status, usage = os.wait4(process.pid, 0)
        if status and process.stderr:
            sys.exit(process.stderr.read().decode())
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    count = parser.parse_args().rows
    lower = ["--repair", "lower"]
    cases = [
        ("tables.csv", tables, lower),
        ("tables.csv", tables, [*lower, "--group-size", "4"]),
        ("tables.xlsx", tables, lower),
        ("pledges.csv", pledges, []),
    ]
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for name, rows, options in cases:
            path = Path(folder) / name
            save(rows(count // 4), path)
            quarter, _ = measure(path, options)
            save(rows(count), path)
            whole, peak = measure(path, options)
            results.append([" ".join([name, *options]), f"{whole:.1f} s", f"{peak:.0f} MB", f"{whole / quarter:.1f}"])
    say_table([f"{count:,} rows", "time", "peak memory", "times a quarter of the rows"], results)


if __name__ == "__main__":
    main()
