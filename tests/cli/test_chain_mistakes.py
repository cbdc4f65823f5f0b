"""Each mistake at a chain command gets one clear sentence, and keys come only from where they should."""

import io
import json
import socket
import sys

import pytest
from eth_account import Account

from tests.nodes import new_address, open_round

pytestmark = pytest.mark.usefixtures("settings")

ROUND = "0x" + "11" * 32
OPEN = ["open", "--beneficiary", new_address(), "--unit", "1", "--closes-in", "7d"]


def _sentence(result, code):
    assert (result.returncode, result.stdout) == (code, "")
    (line,) = [line for line in result.stderr.splitlines() if line.startswith("rfcoord: ")]
    return line.removeprefix("rfcoord: ")


@pytest.fixture
def keystore(settings, tmp_path, monkeypatch):
    monkeypatch.delenv("RFCOORD_PRIVATE_KEY")
    path = tmp_path / "key.json"
    path.write_text(json.dumps(Account.encrypt(settings.key, "pass word ", kdf="scrypt", iterations=1024)))
    return path


def test_a_dead_endpoint(cli):
    with socket.socket() as unlistening:
        unlistening.bind(("127.0.0.1", 0))
        result = cli("status", ROUND, "--rpc", f"http://127.0.0.1:{unlistening.getsockname()[1]}/v3/my-secret-key")
    assert _sentence(result, 1) == (
        "the node does not answer (the connection failed); check its URL, and that it is running"
    )


def test_an_address_with_no_code(cli):
    assert _sentence(cli("status", ROUND, "--coordinator", address := new_address()), 2) == (
        f"there is no code at {address} on chain 31337; check the address and the node"
    )


@pytest.mark.parametrize("command", ["status", "reveal", "settle", "payout", "withdraw", "verify"])
def test_an_unknown_round(cli, command):
    assert _sentence(cli(command, ROUND), 2) == "this coordinator has no round 0x…"  # it could be a key


def test_too_little_money(cli, on_anvil, settings):
    sentence = _sentence(cli("commit", open_round(on_anvil, unit="1").id, "--table", 101, "--yes"), 1)
    assert sentence.startswith(f"{settings.address} has too little money: 100 ETH, where this needs at least 101")


def test_a_wrong_password(cli, keystore, monkeypatch):
    monkeypatch.setenv("RFCOORD_PASSWORD", "pass word")
    assert _sentence(cli("deploy", "--keystore", keystore), 2) == f"{keystore}: wrong password"


@pytest.mark.parametrize("source", ["environment", "file", "standard input"])
def test_the_ways_to_give_a_password(cli, keystore, tmp_path, monkeypatch, source):
    words = [*OPEN, "--keystore", keystore]
    if source == "environment":
        monkeypatch.setenv("RFCOORD_PASSWORD", "pass word ")
    elif source == "file":
        (tmp_path / "password").write_text("pass word \r\n", "utf-8-sig")
        words += ["--password-file", tmp_path / "password"]
    else:
        monkeypatch.setattr(sys, "stdin", io.StringIO("pass word \n"))
    assert cli(*words).returncode == 0


@pytest.mark.parametrize("text", ["", "{}", "[]", '{"crypto": 1, "version": 3}', '{"crypto": {}, "version": 9}'])
def test_a_file_that_is_no_keystore(cli, keystore, monkeypatch, text):
    monkeypatch.setenv("RFCOORD_PASSWORD", "")
    keystore.write_text(text)
    assert _sentence(cli("deploy", "--keystore", keystore), 2) == f"{keystore}: this is not an encrypted keystore"


@pytest.mark.parametrize("flag", ["--keystore", "--coordinator", "--beneficiary", "--token", "--rpc"])
def test_a_key_in_an_argument_is_refused_and_not_repeated(cli, settings, flag):
    assert settings.key.hex()[:16] not in _sentence(cli(*OPEN, flag, settings.key.to_0x_hex()), 2)


