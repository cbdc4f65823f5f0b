"""The one place where a user's file becomes text, and where text becomes a file."""

import codecs
import errno
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from rfcoord.core.errors import InputError

MAX_FILE_BYTES = 256 * 2**20

# What SMB shares, sshfs and some other file systems answer when asked to sync a folder. EIO is a real failure.
_NOT_OFFERED = (errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.EBADF)

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: str | Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The file's content, or an `InputError` that names it."""
    try:
        with Path(path).open("rb") as file:
            # A pipe has no size to look at, so the read is bounded too.
            if os.fstat(file.fileno()).st_size <= limit and len(data := file.read(limit + 1)) <= limit:
                return data
    except OSError as error:
        raise InputError(f"{path}: can't be read: {error.strerror}") from None
    raise InputError(f"{path}: the file is larger than the limit of {limit / 2**20:g} MiB")


def read_text(path: str | Path, limit: int = MAX_FILE_BYTES) -> str:
    """The file as text with "\\n" line ends, whether it was saved as UTF-8, UTF-16, UTF-32 or Windows-1252."""
    return decode(read_bytes(path, limit), path)


def decode(data: bytes, path: str | Path) -> str:
    """What `read_text` makes of `data`, which came from `path`."""
    try:
        text = _decode(data)
    except UnicodeDecodeError:
        raise InputError(f"{path}: this is not text in UTF-8, UTF-16 or Windows-1252") from None
    if "\0" in text:
        raise InputError(f"{path}: this is not text in UTF-8, UTF-16 or Windows-1252: it holds a zero byte")
    # Some tools add a second mark, or a second CR, to a file that had one; DOS ones end it with Ctrl-Z.
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # UTF-16 without a mark shows by the zero half of each ASCII character.
    head = data[:1024]
    if head.count(0) > len(head) // 8:
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    try:
        return data.decode()
    except UnicodeDecodeError:  # line by line, since rows get pasted together from files of both kinds
        return re.sub(rb"[\x80-\xff][^\r\n]*", _as_utf8, data).decode()


def _as_utf8(line: re.Match[bytes]) -> bytes:
    try:
        return line[0].decode().encode()
    except UnicodeDecodeError:
        return line[0].decode("cp1252").encode()


def check_writable(path: str | Path) -> None:
    """Refuse a path that `write_bytes` could not write, without touching what is there."""
    _, probe = _target(path)
    try:
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"{path}: can't be written: {error.strerror}") from None


def _target(path: str | Path) -> tuple[Path, Path]:
    """The file to replace, and where to prepare it. Renaming onto a link or a device would destroy that instead."""
    given = Path(path)
    try:
        if given.exists() and not given.is_file():
            raise InputError(f"{path}: can't be written: it is {'a folder' if given.is_dir() else 'not a plain file'}")
        if given.exists() and not os.access(given, os.W_OK):
            raise InputError(f"{path}: can't be written: it is read-only")
    except OSError as error:
        raise InputError(f"{path}: can't be written: {error.strerror}") from None
    target = Path(os.path.realpath(given))
    return target, target.with_name(f".{target.name:.40}.{os.getpid()}.partial")


def write_bytes(path: str | Path, data: bytes, *, private: bool = False) -> None:
    """Write the file whole or not at all, and make it durable. A `private` one is for its owner's eyes only."""
    target, partial = _target(path)
    try:
        with open(partial, "wb", opener=lambda name, flags: os.open(name, flags, 0o600 if private else 0o666)) as file:
            file.write(data)
            file.flush()
            _sync(file.fileno())
        partial.replace(target)
    except OSError as error:
        if partial.exists():
            partial.unlink()
        raise InputError(f"{path}: can't be written: {error.strerror}") from None
    try:
        _sync_folder(target.parent)
    except OSError as error:
        raise InputError(f"{path}: was written, but may not survive a power cut: {error.strerror}") from None


def _sync(descriptor: int) -> None:
    """Wait until the disk has what was written. On macOS, fsync leaves it in the drive's cache."""
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # network shares don't offer it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _sync_folder(folder: Path) -> None:
    """A new name survives a power cut only once its folder is synced, where the file system can do that at all."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except PermissionError:  # Windows opens no folder, and a drop box can be written to but not read
        return
    try:
        _sync(descriptor)
    except OSError as error:
        if error.errno not in _NOT_OFFERED:
            raise
    finally:
        os.close(descriptor)
