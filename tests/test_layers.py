"""Imports point one way."""

import ast
import re
import sys

import pytest

from rfcoord import chain
from tests.support import ROOT

MAY_IMPORT = {
    "core": {"core"},
    "files": {"core", "files", "extras"},
    "chain": {"core", "files", "chain"},
    "games": {"core", "files", "games", "extras"},
    "evolution": {"core", "files", "evolution", "extras"},
    "reports": {"core", "files", "chain", "reports"},
    "experiment": {"core", "files", "experiment"},
    "keeper": {"core", "files", "chain", "reports", "keeper", "extras"},
    "web": {"core", "files", "chain", "reports", "keeper", "web", "extras"},
    "hosting": {"core", "files", "chain", "reports", "keeper", "hosting", "extras"},
}
CHAIN_FROM_THE_BOTTOM = ["errors", "contract", "formats", "node", "rounds", "actions", "client"]
FRONT_ENDS = ["cli", "hosting", "keeper", "reports", "web"]
ITSELF = ("self", "cls", "super()", "twin")
PUBLIC_IN_A_NAMED_TUPLE = ("_asdict", "_fields", "_make", "_replace")


def _imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import, which these tests can't follow"
            yield node.module


def _imported_names(folder):
    """With what `from` takes, since `from rfcoord import chain` names a layer too."""
    for path in folder.rglob("*.py"):
        yield from _imports(path)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    modules = {module for path in (ROOT / "rfcoord" / layer).rglob("*.py") for module in _imports(path)}
    layers = {module.split(".")[1] for module in modules if module.startswith("rfcoord.")}
    assert layers
    assert layers <= MAY_IMPORT[layer]


@pytest.mark.parametrize("layer", CHAIN_FROM_THE_BOTTOM[1:])
def test_a_layer_of_the_client_imports_only_those_below_it(layer):
    names = _imported_names(ROOT / "rfcoord" / "chain" / layer)
    layers = {name.split(".")[2] for name in names if name.startswith("rfcoord.chain.")}
    assert layers
    assert layers <= set(CHAIN_FROM_THE_BOTTOM[: CHAIN_FROM_THE_BOTTOM.index(layer) + 1])


def test_every_package_has_its_place():
    def packages(folder):
        return {path.parent.name for path in folder.glob("*/__init__.py")}

    assert packages(ROOT / "rfcoord") == {*MAY_IMPORT, "cli"}
    assert packages(ROOT / "rfcoord" / "chain") == set(CHAIN_FROM_THE_BOTTOM[1:])


def _private_reaches(source):
    """Each private name of another object or of another of rfcoord's modules, with its line."""
    for node in ast.walk(ast.parse(source)):
        names = []
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) not in ITSELF:
            names = [] if node.attr in PUBLIC_IN_A_NAMED_TUPLE else [node.attr]
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("rfcoord"):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "setattr", "hasattr"):
            names = [ast.unparse(node.args[1]).strip("'")]
        yield from ((node.lineno, name) for name in names if name.startswith("_") and not name.endswith("__"))


def test_a_reach_for_a_private_name_is_seen():
    source = "from rfcoord.chain import _a\nself._own._b\ngetattr(round, '_c')\nself._own.public.__doc__"
    assert sorted(_private_reaches(source)) == [(1, "_a"), (2, "_b"), (3, "_c")]


@pytest.mark.parametrize("layer", ["chain", *FRONT_ENDS])
def test_no_object_uses_the_private_parts_of_another(layer):
    assert _found(ROOT / "rfcoord" / layer, _private_reaches) == []


def _inner_uses(source):
    """Each import of an inner module of the client, and each use of a round's reader or a chain's node."""
    for node in ast.walk(ast.parse(source)):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module == "rfcoord.chain":
            names = [f"rfcoord.chain.{alias.name}" for alias in node.names if alias.name not in chain.__all__]
        elif isinstance(node, ast.ImportFrom):
            names = [node.module]
        elif isinstance(node, ast.Attribute) and re.search(r"(\.reader|chain\.node)$", ast.unparse(node)):
            yield node.lineno, ast.unparse(node)
        inner = (name for name in names if name.startswith("rfcoord.chain.") and name != "rfcoord.chain.frontend")
        yield from ((node.lineno, name) for name in inner)


def test_a_use_of_the_inside_of_the_client_is_seen():
    allowed = "from rfcoord.chain import Round, frontend\nfrom rfcoord.chain.frontend import errors\n"
    inner = "from rfcoord.chain import node\nfrom rfcoord.chain.errors import NoLog\nround.reader.id\nround.chain.node"
    assert [line for line, _ in sorted(_inner_uses(allowed + inner))] == [3, 4, 5, 6]


@pytest.mark.parametrize("layer", FRONT_ENDS)
def test_a_front_end_uses_only_the_public_client_and_the_module_for_front_ends(layer):
    assert _found(ROOT / "rfcoord" / layer, _inner_uses) == []


def _found(folder, search):
    paths = sorted(folder.rglob("*.py"))
    assert paths
    return [f"{path.name}:{line} {name}" for path in paths for line, name in search(path.read_text())]


def test_the_core_needs_only_the_standard_library():
    modules = {module.split(".")[0] for path in (ROOT / "rfcoord" / "core").rglob("*.py") for module in _imports(path)}
    assert modules - sys.stdlib_module_names == {"rfcoord"}


def test_the_reference_solver_shares_only_the_values():
    modules = {module for module in _imports(ROOT / "rfcoord" / "core" / "reference.py") if "rfcoord" in module}
    assert modules == {"rfcoord.core.reactions", "rfcoord.core.scenario"}
