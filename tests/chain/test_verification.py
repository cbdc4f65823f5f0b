"""`verify` ends as verified, as a mismatch, or with what it could not check and why. Missing logs accuse nobody."""

import json
import re
from collections import Counter
from datetime import timedelta

import pytest

from rfcoord import Reaction
from rfcoord.chain import Chain, Coordinator
from rfcoord.chain.rounds import history
from scripts.anvil import anvil
from tests import proxy as faults
from tests.nodes import close, commit_all, new_address, open_round
from tests.proxy import proxy, through
from tests.renumbering import TwoSecondBlocks
from tests.support import retrying

COMMITMENTS, PAYMENTS = "the commitments against their events", "the payments that were made"


@pytest.fixture(autouse=True)
def _short_pauses(monkeypatch):
    retrying(monkeypatch, brief_pauses=(0.01, 0.01))


@pytest.fixture(scope="module")
def finished(on_anvil):
    """A sealed roster round with a goal and a story, in which everything has been paid."""
    keys = [on_anvil.chain.funded_account() for _ in range(2)]
    sealed = {"reveal_window": timedelta(days=1), "bond": 1}
    round = open_round(on_anvil, roster=[key.address for key in keys], goal=4, title="Roof", **sealed)
    for key in keys:
        round.commit(key, Reaction([(2, 2)]), deposit=3)
    for key in keys:
        round.reveal(key)
    round.settle(keys[0])
    round.payout(keys[0])
    return round


@pytest.fixture(scope="module")
def long_rounds(anvil_url):
    """On a node of their own, a round of 1 day and one of 90. In each, ten commit and withdraw at different times."""
    with anvil() as url:
        chain, rounds = Chain.connect(url), {}
        coordinator = Coordinator.deploy(chain, chain.funded_account())
        for days in (1, 90):
            rounds[days] = round = open_round(coordinator, closes_in=timedelta(days=days))
            keys = [chain.funded_account() for _ in range(10)]
            for key in keys:
                chain.advance(timedelta(days=days) / 11)
                round.commit(key, Reaction([(0, 1)]), deposit=2)
            close(round)
            round.settle(keys[0])
            for key in keys[:0:-1]:
                chain.advance(timedelta(hours=2))
                round.withdraw(key)
            round.payout(keys[0])
        yield url, rounds


def _verify(cli, url, round, *flags):
    return cli("verify", round.id, "--rpc", url, "--coordinator", round.reader.coordinator, *flags)


def _unchecked(verification):
    assert (verification.differences, verification.verdict, verification.verified) == ((), "incomplete", False)
    return [re.fullmatch("could not check (.*?), because .*", sentence)[1] for sentence in verification.unchecked]


def _logs(edit):
    return faults.edited("eth_getLogs", edit)


def test_verified(cli, anvil_url, finished):
    result = _verify(cli, anvil_url, finished)
    assert (result.returncode, result.stderr) == (0, "")
    assert "The outcome reaches the goal of 4 units.\nVerified: " in result.stdout
    assert result.stdout.endswith("It was re-solved by plain iteration.\n")


def test_a_missed_goal_is_verified(cli, on_anvil, anvil_url):
    round = open_round(on_anvil, goal=2**31)
    key, _ = commit_all(round, [Reaction.match(1000), Reaction([(0, 5)])])
    close(round)
    round.settle(key)
    round.payout(key)
    result = _verify(cli, anvil_url, round)
    assert (result.returncode, round.state().total, round.state().scenario.goal) == (0, 0, 2**31)
    assert "The outcome misses the goal" in result.stdout


@pytest.mark.parametrize(
    "fail",
    [
        faults.PRUNED,
        faults.refuse("historical receipts are unavailable on this plan, try again with an archive key"),
        faults.refuse("limit exceeded", -32005),
        faults.status(403, "forbidden"),
        lambda request: faults.answer(request, []),
        lambda request: faults.answer(request, [{"blockNumber": request["params"][0]["toBlock"], "topics": []}]),
    ],
    ids=["4444", "new words", "limit exceeded", "403", "empty", "garbled"],
)
def test_pruned_logs_leave_checks_undone(anvil_url, finished, fail):
    with proxy(anvil_url, faults.on("eth_getLogs", fail)) as front:
        verification = through(front.url, finished).verify()
    assert _unchecked(verification) == ["the roster or the title and description", COMMITMENTS, PAYMENTS]
    assert verification.reference.total == verification.state.total == 4
    assert front.count("eth_getLogs") < 40


