"""Chains that differ from Ethereum today: in their coin, their fees, their block numbers or their gas prices."""

import re
from decimal import Decimal

import pytest

from rfcoord import Player, Promise, Promises, Reaction, Scenario
from rfcoord.chain import Chain, ChainError, Coordinator, play
from rfcoord.chain.actions import quotes
from rfcoord.chain.contract.abi import calldata, from_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.node.responses import fee_paid
from rfcoord.chain.rounds.tokens import read_asset
from scripts.anvil import anvil
from tests import proxy as faults
from tests.nodes import close, commit_all, deploy_token, new_address, open_round
from tests.other_nodes import glamsterdam, hardhat_op
from tests.proxy import proxy, through
from tests.renumbering import Arbitrum
from tests.support import retrying

UNIT = 10**15
L1_BLOCK = "0x4200000000000000000000000000000000000015"


@pytest.mark.parametrize(
    ("id", "symbol"),
    [(1, "ETH"), (8453, "ETH"), (137, "POL"), (100, "XDAI"), (56, "BNB"), (42220, "CELO"), (2**40, "native coins")],
)
def test_the_coin_goes_by_the_chains_id(anvil_url, id, symbol):
    with proxy(anvil_url, faults.edited("eth_chainId", lambda _: hex(id))) as front:
        assert Chain.connect(front.url).coin.format(15 * 10**17) == f"1.5 {symbol}"


@pytest.mark.usefixtures("anvil_url")
def test_no_command_calls_polygons_coin_eth(cli, on_anvil, monkeypatch):
    key, said = on_anvil.chain.funded_account(), []
    with anvil("--chain-id", "137") as url:
        chain = Chain.connect(url)
        chain.node.request("anvil_setBalance", key.address, hex(10**19))
        monkeypatch.setenv("ETH_RPC_URL", url)
        monkeypatch.setenv("RFCOORD_PRIVATE_KEY", key.key.to_0x_hex())
        monkeypatch.setenv("RFCOORD_COORDINATOR", Coordinator.deploy(chain, key).address)

        def run(code, *words):
            result = cli(*words)
            assert result.returncode == code, result.stderr
            said.append(result.stdout + result.stderr)
            return result.stdout

        terms = ["--beneficiary", new_address(), "--unit", "1", "--closes-in", "1d", "--goal", "1 POL"]
        id = re.search(r"0x\w{64}", run(0, "open", *terms))[0]
        run(1, "commit", id, "--table", 99, "--yes")
        run(1, "commit", id, "--table", 1, "--yes", "--max-fee", "1e-9")
        run(0, "commit", id, "--table", 1, "--deposit", 2, "--yes")
        run(0, "status", id, "--explain")
        chain.node.request("evm_increaseTime", 86_400)
        for command in ("settle", "withdraw", "verify"):
            run(0, command, id)
        assert read_asset(chain, deploy_token(chain, key, symbol="pol")).symbol == "POL-named tokens"
    assert [text for text in said if "ETH" in text or "POL" not in text] == []


@pytest.fixture(scope="module")
def on_op(tmp_path_factory):
    """A coordinator on Hardhat's OP chain, and its URL. Hardhat charges nothing for data until its scalars are set."""
    with hardhat_op(tmp_path_factory.mktemp("hardhat")) as url:
        chain = Chain.connect(url)
        # The scalars of the base fee and the blob fee; and the operator's scalar and constant.
        for slot, word in ((3, 10**8 << 96 | 10**6 << 64), (8, 10**9 << 64 | 10**9)):
            chain.node.request("hardhat_setStorageAt", L1_BLOCK, hex(slot), f"0x{word:064x}")
        yield Coordinator.deploy(chain, chain.funded_account()), url


def test_the_op_stacks_fees_are_in_the_receipt_and_within_the_quote(on_op):
    round, chain = open_round(on_op[0]), on_op[0].chain
    key, reaction = chain.funded_account(10**18), Reaction([(step**3, step) for step in range(1, 60)])
    quote = quotes.Quoter(chain, key.address).quote(round.plan_commit(key.address, reaction).call)
    receipt = round.commit(key, reaction)
    assert chain.balance(key.address) == 10**18 - 59 * UNIT - receipt.fee
    for_gas = receipt.gas * int(
        chain.node.request("eth_getTransactionReceipt", receipt.transaction)["effectiveGasPrice"], 16
    )
    assert quote.data_fee / 2 < receipt.fee - for_gas <= quote.data_fee
    assert receipt.fee <= quote.most


def test_the_op_stacks_fees_count_against_the_funds_and_the_maximum_fee(on_op):
    (coordinator, url), reaction = on_op, Reaction([(0, 1)])
    round, rich = open_round(coordinator), coordinator.chain.funded_account()
    quote = quotes.Quoter(coordinator.chain, rich.address).quote(round.plan_commit(rich.address, reaction).call)
    for_gas = quote.most - quote.data_fee
    assert quote.data_fee > 2 * for_gas
    poor = coordinator.chain.funded_account(UNIT + 2 * for_gas)
    with proxy(url) as front:
        with pytest.raises(ChainError, match="has too little money"):
            through(front.url, round).commit(poor, reaction)
        with pytest.raises(ChainError, match="ETH in gas and data fees, above the maximum fee"):
            through(front.url, round, max_fee=Decimal(2 * for_gas) / 10**18).commit(rich, reaction)
    assert not front.sent()


