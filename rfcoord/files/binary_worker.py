"""Turn the xlsx, xls or Stata file on stdin into JSON on stdout: each worksheet's name, cells as CSV, and hidden rows.

This runs as a process of its own, and imports nothing of rfcoord. The readers lay a worksheet out as a full rectangle,
and two of them abort when memory runs out, so a tiny file with one cell far from the table would otherwise take the
whole command down.
"""

import csv
import io
import json
import posixpath
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, repeat
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

UNSAVED = "#NO SAVED VALUE"
"""Stands for a formula that no spreadsheet program has calculated."""

_MAX_MEMORY = 2**30

# calamine gives an error or an uncalculated formula as an empty cell, and says nothing of hidden rows. These patterns
# find the three in a worksheet's XML, which a second full parse would take several times as long to do.
_ROOT = re.compile(rb"<(\w+:|)sheetData\b")
_HIDDEN = re.compile(rb"""\shidden\s*=\s*["'](?:1|true)""")
_NUMBER = re.compile(rb"""\sr\s*=\s*["']([A-Z]*)([0-9]+)""")
_TYPE = re.compile(rb"""\st\s*=\s*["'](\w+)""")
_CELL = re.compile(rb"<c\b([^>]*?)(?:/>|>(.*?)</c>)", re.DOTALL)
_VALUE = re.compile(rb"<v\b[^>/]*>([^<]*)")
_AFTER_FORMULA = rb"(?:</f>|<f\b[^>]*/>)"
_NO_VALUE = re.compile(_AFTER_FORMULA + rb"(?!\s*<v>[^<])")
_NOT_ZERO = re.compile(_AFTER_FORMULA + rb"\s*<v>(?!0?<)")

_Worksheet = tuple[str | None, str, list[int]]
_Marks = dict[int, dict[int, str]]


class _Texts(dict[float, str]):
    """Numbers as a spreadsheet shows them: to 15 digits, which hides the noise that formulas leave."""

    def __missing__(self, number: float) -> str:
        if number != number:  # a missing value in Stata
            return ""
        text = self[number] = f"{number:.0f}" if number.is_integer() else f"{number:.15g}"
        return text


def _as_csv(rows: Iterable[Sequence[Any]]) -> str:
    texts, out = _Texts(), io.StringIO()
    csv.writer(out).writerows([texts[cell] if type(cell) is float else cell for cell in row] for row in rows)
    return out.getvalue()


