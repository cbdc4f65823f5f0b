"""No command's output destroys a key, a secret, a queue or one of its own inputs."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from eth_account import Account

from rfcoord.cli.parsing import parse

ROUND = "0x" + "ab" * 32


@pytest.fixture
def files(monkeypatch, tmp_path):
    """Gives what each file in the folder holds."""
    monkeypatch.chdir(tmp_path)
    Path("ann.json").write_text(json.dumps(Account.create().encrypt("", kdf="pbkdf2", iterations=1)))
    Path("link.json").symlink_to("ann.json")
    Path("secret.json").write_text(json.dumps({"format": "rfcoord secret", "version": 1}))
    for name in "names.csv", "pledge.json", "password":
        Path(name).write_text(name)
    with closing(sqlite3.connect("queue")) as queue:
        queue.execute("create table entries (id)")
    return lambda: {path.name: path.read_bytes() for path in tmp_path.iterdir()}


@pytest.mark.parametrize(
    ("line", "lost"),
    [
        (f"commit {ROUND} --match 5 --keystore ann.json --sign ann.json", "a keystore"),
        (f"commit {ROUND} --match 5 --safe link.json", "a keystore"),
        (f"reveal {ROUND} --secrets secret.json --safe secret.json", "a sealed commitment's secret"),
        (f"status {ROUND} --csv queue", "a database"),
        (f"statement {ROUND} --names names.csv --csv ./names.csv", "the file that is read"),
        (f"commit {ROUND} --match 5 --password-file password --sign password", "the file that is read"),
        ("relay other.json pledge.json --safe pledge.json", "the file that is read"),
    ],
)
def test_a_slip_in_an_outputs_name_loses_nothing(cli, files, line, lost):
    before = files()
    result = cli(*line.split())
    assert (result.returncode, files()) == (2, before)
    assert f"would overwrite {lost};" in result.stderr


def test_an_earlier_output_may_be_replaced(files):
    assert parse(["commit", ROUND, "--match", "5", "--sign", "pledge.json"]).sign == "pledge.json"
