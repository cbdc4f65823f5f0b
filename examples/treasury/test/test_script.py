"""script/commit.ts as a player beside the treasury. It is another process, so it needs a node that it can reach."""

import os
import subprocess
from datetime import timedelta

import pytest

from rfcoord import Reaction
from rfcoord.chain import encode_reaction


@pytest.mark.skipif("not config.getoption('rfcoord_node')", reason="it needs --rfcoord-node")
def test_the_script_commits_follows_and_reads_the_outcome(pytestconfig, round, treasury, ann):
    offer = encode_reaction(Reaction.from_offers([(60, 30)]), round.terms, 30)
    command = ["node", "script/commit.ts", round.coordinator, round.id, f"0x{offer.hex()}", "30"]
    settings = os.environ | {"ETH_RPC_URL": pytestconfig.getoption("rfcoord_node")}
    with subprocess.Popen(
        command, cwd=pytestconfig.rootpath, env=settings, stdout=subprocess.PIPE, text=True
    ) as script:
        try:
            assert script.stdout.readline() == f"Commitment 0: {treasury.address} deposits 50\n"
            assert script.stdout.readline().endswith("deposits 30\n")
            round.chain.advance(timedelta(days=7))
            round.settle(ann)
            assert script.stdout.read() == "The round is settled, at 0.6 ETH. You invest 0.3 ETH.\n"
        finally:
            script.kill()