def _xlsx(data: bytes) -> Iterator[_Worksheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook, archive = CalamineWorkbook.from_filelike(io.BytesIO(data)), ZipFile(io.BytesIO(data))
    members, uncalculated = _members(archive)
    for entry in workbook.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet and entry.visible == SheetVisibleEnum.Visible:
            marks, hidden = _scan(archive.read(members[entry.name]), uncalculated)
            sheet = workbook.get_sheet_by_name(entry.name)
            rows: Iterable[Sequence[Any]] = sheet.iter_rows() if sheet.start else ()
            if marks:
                rows = _marked(rows, sheet.start[1] if sheet.start else 0, marks)
            yield entry.name, _as_csv(rows), hidden


def _members(archive: ZipFile) -> tuple[dict[str, str], bool]:
    """Where in the archive each worksheet is, and whether the workbook asks to be calculated when it is opened."""
    names = {name.lower(): name for name in archive.namelist()}
    links = ElementTree.fromstring(archive.read(names["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))) for link in links}
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    members = {
        sheet.get("name", ""): names.get(targets.get(link, "").lstrip("/").lower(), "")
        for sheet in workbook.iterfind("{*}sheets/{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }
    return members, any(each.get("fullCalcOnLoad") in ("1", "true") for each in workbook.iterfind("{*}calcPr"))


def _scan(xml: bytes, uncalculated: bool) -> tuple[_Marks, list[int]]:
    """The text of each error and uncalculated formula, by row number and column, and the hidden rows."""
    if (root := _ROOT.search(xml)) and root[1]:
        xml = xml.replace(b"<" + root[1], b"<").replace(b"</" + root[1], b"</")
    if not any(sign in xml for sign in (b"hidden", b'"e"', b"'e'", b"<f")):
        return {}, []
    # XlsxWriter, which pandas uses, saves 0 as the value of every formula.
    placeholders = uncalculated and b"<f" in xml and not _NOT_ZERO.search(xml)
    marks: _Marks = {}
    hidden, number = [], 0
    for row in re.split(rb"<row\b", xml.partition(b"</sheetData>")[0])[1:]:
        tag = row[: row.index(b">")]
        number = int(found[2]) if (found := _NUMBER.search(tag)) else number + 1
        if _HIDDEN.search(tag):
            hidden.append(number)
        suspect = b'"e"' in row or b"'e'" in row or (b"<f" in row and (placeholders or _NO_VALUE.search(row)))
        if suspect and (cells := dict(_faults(row, placeholders))):
            marks[number] = cells
    return marks, hidden


def _faults(row: bytes, placeholders: bool) -> Iterator[tuple[int, str]]:
    column = 0
    for tag, content in _CELL.findall(row):
        column += 1
        if found := _NUMBER.search(tag):
            column = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(found[1])))
        kind = found[1] if (found := _TYPE.search(tag)) else b"n"
        value = found[1].strip() if (found := _VALUE.search(content)) else b""
        empty_text = kind in (b"str", b"inlineStr") and (b"<v" in content or b"<is" in content)
        if kind == b"e":
            yield column - 1, value.decode() or UNSAVED
        elif b"<f" in content and (placeholders or not (value or empty_text)):
            yield column - 1, UNSAVED


def _marked(rows: Iterable[Sequence[Any]], left: int, marks: _Marks) -> Iterator[list[Any]]:
    """The rows with `marks` written in. calamine leaves out the `left` empty columns before the first value."""
    last = max(marks)
    if last > 2**20 or max(map(max, marks.values())) >= 2**14:
        raise ValueError("a cell lies outside the worksheet")
    for number, row in enumerate(chain(rows, repeat(None)), start=1):
        if row is None and number > last:
            return
        cells = [""] * left + list(row or ())
        for column, text in marks.get(number, {}).items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
        yield cells


def _xls(data: bytes, encoding: str) -> Iterator[_Worksheet]:
    import xlrd

    workbook = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        ragged_rows=True,
        encoding_override=encoding or None,
        logfile=sys.stderr,
    )

    # xlwt, which pandas long used, saves empty text as the value of every formula, and "None" as the author.
    uncalculated = b"\x5c\x00\x70\x00None " in data

    def shown(kind: int, value: Any) -> Any:
        """xlrd gives errors, dates and truth values as plain numbers, which would pass for amounts."""
        if kind == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(value, "#VALUE!")
        if kind == xlrd.XL_CELL_DATE:
            with suppress(OverflowError, ValueError):
                return str(xlrd.xldate_as_datetime(value, workbook.datemode)).removesuffix(" 00:00:00")
            return "#NUM!"
        return bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value

    def cells(kinds: Sequence[int], values: list[Any]) -> list[Any]:
        if uncalculated and "" in values:
            values = [UNSAVED if (k, v) == (xlrd.XL_CELL_TEXT, "") else v for k, v in zip(kinds, values, strict=True)]
        special = {xlrd.XL_CELL_ERROR, xlrd.XL_CELL_DATE, xlrd.XL_CELL_BOOLEAN}
        return values if special.isdisjoint(kinds) else list(map(shown, kinds, values))

    for sheet in workbook.sheets():
        if not sheet.visibility:
            rows = (cells(sheet.row_types(row), sheet.row_values(row)) for row in range(sheet.nrows))
            yield sheet.name, _as_csv(rows), [row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden]


def _stata(data: bytes) -> Iterator[_Worksheet]:
    """Each byte of text is passed on as one character: files before Stata 14 don't say what their encoding is."""
    import pyreadstat

    columns, about = pyreadstat.read_dta(
        io.BytesIO(data), output_format="dict", encoding="ISO-8859-1", disable_datetime_conversion=True
    )
    for name, labels in about.variable_value_labels.items():
        # `encode` and R's factors store the answers 0, 50 and 100 as the codes 1, 2 and 3, which only labels undo.
        numbers = {code: float(found[0]) for code, label in labels.items() if (found := re.search("[0-9]+", label))}
        if 2 * len(numbers) > len(labels) and any(number != code for code, number in numbers.items()):
            columns[name] = [labels.get(code, code) for code in columns[name]]
    yield None, _as_csv(chain([list(columns)], zip(*columns.values(), strict=True))), []


def main() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # a lower limit is in force already, or the system has none
            resource.setrlimit(resource.RLIMIT_DATA, (_MAX_MEMORY, _MAX_MEMORY))
    kind, encoding = sys.argv[1:]
    data = sys.stdin.buffer.read()
    worksheets = _xlsx(data) if kind == "xlsx" else _xls(data, encoding) if kind == "xls" else _stata(data)
    sys.stdout.write(json.dumps(list(worksheets)))


if __name__ == "__main__":
    main()
