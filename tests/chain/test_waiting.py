"""A transaction that waits, on an anvil whose mining is held back."""

import json
import logging
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from rfcoord import InputError, Reaction
from rfcoord.chain import Call, Chain, ChainError, Coordinator, Reverted
from rfcoord.chain.actions.development import send
from rfcoord.chain.contract.abi import checksummed
from rfcoord.chain.errors import InDoubt, Superseded
from rfcoord.chain.formats import records
from rfcoord.chain.node import accounts
from scripts.anvil import anvil
from tests import proxy as faults
from tests.nodes import new_address, open_round
from tests.support import retrying

GIFT, GWEI, UNIT = Reaction([(0, 3)]), 10**9, 10**15


class Node:
    """An anvil of this file's own, and a miner's hands on it."""

    def __init__(self, url):
        self.url, self.chain = url, Chain.connect(url)
        self.ask = self.chain.node.request
        self.coordinator = Coordinator.deploy(self.chain, self.chain.funded_account())

    def client(self, url=None, **options):
        """The coordinator as a user's new process would see it."""
        return Coordinator(Chain.connect(url or self.url, **options), self.coordinator.address)

    @contextmanager
    def held(self):
        self.ask("evm_setAutomine", False)
        with ThreadPoolExecutor() as pool:
            try:
                yield pool
            finally:
                self.ask("evm_setAutomine", True)

    def waiting(self, key, but=None):
        """The key's transaction in the pool, once there is one."""
        give_up = time.monotonic() + 60
        while time.monotonic() < give_up:
            pool = self.ask("txpool_content")
            for queue in pool.values():
                for found in queue.get(key.address.lower(), {}).values():
                    if found["hash"] != but:
                        return found
            time.sleep(0.02)
        raise AssertionError("nothing was sent")

    def replace(self, key, waiting, call=None):
        """What a wallet's "speed up" sends; or with another call, its "cancel"."""
        call = call or Call(waiting["to"], bytes.fromhex(waiting["input"][2:]), int(waiting["value"], 16))
        call = Call(call.to and checksummed(call.to), call.data, call.value)
        fees = {name: 3 * int(waiting[name], 16) for name in ("maxFeePerGas", "maxPriorityFeePerGas")}
        digest, raw = accounts.prepare(self.chain, key, call, int(waiting["nonce"], 16), int(waiting["gas"], 16), fees)
        self.ask("eth_sendRawTransaction", raw)
        return digest

    def mine(self, base_fee=None):
        if base_fee:
            self.ask("anvil_setNextBlockBaseFeePerGas", hex(base_fee))
        self.ask("evm_mine")


@pytest.fixture(scope="module")
def own(anvil_url):
    with anvil() as url:
        yield Node(url)


@pytest.fixture
def node(own, caplog):
    caplog.set_level(logging.INFO, "rfcoord")
    own.mine(GWEI)
    return own


@pytest.fixture
def key(node):
    return node.chain.funded_account()


@pytest.fixture
def round(node):
    return open_round(node.coordinator)


def _until(condition):
    give_up = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.02)


