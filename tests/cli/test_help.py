"""`--help` lists every command under a task, and each command's examples are real command lines."""

import shlex

import pytest

from rfcoord.cli.catalogue import COMMANDS, TASKS
from rfcoord.cli.parsing import parse
from tests.support import ROOT

MODULES = {path.stem for path in (ROOT / "rfcoord" / "cli" / "commands").glob("[a-z]*.py")}


def test_the_overview_has_every_command_under_its_task(cli):
    result = cli("--help")
    assert result.returncode == 0
    sections = {section.split(":")[0]: section for section in result.stdout.split("\n\n")}
    for task, commands in TASKS.items():
        assert [line.split()[0] for line in sections[task].splitlines()[1:]] == [each.name for each in commands]
    assert set(COMMANDS) >= MODULES


@pytest.mark.parametrize("name", sorted(MODULES))
def test_a_commands_help_has_examples_that_parse(cli, name):
    shown = cli(name, "--help").stdout.split("\n\nexamples:\n")[1].splitlines()
    assert len(shown) == len(COMMANDS[name].examples) > 0
    for line in shown:
        program, *words = shlex.split(line)
        assert (program, parse(words).run.__module__) == ("rfcoord", f"rfcoord.cli.commands.{name}")
        assert all((ROOT / word).exists() for word in words if word.startswith("examples/"))


@pytest.mark.parametrize(
    ("words", "sentence"),
    [
        ([], "a command is required"),
        (["comit"], "did you mean commit?"),
        (["--rpc-url", "localhost:8545", "status"], "the command comes first"),
    ],
)
def test_a_line_without_a_command(cli, words, sentence):
    result = cli(*words)
    assert (result.returncode, result.stdout) == (2, "")
    assert sentence in result.stderr
