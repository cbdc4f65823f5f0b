"""An xlsx workbook as text, so that it is read by the same rules as a CSV file."""

import io
import json
import re
import subprocess
import sys
import zlib
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from rfcoord.core.errors import InputError
from rfcoord.files.text import MAX_FILE_BYTES

_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"
_DAMAGED = "this is not an xlsx workbook, or it is damaged; save it again as xlsx or CSV"


def is_workbook(data: bytes) -> bool:
    """Whether the file starts as a workbook does, whatever it is called."""
    return data.startswith((_ZIP, _OLE))


def worksheets(data: bytes) -> dict[str, str]:
    """Each visible worksheet by name, as comma-separated text whose rows keep their numbers."""
    if data.startswith(_OLE):
        raise InputError("this is an old .xls workbook, or one with a password; save it as plain xlsx or CSV")
    _check_archive(data)
    # -P keeps this folder off the worker's import path, where numbers.py would hide the standard module.
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_worker.py"))]
    worker = subprocess.run(command, input=data, capture_output=True, check=False)
    if worker.returncode == 0:
        pages: dict[str, str] = json.loads(worker.stdout)
        return pages
    if worker.returncode < 0 or re.search(rb"(?i)memory|cell limit", worker.stderr):
        raise InputError(
            "the workbook takes more than the limit of 1 GiB to open; "
            "delete any stray cell far from the table, or save the table as CSV"
        )
    last_words = worker.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    raise InputError(f"{_DAMAGED} ({last_words:.120})")


def _check_archive(data: bytes) -> None:
    try:
        with ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            if (size := sum(member.file_size for member in members)) > MAX_FILE_BYTES:
                raise InputError(
                    f"the workbook unpacks to {size // 2**20:,} MiB, above the limit of {MAX_FILE_BYTES // 2**20} MiB"
                )
            usual = all(member.compress_type in (ZIP_STORED, ZIP_DEFLATED) for member in members)
            # testzip reads no further than each stated size, so a member that lies about it fails its checksum.
            if not usual or "xl/workbook.xml" not in archive.namelist() or archive.testzip() is not None:
                raise InputError(_DAMAGED)
    except InputError:
        raise
    except (BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        raise InputError(_DAMAGED) from None
