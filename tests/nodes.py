"""Real nodes and real contracts for the tests."""

from functools import cache

from eth_abi.abi import encode
from eth_account import Account

from rfcoord.chain import Coordinator
from rfcoord.chain.actions import development
from rfcoord.chain.actions.deploying import launcher
from rfcoord.chain.actions.development import send_all
from rfcoord.chain.contract.abi import foreign_calldata, from_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.rounds.genuine import address_from, version_1_code
from scripts.build_contract import SETTINGS, compile_contract


@cache
def compiled(source, name):
    """A test contract's creation code. Plain settings compile in a fraction of the time."""
    return from_hex(compile_contract(source, name, {**SETTINGS, "viaIR": False})["bytecode"])


def deploy(chain, account, source, name, types=(), *arguments):
    return development.send(chain, account, Call(None, compiled(source, name) + encode(types, arguments))).created


def send(chain, account, to, function, types=(), *arguments, value=0):
    return development.send(chain, account, Call(to, foreign_calldata(function, types, *arguments), value))


def deploy_token(chain, account, name="PlainToken", symbol="USD", decimals=6, holders=(), each=10**12):
    token = deploy(chain, account, "tests/contracts/mocks/Tokens.sol", name, ["string", "uint8"], symbol, decimals)
    for holder in holders:
        send(chain, account, token, "mint", ["address", "uint256"], holder, each)
    return token


def new_address():
    return Account.create().address


def open_round(coordinator, **terms):
    """A round of a new organiser's, for a beneficiary who holds nothing, with a unit of 0.001."""
    terms = {"beneficiary": new_address(), "unit": "0.001", **terms}
    return coordinator.open(coordinator.chain.funded_account(), **terms)


def commit_all(round, reactions):
    """Commit each reaction to an ETH round from a new key, in one batch, and give the keys."""
    keys = [Account.create() for _ in reactions]
    sends = [(key, round.plan_commit(key.address, each).call) for key, each in zip(keys, reactions, strict=True)]
    round.chain.fund({key.address: 10**20 for key in keys})
    send_all(round.chain, sends)
    return keys


def move_to(chain, timestamp):
    """Mine a block at this second."""
    chain.node.request("evm_setNextBlockTimestamp", timestamp)
    chain.node.request("evm_mine")


def close(round):
    move_to(round.chain, round.terms.deadline)


def deploy_version_1(chain):
    """A coordinator of the bytecode that commit 8cd4042 released, deployed as that commit did it."""
    creation = version_1_code()[0]
    deployer = development.send(chain, chain.funded_account(), Call(None, launcher(creation))).created
    return Coordinator(chain, address_from(deployer, creation))
