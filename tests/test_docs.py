"""The README and the docs run as written.

A page's `python` blocks run in order, and so do the `$` lines of its `console` blocks. Each line shown as output must
be in what the command printed, where `...` stands for anything. A comment in a page changes how it is run:

    <!-- Runs on the local chain. -->      its commands run in the folder of `make local`, after `. ./env`
    <!-- Tested by tests/NAME.py -->       that file runs its blocks, and this one does not
"""

import re
import shutil
import subprocess
import sys

import pytest

from scripts.anvil import find_anvil
from scripts.site import codes
from tests.pages import blocks, check_console
from tests.support import ROOT, missing_tool

PAGES = {"README.md": ROOT / "README.md"} | {
    path.relative_to(ROOT / "docs").as_posix(): path for path in sorted((ROOT / "docs").rglob("*.md"))
}
ON_THE_LOCAL_CHAIN = "<!-- Runs on the local chain. -->"
TESTED_ELSEWHERE = re.compile(r"<!-- Tested by (\S+) -->")


def _pages_with(language):
    return [
        page for page in PAGES if blocks(PAGES[page], language) and not TESTED_ELSEWHERE.search(PAGES[page].read_text())
    ]


def _on_the_local_chain(page):
    return ON_THE_LOCAL_CHAIN in PAGES[page].read_text()


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    return tmp_path


@pytest.mark.parametrize("page", [page for page in _pages_with("console") if not _on_the_local_chain(page)])
def test_the_commands_print_what_is_shown(page, folder):
    check_console(PAGES[page], folder)


@pytest.mark.parametrize("page", [page for page in _pages_with("console") if _on_the_local_chain(page)])
def test_the_commands_run_on_the_local_chain(page, tmp_path):
    if find_anvil() is None:
        missing_tool("anvil")
    command = [sys.executable, "-m", "scripts.deploy_local", "--port", "0", "--folder", tmp_path]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as deployment:
        try:
            assert "A coordinator is running" in deployment.stdout.readline()
            check_console(PAGES[page], tmp_path, first=". ./env")
        finally:
            deployment.terminate()


@pytest.mark.parametrize("page", _pages_with("python"))
def test_the_python_runs(page, folder):
    (folder / "page.py").write_text("\n".join(blocks(PAGES[page], "python")))
    result = subprocess.run([sys.executable, "page.py"], cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("page", PAGES)
def test_each_link_leads_somewhere(page):
    for target, anchor in re.findall(r"(?<!\[)\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", PAGES[page].read_text()):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES)
def test_a_page_that_is_tested_elsewhere_is_named_there(page):
    for test in TESTED_ELSEWHERE.findall(PAGES[page].read_text()):
        assert PAGES[page].name in (ROOT / test).read_text()


def test_the_list_of_codes_is_up_to_date():
    assert codes.PAGE.read_text() == codes.page(), "run python -m scripts.site.codes"


def test_each_code_is_listed_once():
    listed = re.findall(r"^\| `(\w+)` \|", codes.PAGE.read_text(), re.MULTILINE)
    assert len(listed) == len(set(listed))
    assert {"bad_input", "wrong_phase", "token_paused", "node_silent", "keeper_absent", "false_usdc"} < set(listed)


def test_the_site_lists_every_page():
    listed = re.findall(r"[\w/.-]+\.md", (ROOT / "mkdocs.yml").read_text())
    assert [page for page in PAGES if page not in listed] == ["README.md"]