def _interrupted(round, key, monkeypatch, reaction=GIFT):
    """Ctrl-C, while `commit` waits."""

    def stop(_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(round.chain, "receipt", stop)
        with pytest.raises(KeyboardInterrupt, match=r"Transaction 0x\w{64} .* run the same command again"):
            round.commit(key, reaction)


def test_a_rerun_finds_the_first_transaction_and_follows_it(node, round, key, monkeypatch, caplog):
    with node.held() as pool:
        _interrupted(node.client().round(round.id), key, monkeypatch)
        first = node.waiting(key)["hash"]
        rerun = pool.submit(node.client().round(round.id).commit, key, GIFT)
        _until(lambda: f"Following {first}" in caplog.text)
        node.mine()
        assert (rerun.result().transaction, rerun.result().index) == (first, 0)
    assert node.chain.nonce(key.address, pending=True) == 1
    assert round.commit(key, GIFT).index == 1  # on purpose, now that the first has finished


def test_another_commitment_must_wait_for_the_first(node, round, key, monkeypatch):
    with node.held():
        _interrupted(round, key, monkeypatch)
        with pytest.raises(ChainError, match="has a transaction waiting to be mined"):
            round.commit(key, Reaction([(0, 4)]))
        node.mine()
    assert round.commit(key, Reaction([(0, 4)])).index == 1
    assert round.commit(key, GIFT).index == 0


def test_the_hash_is_shown_at_once_and_the_fee_is_raised(node, round, key, caplog, monkeypatch):
    retrying(monkeypatch, report_every=0.3)
    with node.held() as pool:
        sent = pool.submit(node.client().round(round.id).commit, key, GIFT)
        first = node.waiting(key)["hash"]
        assert f"Sending {first}: Commit, and escrow 0.003 ETH." in caplog.text
        node.mine(50 * GWEI)
        second = node.waiting(key, but=first)
        assert int(second["maxFeePerGas"], 16) > 100 * GWEI
        node.mine()
        assert sent.result().transaction == second["hash"]
    assert f"Waiting for {first} to be mined" in caplog.text
    assert "Raised the fee to at most" in caplog.text
    assert len(round.state().commitments) == 1


@pytest.mark.parametrize(("base_fee", "raised"), [(8, True), (50, False)])
def test_a_raised_fee_stays_within_the_maximum(node, round, key, caplog, base_fee, raised):
    with faults.proxy(node.url) as front, node.held() as pool:
        sent = pool.submit(node.client(front.url, max_fee="0.0015").round(round.id).commit, key, GIFT)
        first = node.waiting(key)
        node.mine(base_fee * GWEI)
        if raised:
            second = node.waiting(key, but=first["hash"])
            assert 0.99 * 15 * 10**14 < int(second["maxFeePerGas"], 16) * int(second["gas"], 16) <= 15 * 10**14
        else:
            _until(lambda: "a higher offer would pass the maximum fee" in caplog.text)
        while not sent.done():
            node.mine(GWEI)
            time.sleep(0.2)
        assert sent.result().fee <= 15 * 10**14
    assert len(front.sent()) == 1 + raised


def test_a_transaction_that_the_node_drops_is_sent_again(node, round, key):
    with node.held() as pool:
        sent = pool.submit(round.commit, key, GIFT)
        node.ask("anvil_dropTransaction", first := node.waiting(key)["hash"])
        assert node.waiting(key)["hash"] == first
        node.mine()
        assert sent.result().transaction == first


def _without_old_state(request, forward):
    if request["method"] == "eth_getTransactionCount" and request["params"][1].startswith("0x"):
        head = forward({**request, "method": "eth_blockNumber", "params": []})["result"]
        if request["params"][1] != head:
            return faults.refusal(request, "missing trie node")
    return forward(request)


@pytest.mark.parametrize("fault", [faults.faultless, _without_old_state], ids=["archive", "pruned"])
def test_a_speed_up_from_a_wallet_is_followed(node, key, fault):
    with faults.proxy(node.url, fault) as front, node.held() as pool:
        plan = node.client(front.url).plan_open(key.address, beneficiary=key.address, unit="1")
        sent = pool.submit(plan.send, key)
        faster = node.replace(key, node.waiting(key))
        node.ask("anvil_mine", 5)
        assert [receipt.transaction for receipt in sent.result()] == [faster]
    assert node.coordinator.round(plan.id).terms.creator == key.address


def test_a_cancellation_from_a_wallet_is_reported_and_never_undone(node, round, key, caplog):
    with faults.proxy(node.url) as front, node.held() as pool:
        sent = pool.submit(node.client(front.url).round(round.id).commit, key, GIFT)
        first, cancel = node.waiting(key), Call(key.address, b"")
        node.replace(key, first, cancel)
        _until(lambda: "Another transaction with the same nonce is waiting" in caplog.text)
        node.mine(500 * GWEI)  # anvil drops the cancellation, which offers less
        seen = len(front.seen)
        _until(lambda: sum(each["method"] == "eth_getTransactionByHash" for each in front.seen[seen:]) > 1)
        node.mine(GWEI)
        cancelled = node.replace(key, first, cancel)
        node.mine()
        with pytest.raises(Superseded, match=f"used its nonce for {cancelled}, which does something else"):
            sent.result()
    assert (round.state().commitments, list(records.folder().iterdir())) == ((), [])


def test_the_last_seat_is_lost_with_the_hash_and_the_cost(node, key):
    round, rival = open_round(node.coordinator, basis="average", seats=2), node.chain.funded_account()
    round.commit(rival, GIFT)
    (call,) = round.plan_commit(rival.address, GIFT).calls()
    with node.held() as pool:
        sent = pool.submit(round.commit, key, GIFT)
        lost = node.waiting(key)["hash"]
        fees = {"maxFeePerGas": 90 * GWEI, "maxPriorityFeePerGas": 80 * GWEI}
        node.ask("eth_sendRawTransaction", accounts.prepare(node.chain, rival, call, 1, 300_000, fees)[1])
        node.mine()
        with pytest.raises(Reverted, match="the round has closed") as caught:
            sent.result()
    cost = node.chain.coin.format(100 * 10**18 - node.chain.balance(key.address))
    assert f"Transaction {lost} was mined and failed; it cost {cost} in gas" in str(caught.value)


def test_a_receipt_whose_fields_are_null_is_waited_for(node, round, key):
    asked = []

    def early(request, forward):
        reply = forward(request)
        if request["method"] == "eth_getTransactionReceipt" and reply["result"] and len(asked) < 8:
            asked.append(request)
            reply["result"] |= dict.fromkeys(("blockNumber", "blockHash", "status", "gasUsed", "logs"))
        return reply

    with faults.proxy(node.url, early) as front:
        assert node.client(front.url).round(round.id).commit(key, GIFT).index == 0
    assert len(asked) == 8


def test_a_refusal_in_new_words_of_a_transaction_that_the_node_took(node, round, key):
    def contrary(request, forward):
        reply = forward(request)
        return faults.refusal(request, "E_POOL_17") if request["method"] == "eth_sendRawTransaction" else reply

    with faults.proxy(node.url, contrary) as front:
        assert node.client(front.url).round(round.id).commit(key, GIFT).index == 0


def test_a_mined_commitment_whose_receipt_is_lost_is_still_found(node, round, key, monkeypatch):
    def forgetful(request, forward):
        lost = request["method"] in ("eth_getTransactionReceipt", "eth_getTransactionByHash")
        return faults.answer(request, None) if lost else forward(request)

    _interrupted(round, key, monkeypatch)
    retrying(monkeypatch, receipt_lag=0)
    with faults.proxy(node.url, forgetful) as front:
        plan = node.client(front.url).round(round.id).plan_commit(key.address, GIFT)
        assert (plan.send(key), plan.done, plan.index, front.sent()) == ([], True, 0, set())


def test_a_fresh_nonce_from_a_node_whose_state_is_old_proves_nothing(node, round, key, monkeypatch):
    retrying(monkeypatch, receipt_lag=0)
    no_receipts = faults.on("eth_getTransactionReceipt", lambda request: faults.answer(request, None))
    behind = faults.Behind(1000, methods=("eth_call", "eth_getBlockByNumber", "eth_getLogs"))
    with faults.proxy(node.url, faults.together(no_receipts, behind)) as front:
        plan = node.client(front.url).round(round.id).plan_commit(key.address, GIFT)
        with pytest.raises(InDoubt, match="may still go through, or have done so"):
            plan.send_next(key, patience=1)
    assert round.commit(key, GIFT).index == 0


def test_a_rerun_of_an_opening_with_a_fixed_deadline(node, key):
    def stop(_):
        raise KeyboardInterrupt

    terms = {"beneficiary": key.address, "unit": "1", "deadline": node.chain.now() + 86_400}
    with pytest.raises(KeyboardInterrupt):
        (first := node.coordinator.plan_open(key.address, **terms)).send(key, report=stop)
    node.ask("anvil_mine", 2, 5)
    (second := node.coordinator.plan_open(key.address, **terms)).send(key)
    assert (second.id, node.chain.nonce(key.address)) == (first.id, 1)


def test_a_fixed_deadline_must_be_a_day_off_too(node, key):
    plan = node.coordinator.plan_open(key.address, beneficiary=key.address, unit="1", deadline=node.chain.now() + 600)
    with pytest.raises(InputError, match="a round must run for a day or more"):
        plan.calls()


def test_a_rerun_on_a_node_that_has_not_seen_the_first_takes_the_same_nonce(node, round, key, monkeypatch):
    with node.held():
        _interrupted(round, key, monkeypatch)
        first = node.waiting(key)
        node.ask("anvil_dropTransaction", first["hash"])
    node.mine(2 * GWEI)
    receipt = round.commit(key, GIFT)
    assert receipt.transaction != first["hash"]
    assert node.ask("eth_getTransactionByHash", receipt.transaction)["nonce"] == first["nonce"]


class TestTheRecord:
    def test_it_is_private_and_versioned_and_goes_when_the_action_ends(self, round, key, monkeypatch):
        _interrupted(round, key, monkeypatch)
        (path,) = records.folder().iterdir()
        document = json.loads(path.read_text())
        assert (document["format"], document["version"], path.stat().st_mode & 0o777) == ("rfcoord record", 1, 0o600)
        assert key.key.hex() not in path.read_text()
        round.commit(key, GIFT)
        assert not path.exists()

    @pytest.mark.parametrize(
        ("spoil", "message"),
        [
            (lambda text: text[:-9], "is damaged"),
            (lambda text: text.replace('"nonce"', '"nonse"'), "is damaged"),
            (lambda text: text.replace('"version": 1', '"version": 2'), "has version 2, which needs a later rfcoord"),
        ],
    )
    def test_one_that_cannot_be_read_stops_a_deposit(self, round, key, monkeypatch, spoil, message):
        _interrupted(round, key, monkeypatch)
        (path,) = records.folder().iterdir()
        path.write_text(spoil(path.read_text()))
        with pytest.raises(InputError, match=f"{path}: .*{message}"):
            round.commit(key, GIFT)
        assert len(round.state().commitments) == 1

    def test_with_nowhere_to_keep_it_only_a_first_commitment_is_sent(self, round, key, tmp_path, monkeypatch, caplog):
        (tmp_path / "file").touch()
        monkeypatch.setenv("RFCOORD_RECORDS", str(tmp_path / "file" / "records"))
        round.commit(key, GIFT)
        assert "a rerun can't follow it" in caplog.text
        with pytest.raises(InputError, match="this can't be told from a rerun"):
            round.commit(key, GIFT)
        assert len(round.state().commitments) == 1

    def test_one_from_before_the_chain_was_reset_is_passed_over(self, node, round, key, monkeypatch):
        snapshot = node.ask("evm_snapshot")
        send(node.chain, key, Call(new_address(), b""))
        _interrupted(node.client().round(round.id), key, monkeypatch)
        node.ask("evm_revert", snapshot)
        node.ask("evm_increaseTime", 60)
        node.ask("anvil_mine", 3)
        assert node.client().round(round.id).commit(key, GIFT).index == 0