def test_the_command_says_what_it_could_not_check_and_exits_with_3(cli, anvil_url, finished):
    with proxy(anvil_url, faults.on("eth_getLogs", faults.PRUNED)) as front:
        result, document = _verify(cli, front.url, finished), _verify(cli, front.url, finished, "--json")
    assert (result.returncode, document.returncode, front.count("eth_getLogs")) == (3, 3, 6)
    assert "No difference was found, but the round is not verified" in result.stdout
    assert re.search(
        rf"INCOMPLETE: could not check {PAYMENTS}, because .*\(pruned history unavailable\)", result.stderr
    )
    (round,) = json.loads(document.stdout)["rounds"]
    assert (round["verified"], round["verdict"], round["total"], len(round["unchecked"])) == (False, "incomplete", 4, 3)


def test_a_node_that_refuses_everything_is_no_mismatch(cli, anvil_url, finished):
    with proxy(anvil_url, faults.every(1, faults.refuse("no such method", -32601))) as front:
        result = _verify(cli, front.url, finished)
    assert (result.returncode, "could not check the round, because" in result.stderr) == (3, True)


@pytest.mark.parametrize("lost", range(1, 10))
def test_logs_that_are_cut_short_accuse_nobody(anvil_url, finished, lost, monkeypatch):
    """Whichever log goes missing, after the two of the opening: only that of settling is needed for nothing."""
    retrying(monkeypatch, lag=0)
    wanted = {"address": finished.reader.coordinator, "topics": [None, finished.id], "fromBlock": "0x0"}
    logs = finished.chain.node.request("eth_getLogs", wanted)
    with proxy(anvil_url, _logs(lambda found: [log for log in found if log != logs[lost]])) as front:
        verification = through(front.url, finished).verify()
    if lost == 6:
        assert verification.verified
    else:
        story = "the roster or the title and description"
        assert _unchecked(verification) == [story if lost == 1 else COMMITMENTS if lost < 6 else PAYMENTS]


def test_a_log_that_comes_twice_counts_once(anvil_url, finished):
    with proxy(anvil_url, _logs(lambda found: found * 2)) as front:
        assert through(front.url, finished).verify().verified


def _one_more(log):
    """The second word of data is a commitment's deposit, and a refund's amount."""
    data = log["data"]
    if len(log["topics"]) < 3 or len(data) not in (2 + 64 * 2, 2 + 64 * 5):
        return log
    return {**log, "data": f"{data[:66]}{int(data[66:130], 16) + 1:064x}{data[130:]}"}


def test_events_that_contradict_the_contract_are_a_mismatch(cli, anvil_url, finished):
    with proxy(anvil_url, _logs(lambda found: [*map(_one_more, found)])) as front:
        result = _verify(cli, front.url, finished)
    assert result.returncode == 1
    assert "MISMATCH: commitment 0 in the contract is not the one that its events tell of." in result.stderr
    assert "should get 0.002 ETH, but was paid 0.002000000000000001 ETH and is owed 0 ETH." in result.stderr


def test_events_of_another_branch_are_no_mismatch(anvil_url, finished):
    def forked(found):
        return [{**_one_more(log), "blockHash": "0x" + "11" * 32} for log in found]

    with proxy(anvil_url, _logs(forked)) as front:
        assert _unchecked(through(front.url, finished).verify()) == ["the events"]


def test_a_wrong_state_is_a_mismatch_with_no_logs_at_all(cli, anvil_url, finished):
    def another_total(result):
        return result[:-128] + f"{5:064x}" + result[-64:] if len(result) == 2 + 64 * 19 else result

    fault = faults.together(faults.on("eth_getLogs", faults.PRUNED), faults.edited("eth_call", another_total))
    with proxy(anvil_url, fault) as front:
        result = _verify(cli, front.url, finished)
    assert result.returncode == 1
    assert "MISMATCH: the contract's total is 5, and the reference solver's 4." in result.stderr


