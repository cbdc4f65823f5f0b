"""The one place where a user's file becomes text, and where text becomes a file."""

import codecs
import errno
import os
import re
import sys
import unicodedata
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
)
_NOT_TEXT = "this is not text in UTF-8, UTF-16 or Windows-1252"
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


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
        text, _ = _decode(data, None, "strict")
    except UnicodeDecodeError:
        raise InputError(f"{path}: {_NOT_TEXT}") from None
    if "\0" in text:
        raise InputError(f"{path}: {_NOT_TEXT}: it holds a zero byte")
    return _plain_lines(text)


def decode_cells(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """A spreadsheet's text, and whether any of it was taken for Windows-1252 for want of an `encoding`.

    A byte that means nothing is spelt out, as in `\\x8f`, so that it spoils only its own cell.
    """
    try:
        text, guessed = _decode(data, encoding, "backslashreplace")
    except UnicodeError:
        raise InputError(f"this is not text in {encoding}") from None
    if len(_CONTROL.findall(text, 0, 4096)) > 2 + min(len(text), 4096) // 50:
        raise InputError("this is neither text, nor an xlsx, xls or Stata file")
    return _plain_lines(text.replace("\0", "\ufffd")), guessed


def check_encoding(encoding: str | None) -> None:
    """Refuse a name that is not a text encoding's."""
    try:
        "a".encode(encoding or "ascii")
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r:.60}; try one such as cp1251, mac-roman or shift-jis") from None


def _plain_lines(text: str) -> str:
    # Some tools add a second mark, or a second CR, to a file that had one; DOS ones end it with Ctrl-Z.
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, encoding: str | None, errors: str) -> tuple[str, bool]:
    for mark, marked in _MARKS:
        if data.startswith(mark):
            return data.decode(marked, errors), False
    if data.startswith(codecs.BOM_UTF8):
        encoding = None
    if encoding:
        return data.decode(encoding, errors), False
    # UTF-16 without a mark shows by the zero half of each ASCII character.
    head = data[:1024]
    if head.count(0) > len(head) // 8:
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be", errors), False

    def as_utf8(cell: re.Match[bytes]) -> bytes:
        try:
            return cell[0].decode().encode()
        except UnicodeDecodeError:
            return cell[0].decode("cp1252", errors).encode()

    try:
        return data.decode(), False
    except UnicodeDecodeError:  # cell by cell, since rows and columns get pasted together from files of both kinds
        return re.sub(rb"[\x80-\xff][^\r\n,;\t]*", as_utf8, data).decode(), True


def why_not_toml(text: str, error: Exception) -> str:
    """The end of a message about TOML that failed to parse with `error`: what copying and pasting did to it, if so."""
    lines = text.split("\n")
    place = re.search(r"line ([0-9]+), column", str(error))
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1]
    if line.lstrip().startswith(("```", "~~~")):
        return f"; line {number} is a Markdown code fence, so delete it and its twin"
    bare = re.sub(r"""("[^"]*"|'[^']*'|#.*)""", "", line)
    if re.search("[“”„‘’]", bare):
        return '; use straight quotes (") for curly ones'
    for character in bare:
        if not character.isascii() and (character.isspace() or unicodedata.category(character) in ("Cf", "Pd", "Sm")):
            name = f"{unicodedata.name(character, 'control character').lower()} (U+{ord(character):04X})"
            remedy = "type a plain space in its place" if character.isspace() else "delete it, or type the plain sign"
            return f"; line {number} holds the character {name}, so {remedy}"
    if any(each.startswith("```") for each in lines):
        return "; this looks like Markdown, so keep only what stands between the code fences"
    return ""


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
