"""rfcoord over a program's `Web3`, and a `Web3` over rfcoord's chain."""

import socket
import time
from datetime import timedelta

import pytest
from eth_account import Account
from web3 import AsyncWeb3, EthereumTesterProvider, Web3
from web3.exceptions import ContractCustomError, ContractLogicError, TransactionNotFound, Web3RPCError
from web3.middleware import SignAndSendRawMiddlewareBuilder, Web3Middleware

from rfcoord import InputError, Player, Reaction, Scenario
from rfcoord.chain import Chain, ChainError, Coordinator, Phase, Reverted, UnknownRound, encode_reaction, play
from rfcoord.chain.actions.demo_token import DemoToken
from rfcoord.chain.contract.abi import calldata, from_hex
from scripts.anvil import anvil, find_anvil
from tests.nodes import new_address
from tests.proxy import proxy, status
from tests.support import missing_tool, retrying

GIFT = Reaction([(0, 5)])
UNIT = 10**16


@pytest.fixture(scope="module")
def ipc_path(tmp_path_factory):
    if find_anvil() is None:
        missing_tool("anvil")
    path = tmp_path_factory.mktemp("ipc") / "s"
    with anvil("--ipc", str(path)):
        yield path


@pytest.fixture
def chain(request):
    """Each way to a chain that has a `Web3`."""
    value = request.getfixturevalue
    return {
        "from tester": lambda: Chain.from_web3(Web3(EthereumTesterProvider())),
        "from http": lambda: Chain.from_web3(Web3(Web3.HTTPProvider(value("anvil_url")))),
        "from ipc": lambda: Chain.from_web3(Web3(Web3.IPCProvider(value("ipc_path")))),
        "in memory": Chain.in_memory,
        "from in memory": lambda: Chain.from_web3(Chain.in_memory().web3),
        "connected": lambda: Chain.connect(value("anvil_url")),
        "websocket": lambda: Chain.connect(value("anvil_url").replace("http", "ws")),
    }[request.param]()


def on(*ways):
    return pytest.mark.parametrize("chain", ways, indirect=True)


FROM_WEB3 = ("from tester", "from http")
OWN = ("in memory", "connected")


def _open(chain, **terms):
    organiser = chain.web3.eth.accounts[0]
    coordinator = Coordinator.deploy(chain, organiser)
    return coordinator, coordinator.open(organiser, beneficiary=new_address(), unit="0.01", **terms)


def _commit_by_web3(coordinator, round, reaction, sender):
    content = encode_reaction(reaction, round.terms, reaction.largest)
    call = coordinator.contract.functions.commit(round.id, reaction.largest, content, 0, [])
    return call.transact({"from": sender, "value": reaction.largest * UNIT})


@on(*FROM_WEB3, "from ipc", *OWN, "from in memory", "websocket")
def test_both_sides_see_one_rounds_life(chain):
    w3, (coordinator, round) = chain.web3, _open(chain, title="A roof")
    ann, bob = w3.eth.accounts[1:3]
    committed = coordinator.contract.events.Committed
    watching = committed.create_filter(from_block="latest", argument_filters={"id": from_hex(round.id)})

    round.commit(ann, GIFT)
    receipt = w3.eth.wait_for_transaction_receipt(_commit_by_web3(coordinator, round, Reaction.match(9), bob))
    round.commit(chain.funded_account(), Reaction([(99, 1)]))
    assert [each.reaction for each in round.snapshot().commitments[:2]] == [GIFT, Reaction.match(9)]
    assert [event.args.index for event in watching.get_new_entries()] == [0, 1, 2]
    assert watching.get_new_entries() == []
    assert committed.process_receipt(receipt)[0].args.player == bob
    assert [log.args.index for log in committed.get_logs({"player": ann}, from_block=0)] == [0]

    chain.advance(timedelta(days=7))
    assert w3.eth.get_block("latest").timestamp == chain.head().timestamp >= round.terms.deadline
    round.settle(bob)
    assert round.snapshot().commitments[1].owed == 4 * UNIT
    round.withdraw(bob)
    round.payout(ann)
    assert [each.owed for each in round.snapshot().commitments] == [0, 0, 0]
    assert coordinator.contract.functions.roundOf(round.id).call().total == 10
    assert w3.eth.get_balance(round.terms.beneficiary) == 10 * UNIT
    assert round.verify().verified
    by_web3 = next(each for each in round.events() if each.values.get("player") == bob.lower())
    assert (by_web3.transaction, by_web3.block) == (receipt.transactionHash.to_0x_hex(), receipt.blockNumber)


