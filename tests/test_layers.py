"""Imports point one way."""

import ast
import sys

import pytest

from tests.support import ROOT

MAY_IMPORT = {
    "core": {"core"},
    "files": {"core", "files", "extras"},
    "chain": {"core", "files", "chain"},
    "games": {"core", "files", "games", "extras"},
    "evolution": {"core", "files", "evolution", "extras"},
    "web": {"core", "files", "chain", "web", "extras"},
}


def _imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    modules = {module for path in (ROOT / "rfcoord" / layer).rglob("*.py") for module in _imports(path)}
    layers = {module.split(".")[1] for module in modules if module.startswith("rfcoord.")}
    assert layer in layers
    assert layers <= MAY_IMPORT[layer]


def test_the_core_needs_only_the_standard_library():
    modules = {module.split(".")[0] for path in (ROOT / "rfcoord" / "core").glob("*.py") for module in _imports(path)}
    assert modules - sys.stdlib_module_names == {"rfcoord"}


def test_the_reference_solver_shares_only_the_values():
    modules = {module for module in _imports(ROOT / "rfcoord" / "core" / "reference.py") if "rfcoord" in module}
    assert modules == {"rfcoord.core.reactions", "rfcoord.core.scenario"}
