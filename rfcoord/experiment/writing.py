"""Writing the oTree project: the files in `project/`, a copy of the core, and the sentences to translate."""

import json
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from rfcoord import __version__
from rfcoord.core.errors import InputError

_PROJECT = Path(__file__).parent / "project"
_CORE = Path(__file__).parent.parent / "core"
_SOURCES = (".py", ".html", ".css", ".js", ".md", ".txt")
_SENTENCE = re.compile(r'\bt\("([^"]+)"\)')
_CATALOGUE_HEAD = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n'


def write_project(folder: str | Path) -> list[str]:
    """Write the project into a new or empty folder, whole or not at all, and give the files' names."""
    target, files = Path(folder), project_files()
    try:
        if target.exists() and not target.is_dir():
            raise InputError(f"{folder}: this is a file; name a new or empty folder")
        if target.is_dir() and (held := next(target.iterdir(), None)):
            raise InputError(f"{folder}: the folder is not empty (it holds {held.name}); name a new or empty one")
    except OSError as error:
        raise InputError(f"{folder}: can't be read: {error.strerror}") from None
    try:
        for name, data in files.items():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (target / name).write_bytes(data)
    except OSError as error:
        for top in {target / Path(name).parts[0] for name in files}:
            with suppress(OSError):
                shutil.rmtree(top) if top.is_dir() else top.unlink()
        raise InputError(f"{folder}: can't be written: {error.strerror}") from None
    return sorted(files)


def project_files() -> dict[str, bytes]:
    """Each file of a new project, by its path in the project."""
    files = dict(_sources(_PROJECT))
    # With no rfcoord/__init__.py beside it, the copy never hides an installed rfcoord from a program run in the folder.
    files |= {f"rfcoord/core/{name}": data for name, data in _sources(_CORE)}
    files["settings.py"] = files["settings.py"].replace(b"@SECRET_KEY@", secrets.token_hex(24).encode())
    files["README.md"] = files["README.md"].replace(b"@VERSION@", __version__.encode())
    files["_locale/messages.pot"] = _catalogue(files).encode()
    return files


def _sources(folder: Path) -> Iterator[tuple[str, bytes]]:
    for path in sorted(folder.rglob("*")):
        if path.suffix in _SOURCES:
            yield path.relative_to(folder).as_posix(), path.read_bytes()


def _catalogue(files: dict[str, bytes]) -> str:
    """Every sentence of the templates, in gettext's format."""
    places: dict[str, str] = {}
    for name, data in files.items():
        for sentence in _SENTENCE.findall(data.decode()) if name.endswith(".html") else ():
            places.setdefault(sentence, name)
    entries = (
        f'#: {name}\n#, python-brace-format\nmsgid {json.dumps(sentence, ensure_ascii=False)}\nmsgstr ""\n'
        for sentence, name in places.items()
    )
    return "\n".join([_CATALOGUE_HEAD, *entries])
