"""Terms are proved against the id, and no reading rests on logs."""

from datetime import timedelta

import pytest

from rfcoord import Promise, Promises, Reaction
from rfcoord.chain import ChainError
from rfcoord.chain.contract.abi import calldata, from_hex, to_hex
from rfcoord.chain.errors import FalseTerms, NoLog
from tests import proxy as faults
from tests.nodes import close, commit_all, deploy_version_1, new_address, open_round
from tests.proxy import proxy, through

PRUNED = faults.on("eth_getLogs", faults.PRUNED)
STORY = {"goal": 3, "title": "Røof", "description": "It leaks.\n"}


@pytest.fixture(scope="module")
def version_1(on_anvil):
    return deploy_version_1(on_anvil.chain)


@pytest.fixture(params=["version_1", "on_anvil"])
def either(request):
    return request.getfixturevalue(request.param)


def _pages(front, round):
    """The first index and the count of each page of commitments that was asked for since the last time."""
    start = to_hex(calldata("commitmentsOf", from_hex(round.id), 0, 0))[:74]
    calls = [request["params"][0]["data"] for request in front.seen if request["method"] == "eth_call"]
    front.seen.clear()
    return [(int(data[74:138], 16), int(data[138:], 16)) for data in calls if data.startswith(start)]


def test_the_creator_and_the_roster(either, anvil_url):
    key, roster = either.chain.funded_account(), [new_address(), new_address()]
    reader = through(anvil_url, either.open(key, beneficiary=key.address, unit="1", roster=roster)).reader
    terms = reader.checked_terms()
    assert (terms.creator, reader.creator, set(terms.roster)) == (key.address, key.address, set(roster))


def test_a_pruned_node_loses_the_story_and_never_the_goal(on_anvil, anvil_url, monkeypatch):
    round = open_round(on_anvil, **STORY)
    assert {name: getattr(through(anvil_url, round).terms, name) for name in STORY} == STORY
    with proxy(anvil_url, PRUNED) as front:
        reader = through(front.url, round).reader
        terms = reader.checked_terms()
        assert (terms.goal, terms.title, terms.creator, reader.has_story) == (3, "", round.terms.creator, True)
        assert (reader.state().scenario.goal, front.count("eth_getLogs")) == (3, 1)
        front.fault = faults.faultless
        monkeypatch.setattr(reader.chain.node.clock, "monotonic", lambda: 1e12)
        assert reader.state().terms == round.terms


def test_on_version_1_terms_cannot_be_checked_without_the_log(version_1, anvil_url):
    round = open_round(version_1)
    with proxy(anvil_url, PRUNED) as front:
        reader = through(front.url, round).reader
        assert (reader.terms.beneficiary, reader.terms.creator) == (round.terms.beneficiary, None)
        with pytest.raises(NoLog, match=r"no log of the round's opening in block [\d,]+ \(pruned history unav"):
            reader.checked_terms()


def test_a_misreported_beneficiary(either, anvil_url):
    round = open_round(either)
    with proxy(anvil_url, faults.misreport(round.terms.beneficiary, new_address())) as front:
        for read in (lambda it: it.reader.checked_terms(), lambda it: it.state(), lambda it: it.verify()):
            with pytest.raises(FalseTerms):
                read(through(front.url, round))
        with pytest.raises(ChainError, match="do not hash to its id"):
            through(front.url, round).commit(either.chain.funded_account(), Reaction([(0, 1)]))
    assert not front.sent()


@pytest.mark.parametrize("part", ["goal", "title", "roster"])
def test_a_misreported_part_of_a_campaign(on_anvil, anvil_url, part):
    round = open_round(on_anvil, goal=0xABCDEF01, title="Roof", roster=[new_address(), new_address()])
    true = {"goal": "0x0000abcdef01", "title": to_hex(b"Roof"), "roster": round.terms.roster[0]}[part]
    false = true[:-1] + ("3" if true[-1] == "2" else "2")
    with proxy(anvil_url, faults.misreport(true, false)) as front, pytest.raises(FalseTerms):
        through(front.url, round).reader.checked_terms()