@on(*FROM_WEB3, "in memory")
def test_unlocked_accounts_permit_sign_and_reveal(chain):
    token, (ann, bob, relay) = DemoToken(chain), chain.web3.eth.accounts[1:4]
    _, round = _open(chain, token=token.address, reveal_window=timedelta(days=1))
    for player in (ann, bob):
        token.mint(player, 10**6)
    round.commit(ann, GIFT)
    assert [each.index for each in round.relay(relay, [round.sign(bob, Reaction.match(9))])] == [1]
    chain.advance(timedelta(days=7))
    for player in (ann, bob):
        round.reveal(player)
    round.settle(relay)
    round.payout(relay)
    assert token.contract.functions.balanceOf(round.terms.beneficiary).call() == 100_000


@on("from tester")
def test_play_has_what_it_needs_of_eth_tester(chain):
    coordinator = Coordinator.deploy(chain, chain.funded_account())
    assert play(Scenario([Player("ann", GIFT), Player("bob", Reaction.match(9))]), coordinator).verified


@on(*FROM_WEB3)
def test_the_programs_middleware_is_in_force(chain):
    key, seen = chain.funded_account(), []

    class Guard(Web3Middleware):
        def request_processor(self, method, params):
            seen.append(method)
            if method == "eth_sendTransaction" and int(params[0]["value"], 16) > 5 * UNIT:
                raise PermissionError("over the limit")
            return method, params

    chain.web3.middleware_onion.inject(SignAndSendRawMiddlewareBuilder.build(key), layer=0)
    chain.web3.middleware_onion.add(Guard)
    _, round = _open(chain)
    round.commit(key.address, GIFT)
    with pytest.raises(PermissionError, match="over the limit"):
        round.commit(key.address, Reaction([(0, 6)]))
    assert [each.player for each in round.state().commitments] == [key.address]
    assert {"eth_call", "eth_estimateGas", "eth_getCode", "eth_getTransactionReceipt"} <= set(seen)


@on(*FROM_WEB3, "in memory")
def test_the_contracts_errors_are_decoded(chain):
    coordinator, round = _open(chain)
    with pytest.raises(UnknownRound):
        coordinator.round("ab" * 32)
    # eth-tester takes this error's data for an empty string.
    early = coordinator.contract.encode_abi("settle", [round.id, 1, b""])
    for method in ("eth_call", "eth_estimateGas"):
        with pytest.raises(Reverted) as refused:
            chain.node.request(method, {"from": new_address(), "to": coordinator.address, "data": early}, "latest")
        assert (refused.value.name, refused.value.values) == ("WrongPhase", {"phase": 0})


@on(*FROM_WEB3, *OWN)
def test_an_address_that_is_not_unlocked_is_named(chain):
    (_, round), stranger = _open(chain), chain.funded_account().address
    with pytest.raises(InputError) as refused:
        round.commit(stranger, GIFT)
    assert (refused.value.code, refused.value.values["address"]) == ("not_unlocked", stranger)


@pytest.fixture
def a_long_lag(monkeypatch):
    retrying(monkeypatch, lag=30)


@on(*FROM_WEB3, *OWN)
def test_a_revert_leaves_nothing_stale(a_long_lag, chain):
    w3, (coordinator, round) = chain.web3, _open(chain, roster=chain.web3.eth.accounts[1:3])
    ann, bob = w3.eth.accounts[1:3]
    chain.fund({ann: 10**20})
    snapshot, before, started = w3.testing.snapshot(), round.snapshot(), time.monotonic()
    for player in (ann, bob):
        round.commit(player, GIFT)
    round.settle(ann)
    later = coordinator.open(ann, beneficiary=ann, unit="1")
    without_logs = coordinator.round(round.id)
    assert without_logs.snapshot(logs=False).terms.roster == (ann, bob)
    assert (round.snapshot().phase, later.snapshot().phase) == (Phase.SETTLED, Phase.COMMIT)

    w3.testing.revert(snapshot)
    assert (round.snapshot().phase, round.snapshot().commitments) == (Phase.COMMIT, ())
    assert without_logs.snapshot(logs=False).terms.roster == ("seat 0", "seat 1")
    assert (chain.head().number, coordinator.round_ids()) == (before.block, [round.id])
    with pytest.raises(UnknownRound):
        later.snapshot()
    for player in (bob, ann):
        round.commit(player, Reaction([(0, 2)]))
    assert [(each.player, each.deposit) for each in round.snapshot().commitments] == [(bob, 2), (ann, 2)]
    assert time.monotonic() - started < 30, "it waited for the blocks that were undone"


@pytest.mark.parametrize(
    ("given", "advice"), [(AsyncWeb3(AsyncWeb3.AsyncHTTPProvider()), "AsyncWeb3"), ("localhost:1", "Chain.connect")]
)
def test_what_is_not_a_web3_is_refused(given, advice):
    with pytest.raises(InputError, match=advice):
        Chain.from_web3(given)


