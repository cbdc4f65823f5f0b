"""Each script is run as `python -m scripts.NAME`, whichever folder holds it."""

import re
from collections import Counter
from importlib.util import find_spec

from tests.support import ROOT

RELEASED = """
bench_evolve bench_games bench_gas bench_keeper bench_sheets bench_solve bench_web build_contract check_coverage
check_versions deploy_local evolve_history evolve_sensitivity gas.snapshot plant_faults prove screenshot site.pages
"""


def test_every_command_that_was_or_is_documented_exists():
    files = [ROOT / "Makefile", *ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")]
    named = {name for file in files for name in re.findall(r"-m scripts\.([a-z_.]*[a-z])", file.read_text())}
    assert [name for name in named | set(RELEASED.split()) if not find_spec(f"scripts.{name}")] == []


def test_no_script_hides_another_of_its_name():
    folders = find_spec("scripts").submodule_search_locations
    names = Counter(file.name for folder in folders for file in (ROOT / folder).glob("[!_]*.py"))
    assert [name for name, count in names.items() if count > 1] == []
