"""Nothing permanent happens before a person has seen it, and a script is warned and never stopped."""

import json
import os
import pty
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta

import pytest

from rfcoord import Reaction
from rfcoord.chain import Chain, ChainError, Coordinator
from rfcoord.chain.frontend import USDC
from tests import proxy as faults
from tests.nodes import deploy, deploy_token, new_address, open_round, send
from tests.web.serving import not_mining

pytestmark = pytest.mark.usefixtures("settings")

OPEN = ["open", "--beneficiary", new_address(), "--unit", "1"]
WEEK = ["--closes-in", "7d"]
ACCEPT, REJECT, WORK, BURN_GAS = range(4)


@pytest.fixture
def los_angeles():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "PST8PDT,M3.2.0,M11.1.0")
        time.tzset()
        yield
    time.tzset()


def _warnings(result):
    assert result.returncode == 0, result.stderr
    return [line for line in result.stderr.splitlines() if line.startswith("Warning: ")]


def _wallet(chain, mood):
    return deploy(chain, chain.funded_account(), "tests/contracts/mocks/Wallets.sol", "Wallet", ["uint8"], mood)


@pytest.mark.usefixtures("los_angeles")
def test_at_a_terminal_the_terms_come_first_and_no_is_no(on_anvil, settings):
    day = datetime.fromtimestamp(on_anvil.chain.now()).date() + timedelta(days=30)
    ours, theirs = pty.openpty()
    words = [sys.executable, "-m", "rfcoord", *OPEN, "--goal", "15000", "--closes-at", f"{day}T16:00"]
    with (
        subprocess.Popen(words, stdin=theirs, stdout=theirs, stderr=theirs) as process,
        os.fdopen(ours, "r+b", 0) as screen,
    ):
        os.close(theirs)
        shown = ""
        while not shown.endswith("[y/N] "):
            shown += screen.read(4096).decode()
        screen.write(b"n\n")
        assert process.wait(60) == 1
    assert "15,000 ETH, or else nobody pays anything" in shown
    assert f"Commit before   {day} 16:00 P" in shown
    assert shown.splitlines()[-2].startswith("Warning: the goal is 15,000 ETH")
    assert on_anvil.chain.nonce(settings.address, pending=True) == 0


@pytest.mark.parametrize(
    ("terminals", "flags", "asks"),
    [
        (["stdin", "stdout"], [], True),
        (["stdin", "stdout"], ["--yes"], False),
        (["stdin", "stdout"], ["--json"], False),
        (["stdin"], [], False),
        (["stdout"], [], False),
    ],
)
def test_only_a_person_is_asked(cli, on_anvil, settings, monkeypatch, terminals, flags, asks):
    ours, theirs = pty.openpty()
    with os.fdopen(ours, "wb", 0) as keyboard, os.fdopen(theirs) as stdin, os.fdopen(os.dup(theirs), "w") as stdout:
        keyboard.write(b"y\n")
        with monkeypatch.context() as patch:
            for name in terminals:
                patch.setattr(sys, name, {"stdin": stdin, "stdout": stdout}[name])
            result = cli(*OPEN, *WEEK, "--goal", "15000", *flags)
    assert (len(_warnings(result)), "[y/N]" in result.stderr) == (1, asks)
    assert on_anvil.chain.nonce(settings.address) == 1


@pytest.mark.parametrize(
    ("choices", "codes"),
    [
        ({"unit": "0.01", "goal": "15 ETH", "title": "\u05d2\u05d2 (roof)\u200f"}, []),
        ({"unit": "1", "goal": "15000"}, ["large_goal"]),
        ({"unit": "1", "goal": "15000", "token": "usdc"}, []),
        ({"unit": "0.01", "goal": "15000", "token": "USDC"}, ["goal_in_units"]),
        ({"unit": "0.01", "goal": 15000, "token": "USDC"}, []),
        ({"unit": "0.000000000001", "goal": "4.285714285714 ETH"}, ["small_unit"]),
        ({"unit": "1", "title": " \u200e\u3164"}, ["blank_title"]),
        ({"unit": "1", "description": "\u202agpj.exe"}, ["unshown_characters"]),
    ],
)
def test_hazards_are_values_of_the_plan(on_anvil, usdc, settings, monkeypatch, choices, codes):
    monkeypatch.setitem(USDC, on_anvil.chain.id, usdc.address)
    hazards = on_anvil.plan_open(settings.address, beneficiary=new_address(), **choices).hazards
    assert [hazard.code for hazard in hazards] == codes
    assert all(map(str, hazards))


