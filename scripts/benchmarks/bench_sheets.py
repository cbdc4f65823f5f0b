"""Time `rfcoord solve --json` as a whole command: on large spreadsheets of each kind, and on many regroupings.

Each case runs again at a quarter of its size, to show how the time grows.
"""

import argparse
import csv
import os
import random
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import xlwt
from openpyxl import Workbook

from rfcoord.cli.render.output import say_table

Rows = Iterator[list[object]]

_XLS_ROWS = 2**16 - 1


def tables(count: int) -> Rows:
    """Distinct tables of 21 entries, of which three in ten are not monotone."""
    rng = random.Random(1)
    yield ["id", "session", "age", *(f"b{reading}" for reading in range(21))]
    for number in range(count):
        table = rng.choices(range(21), k=21)
        yield [f"s{number}", number // 24, rng.randrange(18, 70), *(table if rng.random() < 0.3 else sorted(table))]


def pledges(count: int) -> Rows:
    rng = random.Random(1)
    yield ["id", "amount", "threshold"]
    for number in range(count):
        yield [f"s{number}", rng.randrange(1, 100), rng.randrange(60 * count)]


def save_csv(rows: Rows, path: Path) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)


def save_xlsx(rows: Rows, path: Path) -> None:
    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet()
    for row in rows:
        sheet.append(row)
    workbook.save(path)


def save_xls(rows: Rows, path: Path) -> None:
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("data")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
        if number % 1000 == 0:
            sheet.flush_row_data()
    workbook.save(path)


def save_ztree(rows: Rows, path: Path) -> None:
    """Sessions of 24 subjects, joined in one file."""
    header = next(rows)
    with path.open("w", newline="") as file:
        writer = csv.writer(file, delimiter="\t")
        for number, row in enumerate(rows):
            start = [f"{number // 24:06}_0900", 1]
            if number % 24 == 0:
                writer.writerows([[*start, "globals", "Period"], [*start, "globals", 1]])
                writer.writerow([*start, "subjects", "Period", "Subject", *header])
            writer.writerow([*start, "subjects", 1, number % 24 + 1, *row])


def save_stata(rows: Rows, path: Path) -> None:
    """Format 114: a text id, and the numbers as floats, which is Stata's default."""
    titles, *records = rows
    width, record = len(titles), struct.Struct(f"<12s{len(titles) - 1}f")
    parts = [
        struct.pack("<4Bhi81x18x", 114, 2, 1, 0, width, len(records)),
        bytes([12, *[254] * (width - 1)]),
        *(struct.pack("33s", str(title).encode()) for title in titles),
        bytes(2 * (width + 1)),  # not sorted
        *(struct.pack("49s", form) for form in [b"%12s", *[b"%9.0g"] * (width - 1)]),
        bytes((33 + 81) * width + 5),  # no labels or notes
        *(record.pack(str(name).encode(), *numbers) for name, *numbers in records),
    ]
    path.write_bytes(b"".join(parts))


def measure(path: Path, options: list[str]) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of CPU, and the peak megabytes of the command or of its reader, if larger."""
    command = [sys.executable, "-m", "rfcoord", "solve", str(path), "--json", *options]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        _, status, usage = os.wait4(process.pid, 0)
        if status and process.stderr:
            sys.exit(process.stderr.read().decode())
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak


def line(name: str, size: int, run: Callable[[int], tuple[float, float, float]]) -> list[object]:
    _, quarter, _ = run(size // 4)
    clock, cpu, peak = run(size)
    return [name, size, f"{clock:.1f} s", f"{cpu:.1f} s", f"{peak:.0f} MB", f"{cpu / quarter:.1f}"]


def sheet_lines(count: int, only: str, folder: Path) -> Iterator[list[object]]:
    lower = ["--repair", "lower"]
    cases: list[tuple[str, Callable[[int], Rows], Callable[[Rows, Path], None], list[str]]] = [
        ("tables, CSV", tables, save_csv, lower),
        ("tables, CSV, in fours", tables, save_csv, [*lower, "--group-size", "4"]),
        ("tables, xlsx", tables, save_xlsx, lower),
        ("tables, xls", tables, save_xls, lower),
        ("tables, Stata", tables, save_stata, lower),
        ("tables, z-Tree", tables, save_ztree, lower),
        ("pledges, CSV", pledges, save_csv, []),
        ("offers, CSV", pledges, save_csv, ["--includes-own"]),
    ]
    for name, rows, save, options in cases:
        if only in name:
            size = min(count, _XLS_ROWS) if save is save_xls else count
            yield line(name, size, partial(measure_sheet, folder, rows, save, options))


def measure_sheet(
    folder: Path, rows: Callable[[int], Rows], save: Callable[[Rows, Path], None], options: list[str], size: int
) -> tuple[float, float, float]:
    path = folder / f"{rows.__name__}-{save.__name__}-{size}"
    if not path.exists():
        # In a process of its own, since a child's peak memory starts at its parent's.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(_save, rows, save, size, path).result()
    return measure(path, ["--id", "id", *options])


def _save(rows: Callable[[int], Rows], save: Callable[[Rows, Path], None], size: int, path: Path) -> None:
    save(rows(size), path)


def measure_regroupings(path: Path, basis: str, count: int) -> tuple[float, float, float]:
    options = f"--id idsubj --repair lower --group-size 4 --basis {basis} --regroup {count} --seed 1"
    return measure(path, options.split())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--only", default="", help="run the cases whose names hold this text")
    parser.add_argument("--fg2010", type=Path, metavar="FILE", help="FG2010.csv, for the regroupings")
    parser.add_argument("--folder", type=Path, help="keep the spreadsheets here, to use them again")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        results = list(sheet_lines(args.rows, args.only, args.folder or Path(folder)))
    for basis in ("average", "minimum") if args.fg2010 else ():
        if args.only in (name := f"regroupings, {basis}"):
            results.append(line(name, 10_000, partial(measure_regroupings, args.fg2010, basis)))
    say_table(["case", "size", "clock", "CPU", "peak memory", "CPU, times that of a quarter"], results)


if __name__ == "__main__":
    main()
