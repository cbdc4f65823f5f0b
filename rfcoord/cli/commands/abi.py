"""`rfcoord abi`: the coordinator's interface, for a project of your own."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

import rfcoord
from rfcoord.cli.render.output import say, say_json
from rfcoord.core.errors import InputError
from rfcoord.files.text import write_bytes

_PACKAGE = Path(rfcoord.__file__).parent
_FOR_SOLIDITY = ("ICoordinator.sol", "Reactions.sol", "testing/*")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        choices=("json", "ts", "sol"),
        default="json",
        help="json (default); ts, a module for viem and wagmi; or sol, with Reactions.sol and the helpers for tests",
    )
    parser.add_argument("--out", metavar="DIR", help="write files in this folder instead of printing; sol needs it")
    parser.add_argument("--force", action="store_true", help="with --out: replace files that differ")


def run(args: Namespace) -> int:
    files = _files(args.format)
    if args.out is None:
        if args.format == "sol":
            raise InputError("--format sol gives several files, so it needs a folder, as in --out lib/rfcoord")
        if args.format == "ts" and args.json:
            raise InputError("--format ts prints no JSON; drop --json, or add --out DIR")
        (content,) = files.values()
        print(content.decode(), end="")
        return 0

    written = {Path(args.out, name): content for name, content in files.items()}
    _write(written, force=args.force)
    if args.json:
        say_json({"files": [str(path) for path in written]})
    else:
        for path in written:
            say(f"Wrote {path}")
    return 0


def _files(format: str) -> dict[str, bytes]:
    """The content of each file, by its path under the output folder."""
    if format == "sol":
        # A wheel has the Solidity inside the package, and a clone has it beside.
        folder = _PACKAGE / "contracts" if (_PACKAGE / "contracts").is_dir() else _PACKAGE.parent / "contracts"
        paths = [path for pattern in _FOR_SOLIDITY for path in sorted(folder.glob(pattern))]
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    abi = json.dumps(json.loads((_PACKAGE / "chain" / "coordinator.json").read_text())["abi"], indent=2)
    if format == "json":
        return {"coordinator.json": f"{abi}\n".encode()}
    module = f"// Written by `rfcoord abi --format ts`.\nexport const coordinatorAbi = {abi} as const;\n"
    return {"coordinator.ts": module.encode()}


def _write(files: dict[Path, bytes], *, force: bool) -> None:
    """All are checked first, since a project may have a Reactions.sol of its own."""
    try:
        for path, content in files.items():
            if not force and path.exists() and path.read_bytes() != content:
                raise InputError(f"{path}: is there and differs, so nothing was written; --force replaces it")
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_bytes(path, content)
    except OSError as error:
        raise InputError(f"{error.filename}: can't be written: {error.strerror}") from None
