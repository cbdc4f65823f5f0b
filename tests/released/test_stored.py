"""Today's commands finish what commit 47aa396 left in the middle of a campaign."""

import json
import shutil
from contextlib import closing

import pytest

from rfcoord.keeper import Intake, Queue, Selection
from rfcoord.web.app import create_app
from tests.nodes import close
from tests.released.stored import FOLDER, KEYS, ask, campaign
from tests.web.serving import running


@pytest.fixture
def world(anvil_url, tmp_path, monkeypatch):
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    with campaign() as world:
        for transaction in json.loads((FOLDER / "transactions.json").read_text()):
            ask(world.url, "eth_sendRawTransaction", transaction)
        monkeypatch.setenv("ETH_RPC_URL", world.url)
        monkeypatch.setenv("RFCOORD_COORDINATOR", world.coordinator.address)
        yield world


@pytest.fixture
def run(cli, monkeypatch):
    def run_as(key, *words, code=0):
        monkeypatch.setenv("RFCOORD_PRIVATE_KEY", key.key.hex())
        result = cli(*words, "--json")
        assert result.returncode == code, result.stderr
        return json.loads(result.stdout)

    return run_as


def test_its_signatures_and_its_queue_are_paid_once(world, run, tmp_path):
    id, queue_file = world.round.id, tmp_path / "queue.sqlite"
    assert len(run(KEYS.keeper, "relay", tmp_path / "signed.json")["relayed"]) == 1
    (unanswered,) = (json.loads(path.read_text()) for path in (tmp_path / "records").glob("signed-*.json"))
    with closing(Queue(queue_file, world.coordinator)) as queue:
        intake = Intake(Selection(world.coordinator, [id]), queue)
        with running(create_app(world.coordinator, intake=intake)) as url:
            run(KEYS.eve, "commit", id, "--offers", "0:15", "--relay", url, "--yes")
        (entry,) = queue.of_player(id, KEYS.eve.address)
        assert json.loads(entry.document)["signature"] == unanswered["signature"]
    assert run(KEYS.keeper, "keep", id, "--queue", queue_file, "--once")["relayed"] == 2
    close(world.round)
    run(KEYS.keeper, "keep", id, "--queue", queue_file, "--once")
    holders = KEYS.ann, KEYS.bob, KEYS.cy, KEYS.dee, KEYS.eve, KEYS.organiser
    assert [world.usdc.balance(each.address) // 10**6 for each in holders] == [89, 88, 87, 86, 85, 65]


def test_its_ledger_still_counts_against_the_budget(world, run, tmp_path):
    (ledger,) = (tmp_path / "records").glob("keeper-*.json")
    spent = json.loads(ledger.read_text())["spent"]
    close(world.round)
    assert run(KEYS.keeper, "keep", world.round.id, "--once", "--budget", f"0.{spent + 1:018}", code=1)["undone"]
    fee = run(KEYS.keeper, "keep", world.round.id, "--once", "--budget", "1")["fee"]
    assert json.loads(ledger.read_text())["spent"] == spent + int(fee) > spent


def test_its_records_keep_a_rerun_from_doing_anything_twice(world, run):
    assert run(KEYS.dee, "commit", world.round.id, "--offers", "0:14", "--yes")["index"] == 1
    assert world.usdc.balance(KEYS.dee.address) == 86 * 10**6
    terms = "--beneficiary", KEYS.organiser.address, "--unit", "0.01", "--title", "Again", "--closes-in", "3d"
    assert [world.round.id, run(KEYS.organiser, "open", *terms)["round"]] == world.coordinator.round_ids()
