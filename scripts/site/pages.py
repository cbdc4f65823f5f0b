"""Gather the docs site's pages in build/docs, so that the same Markdown is read in the repository and on the site.

Beside docs/, the site gets the README as its home page, the reference, and each source file that a page links to.
"""

import os
import posixpath
import re
import shutil
from collections.abc import Iterator

from scripts.build_contract import ROOT
from scripts.site import evidence, natspec, reference, routes

_TOP_PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "CONTRIBUTING.md", "SECURITY.md": "SECURITY.md"}
_LINK = re.compile(r"(\]\(|^\[[^]]+\]: )(?!\w+:)([^)#\s]+)", re.MULTILINE)
_LANGUAGES = {".sol": "solidity", ".py": "python", ".toml": "toml", ".json": "json", ".js": "js", ".conf": "nginx"}


def main() -> None:
    paths = [*_TOP_PAGES, *(page.relative_to(ROOT).as_posix() for page in (ROOT / "docs").rglob("*.md"))]
    texts = {path: (ROOT / path).read_text() for path in paths}
    texts |= {f"docs/reference/{name}.md": text for name, text in _reference()}
    linked: set[str] = set()
    pages = {_uri_of(path): _relinked(path, text, linked) for path, text in texts.items()}
    pages |= {_uri_of(path): _listing(path) for path in linked}
    folder = ROOT / "build" / "docs"
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(ROOT / "docs", folder)
    for uri, text in pages.items():
        (folder / uri).parent.mkdir(parents=True, exist_ok=True)
        (folder / uri).write_text(text)


def _reference() -> Iterator[tuple[str, str]]:
    yield "command-line", reference.command_line()
    yield "results", reference.results()
    yield "routes", routes.page(routes.served_document())
    yield "hazards", evidence.hazards()
    yield "proof-bounds", evidence.proof_bounds()
    yield "contract", natspec.page("contracts/ICoordinator.sol")
    yield from ((package, reference.package(package)) for package in reference.PACKAGES)


def _uri_of(path: str) -> str:
    """Where a path in the repository is on the site."""
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    return _TOP_PAGES.get(path) or f"source/{path.lstrip('.')}.md"


def _relinked(path: str, text: str, linked: set[str]) -> str:
    """A page with its links as the site needs them. The source files that they lead to are added to `linked`."""

    def moved(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(path), link[2]))
        if _uri_of(target).startswith("source/") and (ROOT / target).exists():
            linked.add(target)
        return link[1] + posixpath.relpath(_uri_of(target), posixpath.dirname(_uri_of(path)) or os.curdir)

    # Every other piece is code, where brackets are no link.
    pieces = re.split(r"(^```.*?^```)", text, flags=re.DOTALL | re.MULTILINE)
    return "".join(piece if index % 2 else _LINK.sub(moved, piece) for index, piece in enumerate(pieces))


def _listing(path: str) -> str:
    source = ROOT / path
    text = "\n".join(sorted(file.name for file in source.glob("[!_]*"))) if source.is_dir() else source.read_text()
    fenced = f"`````{_LANGUAGES.get(source.suffix, 'text')}\n{text}\n`````"
    return f"---\nsearch:\n  exclude: true\n---\n# `{path}`\n\n{fenced}\n"


if __name__ == "__main__":
    main()
