"""The tests do not depend on how they were started, and leave their user's settings and folders alone."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.support import ROOT, USER_HOME


def test_a_child_can_be_interrupted_and_has_none_of_the_users_settings(tmp_path):
    for stop in ("INT", "HUP"):
        assert subprocess.run(["sh", "-c", f"kill -{stop} $$"]).returncode < 0
    assert (Path.cwd(), Path.home() == USER_HOME) == (ROOT.resolve(), False)
    assert shutil.which("python") == str(Path(sys.executable).with_name("python"))
    settings = {name: value for name, value in os.environ.items() if name.startswith(("ETH_", "RFCOORD_", "COLUMNS"))}
    assert settings == {"RFCOORD_SECRETS": str(tmp_path / "secrets"), "RFCOORD_RECORDS": str(tmp_path / "records")}


def test_the_same_holds_in_the_background_of_a_shell_that_is_set_up_for_a_real_chain(tmp_path):
    test = f"{__file__}::{test_a_child_can_be_interrupted_and_has_none_of_the_users_settings.__name__}"
    line = 'trap "" HUP; "$0" -m pytest -p no:cacheprovider "$1" & wait $!'
    theirs = {"ETH_KEYSTORE": "mine", "RFCOORD_RECORDS": "mine", "COLUMNS": "20", "PATH": os.defpath}
    command = ["sh", "-c", line, sys.executable, test]
    result = subprocess.run(command, cwd=tmp_path, env={**os.environ, **theirs}, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
