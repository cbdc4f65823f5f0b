"""Keys and nodes are given as they are to cast. Each case is put to the real cast too."""

import io
import json
import subprocess
import sys

import pytest
from eth_account import Account

from rfcoord import InputError
from rfcoord.cli.connection import account_of
from rfcoord.cli.endpoints import node_url
from rfcoord.cli.parsing import parse
from tests.support import ROOT, missing_tool

KEY = Account.from_key(b"\x11" * 32)
KEYSTORE = ".foundry/keystores/ann"


@pytest.fixture
def cast(tmp_path, monkeypatch):
    """Runs cast in a new home folder, which is also the working folder. The result is what it prints."""
    binaries = sorted(ROOT.glob("node_modules/@foundry-rs/cast-*/bin/cast"))
    if not binaries:
        missing_tool("cast")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "stdin", io.StringIO())
    (tmp_path / ".foundry").mkdir()

    def run(*words):
        return subprocess.run([binaries[0], *words], stdin=subprocess.DEVNULL, capture_output=True, text=True).stdout

    return run


@pytest.fixture
def ann(cast, tmp_path):
    """Has cast make the account `ann` with a password, and writes the file `password`."""

    def make(password="pass word", file=b"pass word\n"):
        cast("wallet", "import", "ann", "--private-key", KEY.key.hex(), "--unsafe-password", password)
        (tmp_path / "password").write_bytes(file)

    return make


def _address(*words):
    return account_of(parse(["deploy", *map(str, words)])).address


@pytest.mark.parametrize(
    ("words", "variables"),
    [
        (["--account", "ann", "--password-file", "password"], {}),
        (["--keystore", KEYSTORE], {"ETH_PASSWORD": "password"}),
        ([], {"ETH_KEYSTORE": KEYSTORE, "ETH_PASSWORD": "password"}),
        ([], {"ETH_KEYSTORE_ACCOUNT": "ann", "ETH_PASSWORD": "password"}),
        (["--keystore", KEYSTORE, "--password-file", "password"], {"ETH_KEYSTORE": "other", "ETH_PASSWORD": "other"}),
    ],
)
def test_the_ways_to_name_a_key(cast, ann, monkeypatch, words, variables):
    ann()
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert _address(*words) == cast("wallet", "address", *words).strip() == KEY.address


@pytest.mark.parametrize(
    ("password", "file"),
    [("pw", "pw"), ("pw", "pw \t\r\n\n"), ("pw", "pw\u00a0\n"), (" pé", " pé\n"), ("a\r\nb", "a\r\nb\r\n"), ("", "\n")],
)
def test_a_password_file_loses_its_trailing_white_space_only(cast, ann, password, file):
    ann(password, file.encode())
    words = ["--account", "ann", "--password-file", "password"]
    assert _address(*words) == cast("wallet", "address", *words).strip() == KEY.address


@pytest.mark.parametrize(
    ("password", "file"), [("pw ", b"pw \n"), ("pw", b"pw\na comment\n"), ("pw", "pw \r\n".encode("utf-16"))]
)
def test_a_password_file_that_only_rfcoord_reads(ann, password, file):
    ann(password, file)
    assert _address("--account", "ann", "--password-file", "password") == KEY.address


def test_rfcoords_own_variables_come_before_casts(ann, monkeypatch):
    ann()
    monkeypatch.setenv("ETH_KEYSTORE", KEYSTORE)
    monkeypatch.setenv("ETH_PASSWORD", "missing")
    monkeypatch.setenv("RFCOORD_PASSWORD", "pass word")
    monkeypatch.setenv("RFCOORD_PRIVATE_KEY", (other := Account.create()).key.hex())
    assert (_address(), _address("--account", "ann")) == (other.address, KEY.address)


def test_a_password_is_asked_for_if_eth_password_is_another_keystores(ann, monkeypatch):
    ann(file=b"another")
    monkeypatch.setenv("ETH_PASSWORD", "password")
    with pytest.raises(InputError, match="ann: wrong password"):
        _address("--account", "ann")
    monkeypatch.setattr(sys, "stdin", io.StringIO("pass word\n"))
    assert _address("--account", "ann") == KEY.address


@pytest.mark.parametrize("stdin", [io.StringIO(), None], ids=["empty", "closed"])
def test_eth_password_is_no_password_and_is_not_repeated(ann, monkeypatch, capsys, stdin):
    ann()
    monkeypatch.setenv("ETH_PASSWORD", "pass word")
    monkeypatch.setattr(sys, "stdin", stdin)
    with pytest.raises(InputError, match="no password was given"):
        _address("--account", "ann")
    warning = capsys.readouterr().err
    assert ("path of a password file" in warning, "pass word" in warning) == (True, False)


@pytest.mark.parametrize(
    ("words", "sentence"),
    [
        (["--account", "bob"], "has no account of that name; it has ann$"),
        (["--account", "ann", "--keystore", KEYSTORE], "--keystore and --account each name a key"),
        (["--keystore", ".foundry/keystores"], "Is a directory"),
    ],
)
def test_what_both_refuse(cast, ann, words, sentence):
    ann()
    words = [*words, "--password-file", "password"]
    assert cast("wallet", "address", *words) == ""
    with pytest.raises(InputError, match=sentence):
        _address(*words)


@pytest.mark.parametrize("name", ["plain", "table", "url", "global"])
def test_an_endpoint_by_its_name_in_foundry_toml(cast, tmp_path, monkeypatch, name):
    local = "http://127.0.0.1:1"
    (tmp_path / ".foundry/foundry.toml").write_text(f'[rpc_endpoints]\nglobal = "{local}/g"\nplain = "{local}/no"')
    (tmp_path / "project/src").mkdir(parents=True)
    entries = f'plain = "{local}/${{API_KEY}}"\ntable = {{endpoint = "{local}/t"}}\nurl = {{url = "{local}/u"}}'
    (tmp_path / "project/foundry.toml").write_text(f"[rpc_endpoints]\n{entries}")
    monkeypatch.chdir(tmp_path / "project/src")
    monkeypatch.setenv("API_KEY", "abc")
    assert cast("chain-id", "--curl", "--rpc-url", name).split()[-1] == f"'{node_url(name)}'"


@pytest.mark.parametrize(
    ("entry", "sentence"),
    [
        ('"${UNSET_KEY}"', "needs the variable UNSET_KEY"),
        ('"${RFCOORD_PRIVATE_KEY}"', "would put RFCOORD_PRIVATE_KEY in a URL"),
        ("3", "rpc_endpoints.base must be a URL"),
        ("", "this is not TOML"),
    ],
)
def test_a_bad_endpoint(tmp_path, monkeypatch, entry, sentence):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "foundry.toml").write_text(f"[rpc_endpoints]\nbase = {entry}\n")
    with pytest.raises(InputError, match=f"foundry.toml: .*{sentence}"):
        node_url("base")


@pytest.mark.parametrize("flag", ["--rpc-url", "-r", "--rpc"])
def test_a_round_is_opened_with_casts_flags(cli, ann, on_anvil, anvil_url, flag):
    ann()
    on_anvil.chain.fund({KEY.address: 10**18})
    terms = ["--beneficiary", KEY.address, "--unit", 1, "--closes-in", "1d", "--coordinator", on_anvil.address]
    result = cli("open", *terms, flag, anvil_url, "--account", "ann", "--password-file", "password", "--json")
    assert on_anvil.round(json.loads(result.stdout)["round"]).terms.beneficiary == KEY.address