@pytest.mark.parametrize(("number", "code"), [(402, "quota_spent"), (401, "node_refused"), (503, "node_unreachable")])
def test_a_failing_node_is_reported_without_its_key(anvil_url, number, code):
    with proxy(anvil_url, lambda request, _: status(number)(request)) as front:
        w3 = Web3(Web3.HTTPProvider(f"{front.url}/secret-key", exception_retry_configuration=None))
        with pytest.raises(ChainError) as failed:
            Chain.from_web3(w3).head()
    assert (failed.value.code, "secret-key" in str(failed.value)) == (code, False)


def test_a_silent_node_is_reported_without_its_key():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}/secret-key"
        w3 = Web3(Web3.HTTPProvider(url, exception_retry_configuration=None))
        with pytest.raises(ChainError) as silent:
            Chain.from_web3(w3).head()
        assert not Chain.connect(url).web3.is_connected()
    assert (silent.value.code, "secret-key" in str(silent.value)) == ("node_unreachable", False)


@on(*OWN)
class TestTheChainInMemoryAnswersAsAnvilDoes:
    def test_a_refusal(self, chain):
        coordinator, round = _open(chain)
        for attempt in ("call", "estimate_gas", "transact"):
            with pytest.raises(ContractCustomError) as refused:
                getattr(coordinator.contract.functions.settle(round.id, 1, b""), attempt)({"from": round.terms.creator})
            assert refused.value.data == Web3.keccak(text="WrongPhase(uint8)")[:4].to_0x_hex() + "00" * 32
        with pytest.raises(ContractLogicError):
            chain.web3.eth.call({"to": coordinator.address, "data": "0x"})
        with pytest.raises(Web3RPCError):
            chain.web3.eth.call({"to": coordinator.address, "data": calldata("roundCount"), "gas": 21_100})

    @pytest.mark.parametrize(
        "fees",
        [{}, {"gasPrice": 10**10}, {"maxFeePerGas": 10**10, "maxPriorityFeePerGas": 1, "accessList": []}],
        ids=["default", "legacy", "dynamic"],
    )
    def test_a_transaction_and_its_block(self, chain, fees):
        eth, to = chain.web3.eth, new_address()
        blocks = eth.filter("latest")
        digest = eth.send_transaction({"from": eth.accounts[0], "to": to, "value": 7, "data": "0x12", **fees})
        receipt, sent = eth.wait_for_transaction_receipt(digest), eth.get_transaction(digest)
        assert (receipt.status, receipt["from"], receipt.to, receipt.logs) == (1, eth.accounts[0], to, [])
        assert (sent.value, sent.input, sent.to, sent.blockNumber) == (7, b"\x12", to, eth.block_number)
        block = eth.get_block(receipt.blockHash, full_transactions=True)
        assert (block.transactions[0].hash, block.parentHash) == (digest, eth.get_block(block.number - 1).hash)
        assert (eth.get_balance(to), eth.get_balance(to, block.number - 1)) == (7, 0)
        assert blocks.get_new_entries() == [block.hash]
        assert eth.uninstall_filter(blocks.filter_id)
        with pytest.raises(TransactionNotFound):
            eth.get_transaction_receipt("0x" + "ab" * 32)

    def test_a_key_of_ones_own_and_a_batch(self, chain):
        w3, key, token = chain.web3, chain.funded_account(), DemoToken(chain)
        built = token.contract.functions.mint(key.address, 3).build_transaction({"from": key.address, "nonce": 0})
        digest = w3.eth.send_raw_transaction(Account.sign_transaction(built, key.key).raw_transaction)
        receipt = w3.eth.wait_for_transaction_receipt(digest)
        topics = [[log.topics[0] for log in receipt.logs] + [bytes(32)], None]
        assert len(w3.eth.get_logs({"blockHash": receipt.blockHash, "address": [token.address], "topics": topics})) == 1
        with w3.batch_requests() as batch:
            batch.add(token.contract.functions.balanceOf(key.address))
            batch.add(w3.eth.get_transaction_count(key.address))
            assert batch.execute() == [3, 1]

    def test_the_clock(self, chain):
        ask, start = chain.web3.manager.request_blocking, chain.now()
        ask("evm_increaseTime", [3600])
        ask("evm_mine", [])
        assert start + 3600 <= chain.head().timestamp < start + 3700
        ask("evm_mine", [start + 9000])
        assert chain.head().timestamp == start + 9000
        for mistake in (("evm_setNextBlockTimestamp", [start]), ("eth_getCode", ["no address"]), ("eth_nothing", [])):
            with pytest.raises(Web3RPCError):
                ask(*mistake)
