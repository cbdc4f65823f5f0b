"""Installed outside the checkout, with no extras, no Node and no solc, the package works.

Then the engineer's tutorial runs there, and with it the example's pytest tests, Foundry tests and viem script.
"""

import json
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import requires

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from scripts.anvil import anvil, find_anvil
from scripts.checks.forge import find_forge
from tests.engineer.tools import SOLC, need
from tests.pages import blocks, check_console
from tests.support import CASES, EXPECTED, ROOT, USER_HOME, missing_tool

TUTORIAL = ROOT / "docs" / "tutorials" / "engineer.md"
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


def _follow_the_tutorial(environment, repository, folder):
    """Its `pip install` builds a wheel of the clone. Of this checkout it has only the tools that a user would have."""
    need("solc")
    (tools := folder / "tools").mkdir(parents=True)
    found = {"solc": SOLC, "forge": find_forge()} | {name: shutil.which(name) for name in ("node", "npm", "npx")}
    for name, program in found.items():
        (tools / name).symlink_to(program or missing_tool(name))
    (folder / "rfcoord").symlink_to(repository)
    if find_anvil() is None:
        missing_tool("anvil")
    with anvil() as url:
        settings = {
            "PATH": f"{environment / 'bin'}:{tools}:/usr/bin:/bin",
            "NODE": url,
            "PIP_CONSTRAINT": ROOT / "constraints.txt",
            "FOUNDRY_SOLC": SOLC,
            "FOUNDRY_OFFLINE": "true",
            "npm_config_prefer_offline": "true",
            "npm_config_audit": "false",
        }
        check_console(TUTORIAL, folder, shlex.join(["export", *(f"{name}={it}" for name, it in settings.items())]))


@pytest.mark.parametrize(("language", "file"), [("python", "test/test_treasury.py"), ("solidity", "src/Treasury.sol")])
def test_the_tutorial_quotes_the_example(language, file):
    (quoted,) = blocks(TUTORIAL, language)
    assert " ".join(quoted.split()) in " ".join((ROOT / "examples" / "treasury" / file).read_text().split())


def test_the_example_has_the_versions_that_the_other_tests_have():
    example, own = (json.loads((folder / "package.json").read_text()) for folder in (ROOT / "examples/treasury", ROOT))
    assert (example["dependencies"] | example["devDependencies"]).items() <= own["devDependencies"].items()


def test_whatever_py_evm_needs_has_an_upper_bound():
    declared = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    capped = {canonicalize_name(each.name) for each in declared if "<" in str(each.specifier)}
    needs = [Requirement(each) for package in ("py-evm", "eth-tester") for each in requires(package)]
    assert {canonicalize_name(each.name) for each in needs if not each.marker} - capped == set()


def test_one_module_uses_py_evm():
    uses = re.compile(r"^\s*(from|import) eth(_tester)?\b", re.MULTILINE)
    assert [path.name for path in (ROOT / "rfcoord").rglob("*.py") if uses.search(path.read_text())] == ["memory.py"]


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

    _follow_the_tutorial(environment, repository, tmp_path / "engineer")
