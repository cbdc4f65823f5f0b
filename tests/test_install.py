"""Installed outside the checkout, with no extras, no Node and no solc, the package works."""

import json
import shutil
import subprocess
import sys

import pytest

from tests.support import CASES, EXPECTED, ROOT, USER_HOME, missing_tool

FOR_SOLIDITY = ("contracts/ICoordinator.sol", "contracts/Reactions.sol", "contracts/testing")


def _run(*command, **options):
    result = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def _check(environment, folder):
    """Only the environment's own programs are on the PATH."""
    place = {"cwd": folder, "env": {"PATH": str(environment / "bin"), "HOME": str(folder)}}
    where = _run("python", "-c", "import rfcoord; print(rfcoord.__file__)", **place)
    assert where.startswith(str(environment))
    (played,) = json.loads(_run("rfcoord", "run", CASES / "named-cycle.toml", "--json", **place))["rounds"]
    assert (played["verified"], played["players"]) == (True, EXPECTED["named-cycle.toml"]["players"])
    for command, extra in [(["serve", "--demo"], "web"), (["evolve"], "evolve"), (["analyze", "x.nfg"], "games")]:
        refused = subprocess.run(["rfcoord", *command], capture_output=True, text=True, **place)
        assert (refused.returncode, f"[{extra}]" in refused.stderr) == (2, True), refused.stderr


@pytest.fixture
def repository(tmp_path):
    """The working tree as a repository of its own, so that what is not yet committed is tested too."""
    if shutil.which("git") is None or not (ROOT / ".git").exists():
        missing_tool("git")
    copy = tmp_path / "repository"
    for name in _run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    _run("git", "init", cwd=copy)
    _run("git", "add", ".", cwd=copy)
    _run("git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "--no-gpg-sign", "-m.", cwd=copy)
    return copy


def test_from_a_wheel_and_from_a_git_url(repository, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(USER_HOME))
    environment = tmp_path / "environment"
    _run(sys.executable, "-m", "venv", environment)
    pip = [environment / "bin" / "pip", "--disable-pip-version-check"]
    _run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path / "dist", repository)
    (wheel,) = (tmp_path / "dist").iterdir()

    _run(*pip, "install", "--no-compile", "--constraint", ROOT / "constraints.txt", wheel)
    _check(environment, tmp_path)
    shipped = {name for name in _run(*pip, "show", "--files", "rfcoord").split() if name.startswith("rfcoord/")}
    solidity = {f"rfcoord/{name}" for name in _run("git", "ls-files", *FOR_SOLIDITY, cwd=repository).split()}
    assert shipped == set(_run("git", "ls-files", "rfcoord", cwd=repository).split()) | solidity

    _run(*pip, "uninstall", "--yes", "rfcoord")
    _run(*pip, "install", f"git+{repository.as_uri()}")
    _check(environment, tmp_path)
