"""What the operator adds to the rounds that it serves: a picture, news, and names. None of it is on the chain."""

import hashlib
import io
import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import Generic, TypeVar

from PIL import Image, ImageOps

from rfcoord.core.errors import InputError
from rfcoord.files.text import read_bytes, read_text
from rfcoord.reports.names import read_names

_Value = TypeVar("_Value")
_log = logging.getLogger(__name__)

MAX_UPDATES_BYTES = 2**16
"""Every visit loads them all."""
MAX_PICTURE_BYTES = 20 * 2**20
_MAX_PIXELS = 64_000_000
# A picture that is larger than either of these is scaled down: it is for phones, and for previews in chat programs.
_SHOWN_BYTES = 300_000
_SHOWN_PIXELS = 1_600


@dataclass(frozen=True, slots=True)
class Picture:
    """A picture as it is served. Its `name` changes when it does, since chat programs keep a preview for long."""

    name: str
    media_type: str
    width: int
    height: int
    content: bytes


def read_picture(path: str | Path) -> Picture:
    """A JPEG, PNG, WebP or GIF file. A photograph is turned upright, and loses the note of where it was taken."""
    content = read_bytes(path, MAX_PICTURE_BYTES)
    too_large = InputError(f"{path}: the picture has more than the limit of {_MAX_PIXELS // 10**6} megapixels")
    try:
        image: Image.Image = Image.open(io.BytesIO(content), formats=["JPEG", "PNG", "WEBP", "GIF"])
        if image.width * image.height > _MAX_PIXELS:
            raise Image.DecompressionBombError
        image.load()
        kind, small = str(image.format), len(content) <= _SHOWN_BYTES and max(image.size) <= _SHOWN_PIXELS
        if not small or image.getexif() or "xmp" in image.info:
            image, kind = _for_the_web(image), "JPEG"
            image.save(saved := io.BytesIO(), kind, quality=82, progressive=True)
            content = saved.getvalue()
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, SyntaxError, ValueError):
        raise InputError(f"{path}: this is not a whole picture in JPEG, PNG, WebP or GIF; save it as one") from None
    name = f"{hashlib.sha256(content).hexdigest()[:16]}.{kind.lower()}"
    return Picture(name, Image.MIME[kind], image.width, image.height, content)


def read_updates(path: str | Path) -> str:
    return read_text(path, MAX_UPDATES_BYTES)


def _for_the_web(image: Image.Image) -> Image.Image:
    image = ImageOps.exif_transpose(image).convert("RGBA")
    image.thumbnail((_SHOWN_PIXELS, _SHOWN_PIXELS))
    flat = Image.new("RGB", image.size, "white")
    flat.paste(image, mask=image)
    return flat


class _Watched(Generic[_Value]):
    """What `read` makes of a file, read again when the file changes. A bad file at the start raises `InputError`.

    A later one leaves the last good value in place, so a mistake in an edit takes nothing off the page.
    """

    def __init__(self, path: str | Path, read: Callable[[Path], _Value]) -> None:
        self._path, self._read, self._lock = Path(path), read, Lock()
        self._seen = self._version()
        self._value = read(self._path)

    def __call__(self) -> _Value:
        with self._lock:
            if (version := self._version()) != self._seen:
                self._seen = version
                try:
                    self._value = self._read(self._path)
                except InputError as error:
                    _log.warning("rfcoord: %s. The page keeps what the file held before.", error)
            return self._value

    def _version(self) -> object:
        try:
            status = self._path.stat()
        except OSError:
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


class Host:
    """The files of `serve --image`, `--updates` and `--names`, as they stand now. Raises `InputError` for a bad one."""

    def __init__(
        self, image: str | Path | None = None, updates: str | Path | None = None, names: str | Path | None = None
    ) -> None:
        self._picture = None if image is None else _Watched(image, read_picture)
        self._updates = None if updates is None else _Watched(updates, read_updates)
        self._names = None if names is None else _Watched(names, read_names)

    def picture(self) -> Picture | None:
        return self._picture() if self._picture else None

    def updates(self) -> str:
        """In Markdown."""
        return self._updates() if self._updates else ""

    def names(self) -> Mapping[str, str]:
        """By checksummed address."""
        return self._names() if self._names else {}
