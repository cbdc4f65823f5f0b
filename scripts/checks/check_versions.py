"""Install the package in a new environment, as a user would, and run the quick tests there.

`--lowest` installs each dependency at the lower bound that pyproject.toml declares. Otherwise they are at the versions
in constraints.txt, and the point is to run this script with another Python. It needs only the standard library.
"""

import argparse
import os
import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[2]


def lower_bounds() -> list[str]:
    """A pin for each dependency of the package and of its extras. Raises `ValueError` if one has no lower bound."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [needs for extra, needs in project["optional-dependencies"].items() if extra not in ("test", "dev")]
    pins = set()
    for need in (need for needs in [project["dependencies"], *extras] for need in needs):
        if bound := re.match(r"([\w-]+)(?:\[.*\])?>=([^,;]+)", need):
            pins.add(f"{bound[1]}=={bound[2]}")
        elif not need.startswith("rfcoord["):
            raise ValueError(f"pyproject.toml gives no lower bound for {need}")
    return sorted(pins)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lowest", action="store_true", help="use the lowest versions that are declared")
    lowest = parser.parse_args().lowest
    with TemporaryDirectory(prefix="rfcoord-versions-") as folder:
        venv.create(folder, symlinks=True)
        python, pins = Path(folder, "bin", "python"), Path(folder, "pins.txt")
        pins.write_text("\n".join(lower_bounds()) if lowest else (ROOT / "constraints.txt").read_text())
        pip = [sys.executable, "-m", "pip", "--python", str(python), "install", "--no-compile"]
        install = subprocess.run([*pip, "--constraint", pins, f"{ROOT}[test]"], capture_output=True, text=True)
        if install.returncode:
            raise SystemExit(f"{install.stdout}{install.stderr}\nThe package could not be installed.")
        print(f"Python {sys.version.split()[0]}, with the {'lowest' if lowest else 'pinned'} versions:", flush=True)
        pytest = [str(python), "-m", "pytest", "-q", "-p", "no:cacheprovider", "@tests/quick.txt"]
        # Another numba may be using the cache in the checkout at this moment.
        return subprocess.run(pytest, cwd=ROOT, env={**os.environ, "NUMBA_CACHE_DIR": folder}).returncode


if __name__ == "__main__":
    sys.exit(main())
