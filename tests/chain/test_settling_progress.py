"""Two batches of `settle` can be the same call. What the chain holds tells them apart."""

import pytest

from rfcoord import Promise, Promises, Reaction
from rfcoord.chain import Call, Phase
from rfcoord.chain.actions.development import send
from rfcoord.chain.contract.abi import calldata, from_hex
from rfcoord.chain.frontend import settling_progress
from tests.nodes import close, deploy_version_1, open_round


@pytest.fixture(scope="module")
def versions(on_anvil):
    return {1: deploy_version_1(on_anvil.chain), 2: on_anvil}


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("basis", ["total", "average", "minimum", "named"])
def test_it_changes_with_every_batch(versions, version, basis):
    chain = versions[version].chain
    keys = [chain.funded_account() for _ in range(4)]
    round = open_round(versions[version], basis=basis, roster=[key.address for key in keys])
    for key in keys:
        round.commit(key, Promises([Promise(50)]) if basis == "named" else Reaction([(0, 50)]))
    close(round)
    seen = []
    while round.state().phase is Phase.SETTLE:
        seen.append(settling_progress(round, keys[0].address))
        send(chain, keys[0], Call(round.coordinator, calldata("settle", from_hex(round.id), 1, b"")))
    assert len(set(seen)) == len(seen) >= len(keys)
