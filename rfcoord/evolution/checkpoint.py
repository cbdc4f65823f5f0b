"""A folder of finished runs, from which a study resumes.

`checkpoint.json` holds the version and the settings. `run-N.gz` holds, gzipped, a digest of the version, the settings
and N, and then the run's tables, a byte an entry. So a file that is damaged, renamed or from another study is never
believed: its run is played again.
"""

import gzip
import hashlib
import json
import logging
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from rfcoord.core.errors import InputError
from rfcoord.evolution.jit import Bytes
from rfcoord.evolution.run import VERSION
from rfcoord.evolution.settings import Settings
from rfcoord.files.text import read_text, write_bytes

_FORMAT = "rfcoord-evolve-checkpoint"

_log = logging.getLogger(__name__)


def fingerprint(settings: Settings) -> str:
    """A short name that only studies with the same numbers share."""
    return hashlib.sha256(json.dumps([VERSION, settings.as_json()], sort_keys=True).encode()).hexdigest()[:32]


class Checkpoint:
    """The checkpoint in `folder`, which is made if it is missing, and refused if it is another study's."""

    def __init__(self, folder: str | Path, settings: Settings) -> None:
        self.folder = Path(folder)
        self._settings = settings
        self._manifest = self.folder / "checkpoint.json"
        self._claim()

    def finished(self) -> Iterator[tuple[int, Bytes]]:
        """The number and the final pool of each run that is saved and sound."""
        shape = self._settings.pool, self._settings.readings
        for number in self.saved():
            label, data = self._label(number), b""
            size = len(label) + shape[0] * shape[1]
            with suppress(OSError, EOFError, zlib.error), gzip.open(self._path(number)) as file:
                data = file.read(size + 1)  # reading past the end is what checks the checksum
            if len(data) == size and data.startswith(label):
                yield number, np.frombuffer(data, np.uint8, offset=len(label)).reshape(shape)
            else:
                _log.warning("run %d of the checkpoint is damaged or not this study's; playing it again", number + 1)

    def saved(self) -> list[int]:
        """The numbers of the runs that have a file."""
        return [number for number in range(self._settings.runs) if self._path(number).exists()]

    def save(self, number: int, tables: Bytes) -> None:
        """Keep the final pool of run `number`."""
        self._claim()  # the same study, started twice, may have finished and discarded the folder
        write_bytes(self._path(number), gzip.compress(self._label(number) + tables.tobytes(), mtime=0))

    def discard(self, *, keep_folder: bool = False) -> None:
        """Delete the checkpoint's own files, and its folder if that leaves it empty."""
        with suppress(OSError):
            for path in [*map(self._path, self.saved()), self._manifest]:
                path.unlink()
            if not keep_folder:
                self.folder.rmdir()

    def _path(self, number: int) -> Path:
        return self.folder / f"run-{number + 1}.gz"

    def _label(self, number: int) -> bytes:
        return f"{fingerprint(self._settings)} {number + 1}\n".encode()

    def _claim(self) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            found = self._manifest.exists()
        except OSError as error:
            cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"{self.folder}: can't be used as a checkpoint folder: {cause}") from None
        if found:
            self._check(read_text(self._manifest, limit=2**20))
        else:
            manifest = {"format": _FORMAT, "version": VERSION, "settings": self._settings.as_json()}
            write_bytes(self._manifest, json.dumps(manifest, indent=2).encode() + b"\n")

    def _check(self, text: str) -> None:
        try:
            manifest = json.loads(text)
        except (ValueError, RecursionError):
            manifest = None
        match manifest:
            case {"format": kind, "version": int(version)} if kind == _FORMAT and version != VERSION:
                raise InputError(
                    f"{self._manifest}: the checkpoint has version {version}, and this rfcoord reads version "
                    f"{VERSION}; resume it with the rfcoord that made it, or choose another folder"
                )
            case {"format": kind, "version": int(), "settings": dict(theirs)} if kind == _FORMAT:
                ours, theirs = ({"control": False} | values for values in (self._settings.as_json(), theirs))
                differences = [
                    f"{name} {theirs.get(name)!s:.60}, not {ours.get(name)}"
                    for name in ours | theirs
                    if theirs.get(name) != ours.get(name)
                ]
                if differences:
                    raise InputError(
                        f"{self.folder}: the checkpoint was made with other settings ({'; '.join(differences)}); "
                        "use those, or choose another folder"
                    )
            case _:
                raise InputError(f"{self._manifest}: this is not a checkpoint of rfcoord evolve; choose another folder")
