"""A secret on the command line is never repeated, wherever it is put."""

import json
import os
import shlex
import shutil

import pytest
from eth_account import Account

from rfcoord.cli.catalogue import COMMANDS
from rfcoord.cli.parsing import command_parser
from rfcoord.cli.privacy import concealed
from tests.cli.test_help import MODULES
from tests.nodes import new_address, open_round
from tests.support import ROOT

KEY = "7c852118294e51e653712a81e05800f419141751be58f605c371e15141b007a6"
TOKEN = "Zq3xV9mKp2LwT8rYb5NcH7dJ"
SECRETS = {
    f"0x{KEY}": KEY,
    KEY.upper()[:-1]: KEY,
    f"ftp://127.0.0.1/v2/{TOKEN}": TOKEN,  # of a scheme that nothing connects to
}


def _repeats(result, secret):
    printed = (result.stdout + result.stderr).lower()
    return any(secret[start : start + 8].lower() in printed for start in range(len(secret) - 7))


@pytest.mark.parametrize(("word", "secret"), SECRETS.items(), ids=["key", "cut key", "url"])
def test_before_the_command(cli, word, secret):
    for words in ([word], ["--private-key", word, "commit"], [f"--rpc-url={word}", "status"], [f"-{word}"]):
        result = cli(*words)
        assert (result.returncode, _repeats(result, secret)) == (2, False), result.stderr


@pytest.mark.parametrize("name", sorted(MODULES - {"run", "evolve"}))
def test_as_the_value_of_each_flag_and_in_each_place(cli, name, tmp_path, monkeypatch):
    """The node is missing, so a line that passes its own checks fails there."""
    monkeypatch.chdir(tmp_path)
    example = [str(ROOT / word) if "/" in word else word for word in shlex.split(COMMANDS[name].examples[-1])]
    actions = command_parser(COMMANDS[name])._actions
    flags = [each.option_strings[0] for each in actions if each.option_strings and each.nargs != 0]
    failures = 0
    for word, secret in SECRETS.items():
        lines = [[word, *example[1:]], [*example, word], [*example, f"--{word}"], [*example, f"--json={word}"]]
        for line in lines + [[*example, flag, word] for flag in flags if flag != "--host"]:
            result = cli(name, *line)
            failures += result.returncode != 0
            for written in tmp_path.iterdir():  # an output file of that name is the user's own doing
                result.stdout = result.stderr = ""
                (shutil.rmtree if written.is_dir() else os.remove)(written)
            assert not _repeats(result, secret), (line, result.stderr)
    assert failures >= 9


def test_in_the_place_of_a_round_on_a_live_node(cli, settings):
    result = cli("status", f"0x{KEY}")
    assert (result.returncode, result.stderr) == (2, "rfcoord: this coordinator has no round 0x7c8521…\n")


def test_a_keystores_own_key_in_an_argument_stops_the_command(cli, settings, on_anvil, tmp_path, monkeypatch):
    keystore = tmp_path / "key.json"
    keystore.write_text(json.dumps(Account.encrypt(settings.key, "", kdf="pbkdf2", iterations=1)))
    monkeypatch.delenv("RFCOORD_PRIVATE_KEY")
    monkeypatch.setenv("RFCOORD_PASSWORD", "")
    before = on_anvil.chain.balance(settings.address)
    words = ["--table", 1, "--yes", "--keystore", keystore, "--secrets", tmp_path / settings.key.hex()]
    result = cli("commit", open_round(on_anvil).id, *words)
    assert (result.returncode, _repeats(result, settings.key.hex())) == (2, False)
    assert on_anvil.chain.balance(settings.address) == before


@pytest.mark.parametrize(
    ("words", "message", "expected"),
    [
        (["https://ann:hunter2@node.example/"], "no ann:hunter2@node.example", "no ann:…@node.example"),
        (["node.example/rpc?apikey=a1b2c3"], "not 'node.example/rpc?apikey=a1b2c3'", "not 'node.example/rpc?apikey=…'"),
        ([f"--rpc=wss://node.example/{TOKEN}"], f"wss:/node.example/{TOKEN[:9]}", "wss:/node.example/…"),
        (["--password", "hunter2"], "invalid int value: 'hunter2'", "invalid int value: '…'"),
        (["results/experiment-2024.csv"], "results/experiment-2024.csv: gone", "results/experiment-2024.csv: gone"),
    ],
)
def test_what_is_hidden(words, message, expected):
    assert concealed(message, words) == expected


def test_an_address_and_a_file_named_after_a_hash_are_shown(tmp_path):
    (file := tmp_path / f"{KEY}.json").touch()
    words = [str(file), new_address()]
    assert concealed(" ".join(words), words) == " ".join(words)