def test_a_key_in_the_place_of_a_round_or_after_another_tools_flag(cli, settings):
    key = settings.key.to_0x_hex()
    assert _sentence(cli("status", key), 2) == "that is your private key, not a round's id; nothing was sent"
    assert _sentence(cli("settle", ROUND, "--private-key", key, "--fork-url=https://example.com/key"), 2) == (
        "unrecognized arguments: --private-key … --fork-url; a key or a password is never taken from an argument; "
        "see `rfcoord settle --help`"
    )


def test_gas_that_could_cost_more_than_the_maximum_fee(cli):
    assert _sentence(cli(*OPEN, "--max-fee", "1e-9"), 1).endswith("gas, above the maximum fee of 0.000000001 ETH")


def test_a_key_that_is_cut_short_is_not_repeated(cli, settings, monkeypatch):
    monkeypatch.setenv("RFCOORD_PRIVATE_KEY", settings.key.hex()[:-1])
    assert _sentence(cli("deploy"), 2) == "RFCOORD_PRIVATE_KEY is not a private key, which is 64 hex digits"


@pytest.mark.parametrize(
    ("variable", "flag"),
    [("ETH_RPC_URL", "--rpc"), ("RFCOORD_COORDINATOR", "--coordinator"), ("RFCOORD_PRIVATE_KEY", "--keystore")],
)
def test_a_missing_setting(cli, monkeypatch, variable, flag):
    monkeypatch.delenv(variable)
    assert _sentence(cli(*OPEN), 2).endswith(f"pass {flag}, or set {variable}")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--closes-in", "7"], "--closes-in takes a whole number and one of s, m, h, d and w, such as 7d, not '7'"),
        (["--closes-in", "13w"], "the time until the round closes must be 1 to 90 days, not 91"),
        (["--sealed"], "--sealed needs --bond, the units that a player loses by not revealing"),
        (["--bond", 1], "--bond and --reveal-window go with --sealed"),
    ],
)
def test_bad_terms(cli, words, message):
    assert _sentence(cli(*OPEN, *words), 2) == message


ANN, BOB = "0x70997970C51812dc3A010C7d01b50e0d17dc79C8", "0x3C44CdDdB6a900fa2b585dd299e03d12FA4293BC"


@pytest.mark.parametrize(
    "content",
    [
        f"{ANN}\n{BOB}".encode(),
        f"# members\r\n\r\n  {ANN.lower()}  # ann\r\n{BOB}\r\n".encode("utf-16"),
        f'Name;Address\nAnn;"{ANN}"\nRené;{BOB}\n;\n'.encode("cp1252"),
    ],
    ids=["plain", "comments", "spreadsheet"],
)
def test_a_roster_as_people_save_it(cli, on_anvil, tmp_path, content):
    (path := tmp_path / "roster.txt").write_bytes(content)
    round = json.loads(cli(*OPEN, "--roster", path, "--json").stdout)["round"]
    assert on_anvil.round(round).terms.roster == (BOB, ANN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{ANN}\n{BOB}\n{ANN.lower()}", f"line 3: {ANN} is already on line 1"),
        (f"{ANN}\n{BOB[:-1]}", "line 2: the entry must be an address"),
        (f"{ANN}\n{BOB[:-1]}D", "line 2: the entry 0x3C44CdDdB6a900fa2b585dd299e03d12FA4293BD fails its checksum"),
        (f"{ANN}\nBob,", "line 2: there is no address"),
        (f"ann.eth\n{BOB}", "line 1: there is no address"),
        (f"{ANN},{BOB}", "line 1: there are 2 addresses"),
        ("address\n", "the roster has no addresses"),
    ],
)
def test_a_bad_roster(cli, tmp_path, text, message):
    (path := tmp_path / "roster.txt").write_text(text)
    assert _sentence(cli(*OPEN, "--roster", path), 2).startswith(f"{path}: {message}")
