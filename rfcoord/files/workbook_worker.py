"""Turn the workbook on stdin into a JSON object on stdout, with each worksheet's name and its cells as CSV.

This runs as a process of its own. calamine lays a worksheet out as a full rectangle and aborts when memory runs out,
so a tiny workbook with one cell far from the table would otherwise take the whole command down.
"""

import csv
import io
import json
import sys
from contextlib import suppress

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MAX_MEMORY = 2**30


class _Texts(dict[float, str]):
    """Numbers as a spreadsheet shows them: to 15 digits, which hides the noise that formulas leave."""

    def __missing__(self, number: float) -> str:
        text = self[number] = f"{number:.0f}" if number.is_integer() else f"{number:.15g}"
        return text


def _as_csv(sheet: CalamineSheet) -> str:
    texts, out = _Texts(), io.StringIO()
    if sheet.start is not None:
        csv.writer(out, lineterminator="\n").writerows(
            [texts[cell] if type(cell) is float else cell for cell in row] for row in sheet.iter_rows()
        )
    return out.getvalue()


def main() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # a lower limit is in force already, or the system has none
            resource.setrlimit(resource.RLIMIT_DATA, (_MAX_MEMORY, _MAX_MEMORY))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    pages = {
        sheet.name: _as_csv(workbook.get_sheet_by_name(sheet.name))
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    }
    json.dump(pages, sys.stdout)


if __name__ == "__main__":
    main()
