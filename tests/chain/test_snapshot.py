"""One picture of a round, which a later look only brings up to date."""

from datetime import timedelta

import pytest

from rfcoord import Reaction
from rfcoord.chain import Phase
from rfcoord.chain.contract.abi import calldata, from_hex, to_hex
from tests.nodes import commit_all, open_round
from tests.proxy import proxy, through

GIFT = Reaction([(0, 1)])


def test_a_later_snapshot_reads_only_the_new_commitments(on_anvil, anvil_url):
    round = open_round(on_anvil)
    commit_all(round, [GIFT] * 5)
    with proxy(anvil_url) as front:
        watched = through(front.url, round)
        assert len(watched.snapshot().commitments) == 5
        commit_all(round, [GIFT] * 2)
        front.seen.clear()
        state = watched.snapshot()
        pages = [each["params"][0]["data"] for each in front.seen if each["method"] == "eth_call"][1:]
    assert pages == [to_hex(calldata("commitmentsOf", from_hex(round.id), 5, 2))]
    assert state.commitments == round.state().commitments


@pytest.mark.parametrize("sealed", [False, True])
def test_the_phase_by_the_clock_is_the_one_that_the_contract_then_shows(on_anvil, sealed):
    round = open_round(on_anvil, **({"reveal_window": timedelta(days=1), "bond": 1} if sealed else {}))
    round.commit(round.chain.funded_account(), GIFT)
    terms, node, phases = round.terms, round.chain.node, []
    for end in sorted({terms.deadline, terms.reveals_end, terms.void_at}):
        for second in (end - 1, end):
            node.request("evm_setNextBlockTimestamp", second)
            foreseen = round.snapshot()
            node.request("evm_mine")
            shown = round.state()
            assert (foreseen.phase, foreseen.commitments) == (shown.phase, shown.commitments)
            phases.append(shown.phase)
    assert phases == [Phase.COMMIT, *[Phase.REVEAL] * 2 * sealed, Phase.SETTLE, Phase.SETTLE, Phase.VOID]
