"""The scripts that judge the Foundry tests can fail, and what they and the security page name still exists."""

import re
import shutil

import pytest

from scripts.checks import check_coverage, plant_faults
from scripts.checks.forge import find_forge, project_copy
from scripts.checks.plant_faults import Fault, TrialError
from scripts.site import evidence
from tests.support import ROOT, missing_tool

CONTRACTS = ROOT / "contracts"
TESTS = ROOT / "tests" / "contracts"
SECURITY = ROOT / "docs" / "explanation" / "security.md"

# forge alone would call this fully covered by the tests below, which never double and never take the second operand.
SCALE = """pragma solidity ^0.8.28;
contract Scale {
    function weigh(uint256 a) external pure returns (uint256) {
        if (a == 1 || a == 2) return 0;
        return a < 10 ? a : 2 * a;
    }
}
"""
SCALE_TEST = """pragma solidity ^0.8.28;
import {Scale} from "../../contracts/Scale.sol";
contract ScaleTest {
    function test_weighs() public {
        require(new Scale().weigh(1) == 0);
    }
}
contract ExactTest {
    function test_weighsSlowly() public {
        require(new Scale().weigh(3) == 3);
    }
}
"""


@pytest.fixture
def project():
    """The project's settings around one small contract and its tests."""
    if find_forge() is None:
        missing_tool("forge")
    with project_copy() as root:
        for path, source in (("contracts/Scale.sol", SCALE), ("tests/contracts/Scale.t.sol", SCALE_TEST)):
            shutil.rmtree((root / path).parent)
            (root / path).parent.mkdir()
            (root / path).write_text(source)
        yield root


def test_coverage_names_each_outcome_that_is_missed(project, capsys):
    assert check_coverage.report(check_coverage.measure(project)) == 1
    printed = capsys.readouterr().out.splitlines()
    assert [line for line in printed if "no test" in line] == [
        "contracts/Scale.sol:4: no test reaches `a == 2` being true",
        "contracts/Scale.sol:5: no test reaches `a < 10` being false",
    ]
    assert "4 of 6 condition outcomes" in printed


def test_only_a_failing_test_is_a_catch(project, capsys):
    faults = [
        Fault("Scale.sol", "seen", "return 0", "return 1"),
        Fault("Scale.sol", "unseen", "2 * a", "3 * a"),
        Fault("Scale.sol", "seen late", "a < 10", "a < 3"),
        Fault("Scale.sol", "does not compile", "2 * a", "2 * b"),
        Fault("Scale.sol", "not found", "4 * a", "3 * a"),
    ]
    assert plant_faults.try_all(project, faults) == 2
    printed = capsys.readouterr().out
    assert "caught    Scale.sol: seen (ScaleTest.test_weighs)" in printed
    assert "caught    Scale.sol: seen late (ExactTest.test_weighsSlowly)" in printed
    assert printed.endswith("2 of 5 faults caught, 1 survived, 2 not tried\n")
    assert (project / "contracts" / "Scale.sol").read_text() == SCALE
    assert plant_faults.try_all(project, faults[1:2]) == 1


def test_no_fault_is_tried_while_a_test_fails_anyway(project):
    (project / "contracts" / "Scale.sol").write_text(SCALE.replace("return 0", "return 1"))
    with pytest.raises(TrialError, match="fails without any fault"):
        plant_faults.try_all(project, [])


def test_every_fault_can_be_planted_and_every_file_has_one():
    faults = plant_faults.load_faults()
    for fault in faults:
        source = (CONTRACTS / fault.file).read_text()
        assert fault.planted_in(source) != source
    without_logic = {CONTRACTS / "testing" / name for name in ("Bytecode.sol", "IDemoToken.sol")}
    assert {CONTRACTS / fault.file for fault in faults} == set(CONTRACTS.rglob("*.sol")) - without_logic


def test_every_error_is_expected_by_a_test():
    declared = set(re.findall(r"^ +error (\w+)\(", (CONTRACTS / "ICoordinator.sol").read_text(), re.MULTILINE))
    tests = "".join(path.read_text() for path in TESTS.rglob("*.sol"))
    assert declared
    assert declared <= set(re.findall(r"\.(\w+)\.selector", tests))


def test_the_security_page_links_to_real_tests():
    linked = {SECURITY.parent / link for link in re.findall(r"((?:\.\./)+tests/[\w/.]+)", SECURITY.read_text())}
    assert SECURITY.parent / "../../tests/contracts/hazards" in linked
    assert [path for path in linked if not path.exists()] == []


def test_the_reference_describes_every_hazard_and_every_proofs_bounds():
    described = set(re.findall(r"\]\(\.\./\.\./(tests/.*?)\)", evidence.hazards() + evidence.proof_bounds()))
    assert {ROOT / path for path in described} == {*(TESTS / "hazards").iterdir(), *ROOT.glob("tests/proofs/*.sol")}
