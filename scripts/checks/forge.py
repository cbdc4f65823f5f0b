"""A throwaway copy of the Foundry project, for the scripts that alter the contracts before they test them."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[2]
COPIED = ("contracts", "tests/contracts", "foundry.toml", "scripts/solc", "rfcoord/chain/coordinator.json")


def find_forge() -> str | None:
    """The binary that `make tools` installs, or else one on the PATH."""
    installed = sorted(ROOT.glob("node_modules/@foundry-rs/forge-*/bin/forge"))
    return str(installed[0]) if installed else shutil.which("forge")


@contextmanager
def project_copy() -> Iterator[Path]:
    """The root of a copy that holds all that forge needs."""
    with TemporaryDirectory(prefix="rfcoord-forge-") as folder:
        project = Path(folder)
        for name in COPIED:
            (project / name).parent.mkdir(parents=True, exist_ok=True)
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, project / name)
        (project / "node_modules").symlink_to(ROOT / "node_modules")
        yield project


def forge(project: Path, *words: str, **settings: str) -> subprocess.CompletedProcess[str]:
    """Run forge in a copy, with `settings` as environment variables."""
    binary = find_forge()
    if binary is None:
        raise SystemExit("forge is not installed; run `make tools`")
    # These would send the tests to code other than the copy's, or the copy's build to a folder that is in use.
    ignored = ("COORDINATOR_ARTIFACT", "FOUNDRY_", "DAPP_")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(ignored)}
    return subprocess.run([binary, *words], cwd=project, env=inherited | settings, capture_output=True, text=True)
