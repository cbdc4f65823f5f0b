"""A command whose standard streams fail says what is true."""

import logging
import re
import subprocess
import sys
from pathlib import Path

import pytest

from rfcoord.cli.commands import solve
from tests.nodes import open_round
from tests.support import ROOT

SOLVE = "solve examples/playground.toml"
needs_full_disk = pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")


def _shell(line):
    command = ["sh", "-c", f'"$0" -m rfcoord {line}', sys.executable]
    result = subprocess.run(command, cwd=ROOT, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600)
    assert not re.search("Traceback|Exception", result.stderr), result.stderr
    return result


@needs_full_disk
@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("line", [SOLVE, f"{SOLVE} --json", "--help", "solve --help"])
def test_a_full_disk_under_stdout(line, unbuffered, monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    result = _shell(f"{line} >/dev/full")
    assert result.returncode == 1
    assert result.stderr.startswith("rfcoord: standard output can't be written: No space left on device.")


@needs_full_disk
def test_a_round_that_was_opened_is_named_though_stdout_is_full(settings, on_anvil):
    result = _shell(f"open --beneficiary {settings.address} --unit 1 --closes-in 1d --json >/dev/full")
    assert "The command itself did all its work." in result.stderr
    assert on_anvil.round(re.search('"round": "(0x.{64})"', result.stderr)[1]).terms.beneficiary == settings.address


def test_a_closed_stdout():
    result = _shell(f"{SOLVE} >&-")
    assert (result.returncode, "standard output can't be written: it is closed." in result.stderr) == (1, True)


@pytest.mark.parametrize("redirect", ["2>&-", pytest.param("2>/dev/full", marks=needs_full_disk)])
def test_a_stderr_that_fails_changes_neither_stdout_nor_the_exit_code(redirect):
    result = _shell(f"solve missing.toml {redirect}")
    assert (result.returncode, result.stdout) == (2, "")


def test_a_closed_stdin_is_no_yes(settings, on_anvil):
    round = open_round(on_anvil)
    result = _shell(f"commit {round.id} --table 1 <&-")
    assert result.returncode == 1
    assert "nothing was sent, since standard input is closed or empty" in result.stderr
    assert not round.state().commitments


def test_the_loggers_lines_are_notes_while_a_command_runs(cli, monkeypatch):
    def run(args):
        logging.getLogger("rfcoord.chain").debug("hidden")
        logging.getLogger("rfcoord.chain").info("Sent %s", "\x1b[2J")
        return 0

    monkeypatch.setattr(solve, "run", run)
    for _ in range(2):
        result = cli("solve", "x")
        assert (result.stdout, result.stderr) == ("", "Sent \\x1b[2J\n")
    assert not logging.getLogger("rfcoord").handlers