@pytest.mark.parametrize("basis", ["total", "named"])
def test_money_gets_out_with_no_request_for_logs(cli, either, anvil_url, basis, monkeypatch):
    ann, bob, absent = either.chain.funded_account(), either.chain.funded_account(), new_address()
    story = STORY if either.version == 2 else {}
    round = open_round(either, basis=basis, roster=[ann.address, bob.address, absent], **story)
    if basis == "named":
        round.commit(ann, Promises([Promise(9, players={absent: 1}), Promise(1, players={bob.address: 2})]))
        round.commit(bob, Promises([Promise(2)]), deposit=3)
    else:
        round.commit(ann, Reaction([(2, 1), (3, 9)]))
        round.commit(bob, Reaction([(0, 2)]), deposit=3)
    monkeypatch.setenv("RFCOORD_PRIVATE_KEY", ann.key.to_0x_hex())
    with proxy(anvil_url, PRUNED) as front:
        with pytest.raises(NoLog, match="only that log has the roster; try another node"):
            through(front.url, round).state()
        front.seen.clear()
        # The node is idle, so its last block still shows the round open.
        either.chain.node.request("evm_setNextBlockTimestamp", round.terms.deadline)
        for command in ("settle", "withdraw", "payout"):
            result = cli(command, round.id, "--rpc", front.url, "--coordinator", either.address)
            assert (result.returncode, front.count("eth_getLogs")) == (0, 0), (command, result.stderr)
        assert through(front.url, round).state().outcome.total == 3
    state = round.verify().state
    assert (state.total, state.owed, [each.owed for each in state.commitments]) == (3, 0, [0, 0])


def test_a_warm_reading_sees_refunds_without_logs_or_pages(either, anvil_url):
    round = open_round(either)
    keys = commit_all(round, [Reaction([(999, 1)])] * 3)
    close(round)
    round.settle(keys[0])
    with proxy(anvil_url, faults.edited("eth_getLogs", lambda _: [])) as front:
        warm = through(front.url, round)
        warm.state()
        round.withdraw(keys[1])
        assert _pages(front, round) == [(0, 3)]
        assert warm.state().commitments == through(anvil_url, round).state().commitments
        assert (sum(each.owed > 0 for each in warm.state().commitments), _pages(front, round)) == (2, [])

        front.fault = faults.on("eth_getStorageAt", faults.refuse("not on this plan"))
        round.withdraw(keys[2])
        assert sum(each.owed > 0 for each in warm.state().commitments) == 1


@pytest.mark.parametrize("cut", [False, True], ids=["whole logs", "logs cut short"])
def test_a_warm_reading_sees_every_reveal(on_anvil, anvil_url, cut):
    round = open_round(on_anvil, reveal_window=timedelta(days=1))
    keys = [on_anvil.chain.funded_account() for _ in range(4)]
    for key in keys:
        round.commit(key, Reaction([(0, 1)]))
    close(round)
    with proxy(anvil_url, faults.edited("eth_getLogs", lambda logs: logs[: 1 if cut else None])) as front:
        warm = through(front.url, round)
        warm.state()
        round.reveal(keys[1])
        round.reveal(keys[2])
        _pages(front, round)
        assert [each.reaction is None for each in warm.state().commitments] == [True, False, False, True]
        assert _pages(front, round) == ([(1, 1), (0, 4)] if cut else [(1, 2)])


def test_pages_shrink_for_a_refusal_in_any_words(on_anvil, anvil_url):
    round = open_round(on_anvil)
    commit_all(round, [Reaction([(0, 1)])] * 12)

    def small(request, forward):
        reply = forward(request)
        is_large = request["method"] == "eth_call" and len(reply["result"]) > 3000
        return faults.refusal(request, "limit exceeded", -32005) if is_large else reply

    with proxy(anvil_url, small) as front:
        assert through(front.url, round).state().commitments == round.state().commitments
