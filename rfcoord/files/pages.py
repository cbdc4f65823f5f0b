"""A spreadsheet file of any kind as pages of numbered rows. The kind is told by the content, never by the name."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from rfcoord.core.errors import InputError, located
from rfcoord.core.scenario import suggestion
from rfcoord.files.text import MAX_FILE_BYTES, check_encoding, decode_cells, read_bytes

MAX_ROWS = 2**20
_MAX_ROW_LENGTH = 2**20
_MARKDOWN_FENCE = "```"

_BINARY = {
    "xlsx": re.compile(rb"PK\x03\x04"),
    # A compound file, or the bare records that Excel wrote before version 5, and some statistics programs still do.
    "xls": re.compile(rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00.{2}[\x05\x10]\x00", re.DOTALL),
    # Before Stata 13 a file starts with its version, its byte order and a 1.
    "stata": re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01"),
}
_FOREIGN = {
    "an SPSS file; export it as CSV, xlsx or Stata's dta": re.compile(rb"\$FL[23]@"),
    "compressed, or an R data file; unpack it, or save it from R with write.csv": re.compile(
        rb"\x1f\x8b|\xfd7zXZ|BZh[1-9]1AY|RD[XA][23]\n"
    ),
    "a PDF file, not a spreadsheet": re.compile(rb"%PDF-"),
    "a web page or XML, whatever its name; open it in a spreadsheet program, and save it as xlsx or CSV": re.compile(
        rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)\b"
    ),
}
_R_START = re.compile(r'("[^"\n]*"([ ,;\t])"[^"\n]*"(?:\2"[^"\n]*")*)\n("[^"\n]*"\2(?:[^"\n]|"[^"\n]*")*+)$', re.M)

Row = tuple[int, list[str]]


@dataclass(frozen=True, slots=True)
class Page:
    """A text file, a Stata file, one worksheet, or one of z-Tree's tables, as text with one of `separators`."""

    text: str
    separators: str = ","
    name: str | None = None
    kind: str = "worksheet"
    numbers: Sequence[int] = range(1, MAX_ROWS + 2)
    """What each row is called in a message."""
    hidden: frozenset[int] = frozenset()
    headed: bool = False
    """Whether the first row is known to be the header."""
    guessed: bool = False
    """Whether some of the text is not Unicode, and was taken for Windows-1252."""

    @property
    def place(self) -> str | None:
        """Such as "worksheet 'May'", where the file has named pages."""
        return None if self.name is None else f"{self.kind} {self.name!r}"

    def located(self) -> AbstractContextManager[None]:
        """Put the page's place, if it has one, in front of any `InputError` raised inside."""
        return located(self.place) if self.place else nullcontext()

    def rows(self, separator: str) -> Iterator[Row]:
        """The rows that are not empty, numbered as a spreadsheet program would."""
        record: list[str] = []
        numbers, index = self.numbers, 0

        def lines() -> Iterator[str]:
            length = 0
            for line in re.finditer(r".*\n|.+", self.text):
                length = (length if record else 0) + line.end() - line.start()
                if length > _MAX_ROW_LENGTH:
                    raise csv.Error(f"it is longer than the limit of {_MAX_ROW_LENGTH:,} characters")
                record.append(line[0])
                yield line[0]

        spaces = separator != " "
        try:
            for cells in csv.reader(lines(), delimiter=separator, skipinitialspace=spaces):
                # The lenient reader forgives a space after a quote, but lets a stray quote swallow the rows below.
                if len(record) > 1:
                    next(csv.reader(record, delimiter=separator, skipinitialspace=spaces, strict=True))
                record.clear()
                if any(map(str.strip, cells)) and not cells[0].startswith(_MARKDOWN_FENCE):
                    yield numbers[index], cells
                index += 1
        except csv.Error as error:
            cause = "a quote opens and is not properly closed" if len(record) > 1 else error
            raise InputError(f"row {numbers[index]} can't be read: {cause}") from None


def read_pages(path: str | Path, encoding: str | None, limit: int = MAX_FILE_BYTES) -> list[Page]:
    """The file's visible pages. `encoding` is that of text that does not say its own."""
    check_encoding(encoding)
    data = read_bytes(path, limit)
    with located(path):
        for cause, start in _FOREIGN.items():
            if start.match(data):
                raise InputError(f"this is {cause}")
        kind = binary_kind(data)
        pages = [_text_page(data, encoding)] if kind is None else _binary_pages(data, kind, encoding)
        if any(page.text.count("\n") + (not page.text.endswith("\n")) > MAX_ROWS for page in pages):
            raise InputError(f"there are more rows than the limit of {MAX_ROWS:,}")
        if not pages:
            raise InputError("the workbook has no visible worksheet")
    return pages


def binary_kind(data: bytes) -> str | None:
    """Whether a file that starts with `data` is "xlsx", "xls" or "stata", or none of them."""
    return next((kind for kind, start in _BINARY.items() if start.match(data)), None)


def named(pages: list[Page], wanted: str) -> list[Page]:
    """The pages that `--sheet` asks for."""
    names = [page.name for page in pages if page.name is not None]
    if not names:
        raise InputError("--sheet is for a workbook or a z-Tree file, and this file has a single table")
    if found := [page for page in pages if fold(page.name or "") == fold(wanted)]:
        return found
    raise InputError(f"there is no {pages[0].kind} {wanted!r:.60}; {suggestion(wanted, names):.400}")


def fold(title: str) -> str:
    """A header without its letter case and stray spaces."""
    return " ".join(title.replace("\ufeff", "").replace("\u200b", "").split()).casefold()


def _binary_pages(data: bytes, kind: str, encoding: str | None) -> list[Page]:
    from rfcoord.files.binary import worksheets  # zipfile and subprocess would slow every command

    pages = [Page(text, ",", name, hidden=frozenset(rows)) for name, text, rows in worksheets(data, kind, encoding)]
    if kind == "stata":  # where a row's number is that of its observation
        text, guessed = decode_cells(pages[0].text.encode("latin-1"), encoding)
        return [replace(pages[0], text=text, guessed=guessed, headed=True, numbers=range(MAX_ROWS + 1))]
    return pages


def _text_page(data: bytes, encoding: str | None) -> Page:
    text, guessed = decode_cells(data, encoding)
    separators = ",;\t"
    # R's write.table quotes every title, gives the column of row names none, and separates by spaces unless told.
    if start := _R_START.match(text):
        separator = start[2]
        separators += " " * (separator == " ")
        with suppress(csv.Error):
            titles, cells = csv.reader([start[1], start[3]], delimiter=separator)
            if len(cells) == len(titles) + 1 and cells[-1] and (separator in " \t" or cells[0].isdigit()):
                return Page(f'""{separator}{text}', separator, guessed=guessed)
    return Page(text, separators, guessed=guessed)
