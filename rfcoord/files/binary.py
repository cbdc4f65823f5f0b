"""Workbooks and Stata files as comma-separated text, so that they are read by the same rules as a CSV file."""

import io
import json
import os
import re
import subprocess
import sys
import zlib
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from rfcoord.core.errors import InputError
from rfcoord.extras import require
from rfcoord.files.text import MAX_FILE_BYTES

_DAMAGED = {
    "xlsx": "this is not an xlsx workbook, or it is damaged; save it again as xlsx or CSV",
    "xls": "this xls workbook is damaged, or is no workbook; save it again as xlsx or CSV",
    "stata": "this Stata file is damaged, or of a version that can't be read; save it again, or export it as CSV",
}


def worksheets(data: bytes, kind: str, encoding: str | None) -> list[tuple[str | None, str, list[int]]]:
    """The name, the cells and the hidden rows' numbers of each visible worksheet. Rows keep their numbers.

    `kind` is "xlsx", "xls" or "stata". A Stata file is one worksheet without a name, with a character for each byte.
    """
    if kind == "xlsx":
        _check_archive(data)
    elif kind == "stata":
        require("stata")
    # -P keeps this folder off the worker's import path, where numbers.py would hide the standard module.
    command = [sys.executable, "-P", str(Path(__file__).with_name("binary_worker.py")), kind, encoding or ""]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # NumPy reserves memory for each thread
    worker = subprocess.run(command, input=data, capture_output=True, check=False, env=one_thread)
    if worker.returncode == 0:
        found: list[tuple[str | None, str, list[int]]] = json.loads(worker.stdout)
        return found
    if re.search(rb"(?i)memory|cell limit", worker.stderr) or (worker.returncode < 0 and kind == "xlsx"):
        advice = "keep only the variables you need" if kind == "stata" else "delete any stray cell far from the table"
        raise InputError(f"the file takes more than the limit of 1 GiB to open; {advice}, or save the table as CSV")
    if kind == "xls" and (b"encrypted" in worker.stderr or "EncryptedPackage".encode("utf-16-le") in data):
        raise InputError("this workbook has a password; save a copy without one")
    last_words = worker.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    raise InputError(f"{_DAMAGED[kind]} ({last_words:.120})" if last_words else _DAMAGED[kind])


def _check_archive(data: bytes) -> None:
    try:
        with ZipFile(io.BytesIO(data)) as archive:
            members, names = archive.infolist(), archive.namelist()
            if "xl/workbook.xml" not in names:
                raise InputError(_other_archive(names))
            if (size := sum(member.file_size for member in members)) > MAX_FILE_BYTES:
                raise InputError(
                    f"the workbook unpacks to {size // 2**20:,} MiB, above the limit of {MAX_FILE_BYTES // 2**20} MiB"
                )
            usual = all(member.compress_type in (ZIP_STORED, ZIP_DEFLATED) for member in members)
            # testzip reads no further than each stated size, so a member that lies about it fails its checksum.
            if not usual or archive.testzip() is not None:
                raise InputError(_DAMAGED["xlsx"])
    except InputError:
        raise
    except (BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        raise InputError(_DAMAGED["xlsx"]) from None


def _other_archive(names: list[str]) -> str:
    kinds = {"content.xml": "an OpenDocument file", "xl/workbook.bin": "an xlsb workbook"}
    for member, kind in kinds.items():
        if member in names:
            return f"this is {kind}; save it as xlsx or CSV"
    return f"this is a zip archive, not a spreadsheet; unpack it first (it holds {', '.join(names[:3]):.200})"
