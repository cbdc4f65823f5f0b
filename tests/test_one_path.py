"""Python, the command line and the page carry out one plan, so each refuses what the others refuse."""

import io
import sys
from types import SimpleNamespace

import pytest
from fastapi.testclient import TestClient

from rfcoord import Reaction, RfcoordError
from rfcoord.chain import Call, Chain, Coordinator
from rfcoord.chain.actions.development import send
from rfcoord.chain.contract.abi import from_hex
from rfcoord.chain.node.accounts import prepare
from rfcoord.chain.rounds.tokens import token_balance
from rfcoord.web.app import create_app
from tests import proxy as faults
from tests.nodes import deploy_token, new_address, open_round

GIFT = Reaction([(0, 3)])


# Each way to commit 3 units. It calls `world.meanwhile` between review and sending, and gives its refusal, if any.


def python(world, cli, monkeypatch):
    try:
        round = Coordinator(Chain.connect(world.front.url), world.coordinator.address).round(world.round.id)
        round.plan_commit(world.key.address, GIFT).send(world.key, confirm=lambda _: world.meanwhile())
    except RfcoordError as error:
        return str(error)
    return None


def command_line(world, cli, monkeypatch):
    class Person(io.StringIO):
        def readline(self, *_):
            world.meanwhile()
            return "y\n"

    monkeypatch.setattr(sys, "stdin", Person())
    monkeypatch.setenv("RFCOORD_PRIVATE_KEY", world.key.key.hex())
    result = cli(
        "commit", world.round.id, "--table", 3, "--rpc", world.front.url, "--coordinator", world.coordinator.address
    )
    return result.stderr.splitlines()[-1] if result.returncode else None


def page(world, cli, monkeypatch):
    coordinator = Coordinator(Chain.connect(world.front.url), world.coordinator.address)
    browser = TestClient(create_app(coordinator), base_url="http://127.0.0.1")
    path, key = f"/_page/rounds/{world.round.id}", world.key
    reply = browser.post(f"{path}/review", json={"account": key.address, "reaction": {"steps": [["0", "3"]]}}).json()
    if "error" in reply:
        return reply["error"]
    world.meanwhile()
    body = reply["commit"]
    if reply["permit"]:
        typed_data = world.round.plan_commit(key.address, GIFT).permit()
        body["permit"] = key.sign_typed_data(full_message=typed_data).signature.to_0x_hex()
    reply = browser.post(f"{path}/commit", json=body).json()
    if "error" in reply:
        return reply["error"]
    wanted = reply["transaction"]
    send(coordinator.chain, key, Call(wanted["to"], from_hex(wanted["data"]), int(wanted["value"], 16)))
    return None


# Each thing that must stop it. The rounds are in WETH, so a check that came too late would let an approval through.


def a_transaction_is_waiting(world):
    world.ask("evm_setAutomine", False)
    fees = {"maxFeePerGas": 10**11, "maxPriorityFeePerGas": 1}
    world.ask("eth_sendRawTransaction", prepare(world.chain, world.key, Call(new_address(), b""), 0, 21_000, fees)[1])
    return "has a transaction waiting to be mined"


def a_roster_members_repeat(world):
    world.round = open_round(world.coordinator, token=world.weth.address, roster=[world.key.address, new_address()])
    world.round.commit(world.key, GIFT)
    return "has already committed, and a roster allows one commitment each"


def a_stranger_to_the_roster(world):
    world.round = open_round(world.coordinator, token=world.weth.address, roster=[new_address()])
    return "is not on the round's roster"


def the_terms_change_after_review(world):
    def other_decimals(request, forward):
        is_decimals = request["method"] == "eth_call" and request["params"][0]["data"] == "0x313ce567"
        return faults.answer(request, f"0x{6:064x}") if is_decimals else forward(request)

    world.meanwhile = lambda: setattr(world.front, "fault", other_decimals)
    return "the round's terms have changed since they were reviewed"


def another_commitment_comes_after_review(world):
    world.meanwhile = lambda: world.round.commit(world.key, Reaction([(0, 1)]))
    return "your commitments to this round have changed since you reviewed this one"


def the_deadline_passes_on_an_idle_node(world):
    world.ask("evm_setNextBlockTimestamp", world.round.terms.deadline)
    return "the round has closed"


def the_node_misreports_the_beneficiary(world):
    world.front.fault = faults.misreport(world.round.terms.beneficiary, new_address())
    return "do not hash to its id"


def gas_would_pass_the_fee_cap(world):
    world.front.fault = faults.on("eth_maxPriorityFeePerGas", lambda request: faults.answer(request, hex(10**14)))
    return "above the maximum fee of 1"


def too_few_tokens(world):
    world.key = world.chain.funded_account()
    return "has too little money: 0 WETH, where this needs 0.003 WETH"


@pytest.fixture
def world(on_anvil, anvil_url, weth):
    chain, key = on_anvil.chain, on_anvil.chain.funded_account()
    weth.mint(key.address, 10**18)
    round, ask = open_round(on_anvil, token=weth.address), chain.node.request
    with faults.proxy(anvil_url) as front:
        yield SimpleNamespace(
            coordinator=on_anvil, chain=chain, ask=ask, key=key, weth=weth, round=round, front=front, meanwhile=bool
        )
    ask("evm_setAutomine", True)
    ask("evm_mine")


@pytest.mark.parametrize("commit", [python, command_line, page])
@pytest.mark.parametrize(
    "hazard",
    [
        a_transaction_is_waiting,
        a_roster_members_repeat,
        a_stranger_to_the_roster,
        the_terms_change_after_review,
        another_commitment_comes_after_review,
        the_deadline_passes_on_an_idle_node,
        the_node_misreports_the_beneficiary,
        gas_would_pass_the_fee_cap,
        too_few_tokens,
    ],
)
def test_each_refusal_on_all_three(world, hazard, commit, cli, monkeypatch):
    expected = hazard(world)
    assert expected in commit(world, cli, monkeypatch)
    assert world.front.sent() == set()


@pytest.mark.parametrize("commit", [python, command_line, page])
def test_a_permit_spares_the_approval_on_all_three(world, commit, cli, monkeypatch):
    token = deploy_token(world.chain, world.key, "PermitToken", holders=[world.key.address], each=10**6)
    world.round = open_round(world.coordinator, token=token)
    assert commit(world, cli, monkeypatch) is None
    assert (len(world.front.sent()), token_balance(world.chain, token, world.key.address)) == (1, 997_000)