@pytest.mark.parametrize("silent", [False, True], ids=["refused", "silent"])
def test_a_cap_on_the_number_of_logs(on_anvil, anvil_url, monkeypatch, silent):
    monkeypatch.setattr(history, "MANY_LOGS", 3)
    round = open_round(on_anvil)
    for _ in range(4):
        commit_all(round, [Reaction([(0, 1)])] * 2)

    def capped(request, forward):
        reply = forward(request)
        if request["method"] != "eth_getLogs" or len(reply["result"]) <= 3:
            return reply
        return faults.answer(request, reply["result"][:3]) if silent else faults.refusal(request, "too many", -32005)

    with proxy(anvil_url, capped) as front:
        assert through(front.url, round).verify().verified


def _capped(cap, *more):
    return faults.together(faults.log_cap(cap), *more, TwoSecondBlocks())


@pytest.mark.parametrize(("days", "cap"), [(90, 10_000), (90, 10), (1, 10)])
def test_requests_grow_with_the_events_and_not_with_the_age(long_rounds, days, cap):
    (url, rounds), stages = long_rounds, Counter()
    with proxy(url, _capped(cap)) as front:
        verification = through(front.url, rounds[days]).verify(progress=lambda label, *_: stages.update([label]))
    print(f"{days} days of 2 s blocks, logs capped at {cap:,} blocks: {len(front.seen)} requests")
    assert verification.verified
    assert len(front.seen) < 350
    assert stages["Finding the commitments"] == 10
    # The payments lie within a few pages of 10,000 blocks, so only at the narrow cap is there a search for them.
    assert bool(stages["Finding the payments"]) == (cap == 10)


@pytest.mark.parametrize("refusal", [None, faults.refuse("historical state unavailable", -32002)])
def test_without_past_states_the_cost_is_given_at_once(cli, long_rounds, refusal):
    url, rounds = long_rounds
    with proxy(url, _capped(10, faults.no_past(refusal))) as front:
        result = _verify(cli, front.url, rounds[90])
    assert (result.returncode, len(front.seen) < 150) == (3, True)
    assert "The reference solver agrees with every investment" in result.stdout
    cause = r"the node gives logs for 10 blocks at a time and shows no past states \(.*\)"
    assert re.search(
        rf"{COMMITMENTS}, because {cause}, so finding them would take up to 353,4\d\d requests", result.stderr
    )
    assert "and so can --scan" in result.stderr


def test_without_past_states_every_block_is_read_if_that_is_affordable_or_asked_for(cli, long_rounds, monkeypatch):
    url, rounds = long_rounds
    with proxy(url, _capped(100_000, faults.no_past())) as front:
        result = _verify(cli, front.url, rounds[90])
        assert (result.returncode, "so this takes up to 35 requests" in result.stderr) == (0, True)
        monkeypatch.setattr(history, "MAX_UNASKED_REQUESTS", 30)
        assert [_verify(cli, front.url, rounds[90], *flags).returncode for flags in ([], ["--scan"])] == [3, 0]


def test_a_node_that_answers_for_any_block_with_the_latest(long_rounds):
    def latest(request, forward):
        is_call = request["method"] == "eth_call"
        return forward({**request, "params": [request["params"][0], "latest"]} if is_call else request)

    url, rounds = long_rounds
    with proxy(url, _capped(10, latest)) as front:
        assert _unchecked(through(front.url, rounds[90]).verify()) == [COMMITMENTS, PAYMENTS]


def test_a_void_round(on_anvil):
    round = open_round(on_anvil, beneficiary=new_address())
    (key,) = commit_all(round, [Reaction([(0, 3)])])
    on_anvil.chain.advance(timedelta(days=15))
    round.withdraw(key)
    verification = round.verify()
    assert (verification.verified, verification.reference.total, verification.method) == (True, 0, "")