def test_the_operators_fee_is_rescaled_from_the_jovian_fork_on():
    receipt = {
        "gasUsed": hex(10**6),
        "effectiveGasPrice": "0x0",
        "operatorFeeScalar": "0x2",
        "operatorFeeConstant": "0x3",
    }
    assert (fee_paid(receipt), fee_paid({**receipt, "daFootprintGasScalar": "0x190"})) == (5, 200_000_003)


@pytest.mark.parametrize("cap", [10**9, 10])
def test_a_round_on_arbitrum(on_anvil, anvil_url, cap):
    keys = [on_anvil.chain.funded_account() for _ in range(2)]
    with proxy(anvil_url, faults.together(faults.log_cap(cap), Arbitrum())) as front:
        coordinator = Coordinator.deploy(Chain.connect(front.url), keys[0])
        roster = [key.address for key in keys]
        opened = coordinator.open(keys[0], beneficiary=new_address(), unit="0.001", roster=roster, title="Roof")
        round = through(front.url, opened)
        assert (set(round.terms.roster), round.terms.title) == (set(roster), "Roof")
        for key in keys:
            on_anvil.chain.node.request("anvil_mine", 4)
            round.commit(key, Reaction([(2, 2)]), deposit=3)
        round.settle(keys[0])
        on_anvil.chain.node.request("anvil_mine", 6)
        round.payout(keys[0])
        verification = round.verify()
    assert (verification.verified, verification.state.total) == (True, 4)
    assert verification.state.block == 48 * on_anvil.chain.head().number + 17


def test_on_arbitrum_settling_waits_for_the_parents_next_block(on_anvil, anvil_url, monkeypatch):
    """Many of its blocks show contracts the same number, so the next one would not do."""
    retrying(monkeypatch, lag=12)
    round = open_round(on_anvil, basis="average", seats=2)
    key, _ = commit_all(round, [Reaction([(0, 1)])] * 2)
    closed = hex(round.reader.summary().changed_at)

    def in_the_same_block(request):
        return front.forward({**request, "params": [request["params"][0], closed]})

    settle = Call(on_anvil.address, calldata("settle", from_hex(round.id), 9, b""), gas=9 * 10**6)
    with proxy(anvil_url, faults.together(Arbitrum(), faults.on("eth_estimateGas", in_the_same_block, 3))) as front:
        assert quotes.estimate(Chain.connect(front.url), key.address, settle) < 10**6
    assert front.count("eth_estimateGas") == 4


def test_a_cap_on_estimates_in_any_words_shrinks_the_batches(on_anvil, anvil_url):
    def capped(request, forward):
        reply = forward(request)
        is_large = request["method"] == "eth_estimateGas" and int(reply.get("result", "0x0"), 16) > 300_000
        return faults.refusal(request, "compute budget spent", -39999) if is_large else reply

    round = open_round(on_anvil)
    key, *_ = commit_all(round, [Reaction([(99, 1)])] * 16)
    close(round)
    round.settle(key)
    with proxy(anvil_url, capped) as front:
        assert len(through(front.url, round).payout(key)) > 1
    assert not any(each.owed for each in round.state().commitments)


@pytest.fixture(scope="module")
def on_glamsterdam(tmp_path_factory):
    with glamsterdam(tmp_path_factory.mktemp("glamsterdam")) as url:
        chain = Chain.connect(url, timeout=120)
        key = chain.funded_account(10**18)
        coordinator = Coordinator.deploy(chain, key)
        assert (10**18 - chain.balance(key.address)) // 7 > 2 * quotes.MAX_TRANSACTION_GAS  # gas costs 7 wei there
        yield coordinator


@pytest.mark.parametrize("basis", ["total", "average", "minimum", "named"])
def test_a_round_at_glamsterdams_gas_prices(on_glamsterdam, basis):
    chain = on_glamsterdam.chain
    keys = [chain.funded_account() for _ in range(2)]
    round = open_round(on_glamsterdam, basis=basis, roster=[key.address for key in keys])
    for key, other in (keys, keys[::-1]):
        promises = Promises([Promise(2, players={other.address: 2})])
        round.commit(key, promises if basis == "named" else Reaction([(2, 2), (50, 3)]), deposit=3)
    round.settle(keys[0])
    round.withdraw(keys[0])
    round.payout(keys[0])
    assert chain.balance(round.terms.beneficiary) == 4 * UNIT
    assert round.verify().verified


def test_a_scenario_is_played_at_glamsterdams_gas_prices(on_glamsterdam):
    reactions = [Reaction([(step, step + 1) for step in range(40)]), Reaction([(2**40, 9)]), Reaction([(1, 5)])]
    played = play(Scenario([Player(f"p{index}", each) for index, each in enumerate(reactions)]), on_glamsterdam)
    assert (played.differences, played.outcome.total) == ((), 11)
