"""A slip in the name of an output, such as `--keystore ann.json --sign ann.json`, must not destroy another file."""

from argparse import Namespace
from contextlib import suppress
from os.path import realpath
from pathlib import Path

from rfcoord.core.errors import InputError

_WRITTEN = ("plot", "csv", "save_pool", "save_round", "sign", "safe")
_READ = ("file", "files", "description", "roster", "names", "queue", "config", "checkpoint", "password_file")
_IRREPLACEABLE = {
    b'"ciphertext"': "a keystore",
    b'"rfcoord secret"': "a sealed commitment's secret",
    b"SQLite format 3\0": "a database",
}
"""What marks such a file, near its start."""


def check_outputs(args: Namespace) -> None:
    """Refuse an output that is also an input or another output, or is a file that could not be made again."""
    taken = {realpath(path): "the file that is read" for name in _READ for path in _paths(args, name)}
    for name in _WRITTEN:
        option = "--" + name.replace("_", "-")
        for path in _paths(args, name):
            if other := _irreplaceable(Path(path)) or taken.get(realpath(path)):
                raise InputError(f"{path}: {option} would overwrite {other}; choose another name")
            taken[realpath(path)] = option


def _paths(args: Namespace, name: str) -> list[str | Path]:
    given = getattr(args, name, None)
    return given if isinstance(given, list) else [given] if given else []


def _irreplaceable(path: Path) -> str | None:
    with suppress(OSError):  # writing will meet the same fault, and report it
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(4096)
            return next((what for mark, what in _IRREPLACEABLE.items() if mark in start), None)
    return None
