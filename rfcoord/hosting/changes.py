"""A change to a server is a value, so that all of them can be shown before any is made."""

import os
import shutil
import stat
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from rfcoord.core.errors import RfcoordError
from rfcoord.files.text import read_bytes, write_bytes


@dataclass(frozen=True, slots=True)
class Change:
    """`make()` does what `summary` says."""

    summary: str
    make: Callable[[], object]

    def apply(self) -> None:
        try:
            self.make()
        except (OSError, RfcoordError) as error:
            cause = str(getattr(error, "strerror", error)).rstrip(".")
            raise RfcoordError(
                f"could not {self.summary}: {cause}. Once that is mended, run the same command again"
            ) from None


class Access(NamedTuple):
    """A file's permissions, and its owners by name or number. With None, it is left to whoever writes it."""

    mode: int
    user: str | int | None = None
    group: str | int | None = None

    def is_set_on(self, path: Path) -> bool:
        found = path.stat()
        if stat.S_IMODE(found.st_mode) != self.mode:
            return False
        try:
            return self.user is None or (self.user, self.group) in (
                (found.st_uid, found.st_gid),
                (path.owner(), path.group()),
            )
        except KeyError:  # its owner has no name
            return False

    def set_on(self, path: Path) -> None:
        if self.user is not None and self.group is not None:
            shutil.chown(path, self.user, self.group)
        path.chmod(self.mode)


def folder(path: Path, access: Access) -> Iterator[Change]:
    """What it takes for this folder to be there, which may be nothing."""
    if path.is_dir():
        yield from permissions(path, access)
    else:
        yield Change(f"make the folder {path}", partial(_make_folder, path, access))


def file(path: Path, content: bytes, access: Access, summary: str | None = None) -> Iterator[Change]:
    """What it takes for this file to have this content, which may be nothing."""
    if path.is_file() and read_bytes(path) == content:
        yield from permissions(path, access)
    else:
        summary = summary or f"{'rewrite' if path.exists() else 'write'} {path}"
        yield Change(summary, partial(write, path, content, access))


def permissions(path: Path, access: Access) -> Iterator[Change]:
    if not access.is_set_on(path):
        yield Change(f"correct who may use {path}", partial(access.set_on, path))


def deletion(path: Path) -> Iterator[Change]:
    if path.exists():
        yield Change(f"delete {path}", path.unlink)


def write(path: Path, content: bytes, access: Access) -> None:
    """The file appears whole and with its permissions, or not at all."""
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.new")
    draft.unlink(missing_ok=True)
    write_bytes(draft, content, private=True)
    access.set_on(draft)
    draft.replace(path)
    descriptor = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _make_folder(path: Path, access: Access) -> None:
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    access.set_on(path)