def test_usdc_is_circles_or_an_error(cli, on_anvil, usdc, settings, monkeypatch):
    unknown = cli(*OPEN, *WEEK, "--token", "USDC")
    assert (unknown.returncode, "give the token's address" in unknown.stderr) == (2, True)
    monkeypatch.setitem(USDC, on_anvil.chain.id, usdc.address)
    result = cli(*OPEN, *WEEK, "--token", "USDC", "--unit", "0.01", "--goal", "15000", "--json")
    assert on_anvil.round(json.loads(result.stdout)["round"]).terms.asset.token == usdc.address
    assert _warnings(result) == [
        'Warning: a bare goal counts units of 0.01 USDC, so this one is 150 USDC; for 15000 USDC, write "15000 USDC".'
    ]
    (warning,) = _warnings(cli(*OPEN, *WEEK, "--token", deploy_token(on_anvil.chain, settings, symbol="USDC")))
    assert usdc.address in warning


@pytest.mark.usefixtures("los_angeles")
def test_closes_at(cli, on_anvil):
    day = datetime.fromtimestamp(on_anvil.chain.now()).date() + timedelta(days=30)
    midnight = datetime(day.year, day.month, day.day)

    def deadline(text):
        return on_anvil.round(json.loads(cli(*OPEN, "--closes-at", text, "--json").stdout)["round"]).terms.deadline

    assert deadline(f"{day}") == (midnight + timedelta(days=1)).timestamp() - 1
    assert deadline(f"{day} 16:00") == midnight.replace(hour=16).timestamp()
    assert (
        deadline(f"{day}T16:00+02:00") == deadline(f"{day}t14:00z") == midnight.replace(hour=14, tzinfo=UTC).timestamp()
    )


@pytest.mark.usefixtures("los_angeles")
@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--closes-at", "01/03/2027"], "takes a date such as 2027-03-01"),
        (["--closes-at", "2027-02-30"], "takes a date such as 2027-03-01"),
        (["--closes-at", "2027-03-14T02:30"], "the clocks change at 2027-03-14 02:30"),
        (["--closes-at", "2027-11-07T01:30"], "the clocks change"),
        (["--closes-at", "1960-01-01"], "its deadline has passed"),
        (["--closes-at", "2999-01-01"], "days away"),
        (["--closes-at", "2027-03-01", *WEEK], "not allowed with"),
        ([], "one of the arguments --closes-in --closes-at is required"),
    ],
)
def test_a_bad_deadline(cli, words, cause):
    result = cli(*OPEN, *words)
    assert (result.returncode, cause in result.stderr) == (2, True), result.stderr


def test_a_beneficiary_that_refuses_eth_is_told_when_opening_and_when_committing(cli, on_anvil, settings, caplog):
    wallet = _wallet(on_anvil.chain, REJECT)
    opened = cli("open", "--beneficiary", wallet, "--unit", "0.01", *WEEK, "--json")
    round = on_anvil.round(json.loads(opened.stdout)["round"])
    (warning,) = _warnings(opened)
    assert "locked for ever" in warning
    assert _warnings(cli("commit", round.id, "--table", 1, "--yes")) == [warning]

    caplog.clear()
    open_round(on_anvil, beneficiary=wallet).commit(settings, Reaction([(0, 1)]))
    assert caplog.messages == [warning] * 2
    send(on_anvil.chain, settings, wallet, "setMood", ["uint8"], ACCEPT)
    assert round.plan_commit(settings.address, Reaction([(0, 1)])).hazards == ()


def test_what_a_trial_payment_shows(on_anvil, in_memory, usdc, safe, anvil_url):
    def codes(coordinator, beneficiary, **choices):
        plan = coordinator.plan_open(new_address(), beneficiary=beneficiary, unit="1", **choices)
        return [hazard.code for hazard in plan.hazards]

    chain = on_anvil.chain
    send(chain, chain.funded_account(), heavy := _wallet(chain, WORK), "setNeeds", ["uint64"], 200_000)
    assert codes(on_anvil, heavy) == ["beneficiary_needs_gas"]
    assert codes(on_anvil, _wallet(chain, BURN_GAS)) == codes(on_anvil, usdc.address) == ["beneficiary_refuses"]
    assert codes(in_memory, _wallet(in_memory.chain, REJECT)) == ["beneficiary_refuses"]
    assert codes(on_anvil, safe.address) == codes(on_anvil, heavy, token=usdc.address) == []
    with faults.proxy(anvil_url) as node:
        behind_proxy = Coordinator(Chain.connect(node.url), on_anvil.address)
        node.fault = faults.on("eth_call", faults.refuse("method not found", -32601))
        assert codes(behind_proxy, safe.address) == []


def test_a_round_that_waits_to_be_mined_is_named(on_anvil, settings):
    terms = {"beneficiary": new_address(), "unit": "1", "salt": bytes(32), "deadline": on_anvil.chain.now() + 200_000}
    plan = on_anvil.plan_open(settings.address, **terms)
    with not_mining(on_anvil.chain):
        with pytest.raises(ChainError):
            plan.send_next(settings, patience=0)
        with pytest.raises(ChainError) as caught:
            on_anvil.plan_open(settings.address, **terms).calls()
    assert (caught.value.code, caught.value.values) == ("opening_pending", {"round": plan.id})
