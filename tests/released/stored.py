"""A campaign that is the same on every run, and what commit 47aa396 stored in the middle of it.

47aa396/ was written by `PYTHONPATH=CHECKOUT python stored.py`, with that commit checked out.
"""

import json
import os
import shutil
from contextlib import closing, contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import requests
from eth_account import Account

from rfcoord import Reaction
from rfcoord.chain import Chain, Coordinator
from scripts.anvil import anvil
from scripts.real_contracts import Usdc

FOLDER = Path(__file__).with_name("47aa396")
START = 4_102_444_800
"""The year 2100: a relay takes nothing once the computer's own clock has passed the deadline."""
NAMES = ("organiser", "keeper", "ann", "bob", "cy", "dee", "eve", "admin", "owner")
KEYS = SimpleNamespace(**{name: Account.from_key(number.to_bytes(32)) for number, name in enumerate(NAMES, 1001)})
SECOND_ROUND = {"beneficiary": KEYS.organiser.address, "unit": "0.01", "title": "Again", "closes_in": timedelta(days=3)}


def gift(amount):
    return Reaction([(0, amount)])


def ask(url, method, *params):
    return requests.post(url, json={"jsonrpc": "2.0", "id": 0, "method": method, "params": params}).json()["result"]


@contextmanager
def campaign():
    """A round in USDC, of which each donor holds 100."""
    with anvil("--timestamp", str(START)) as url:
        chain = Chain.connect(url)
        chain.fund({key.address: 10**20 for key in vars(KEYS).values()})
        with mock.patch.object(chain, "funded_account", side_effect=[KEYS.admin, KEYS.owner]):
            usdc = Usdc.deploy(chain)
        for donor in (KEYS.ann, KEYS.bob, KEYS.cy, KEYS.dee, KEYS.eve):
            usdc.mint(donor.address, 100 * 10**6)
        coordinator, organiser = Coordinator.deploy(chain, KEYS.organiser), KEYS.organiser.address
        terms = {"beneficiary": organiser, "unit": "1", "token": usdc.address, "goal": 50}
        plan = coordinator.plan_open(organiser, deadline=START + 7 * 86_400, salt=bytes(32), **terms)
        plan.send(KEYS.organiser)
        yield SimpleNamespace(
            url=url, chain=chain, usdc=usdc, coordinator=coordinator, round=coordinator.round(plan.id)
        )


def _interrupt(_):
    raise KeyboardInterrupt


def _write(world):
    from rfcoord.keeper import Intake, Keeper, Queue, Selection

    round, first = world.round, world.chain.head().number + 1
    (FOLDER / "signed.json").write_text(round.sign(KEYS.ann, gift(11)).to_json())
    with closing(Queue(FOLDER / "queue.sqlite", world.coordinator)) as queue:
        selection = Selection(world.coordinator, [round.id])
        Intake(selection, queue).take_commitments(round, [round.sign(KEYS.bob, gift(12))])
        Keeper(selection, KEYS.keeper, queue=queue, wait=0).finish()
        Intake(selection, queue).take_commitments(round, [round.sign(KEYS.cy, gift(13))])
    interrupted = {
        KEYS.dee: round.plan_commit(KEYS.dee.address, gift(14)),
        KEYS.organiser: world.coordinator.plan_open(KEYS.organiser.address, **SECOND_ROUND),
    }
    for key, plan in interrupted.items():
        with suppress(KeyboardInterrupt):
            plan.send(key, report=_interrupt)
    _hand_in_with_no_reply(world)
    blocks = (
        ask(world.url, "eth_getBlockByNumber", hex(n), False) for n in range(first, world.chain.head().number + 1)
    )
    sent = [ask(world.url, "eth_getRawTransactionByHash", each) for block in blocks for each in block["transactions"]]
    (FOLDER / "transactions.json").write_text(json.dumps(sent, indent=1) + "\n")
    for lock in FOLDER.rglob("*lock"):
        lock.unlink()


def _hand_in_with_no_reply(world):
    from rfcoord.cli import main
    from rfcoord.cli.relays import Relay

    offer = {"accepts": True, "min_deposit": "1", "keeper_seen_at": None}
    answers = {"offer": lambda _: offer, "entries": lambda *_: [], "submit": lambda *_: _interrupt(_)}
    place = ["--rpc", world.url, "--coordinator", world.coordinator.address, "--relay", "http://127.0.0.1"]
    with mock.patch.multiple(Relay, **answers), mock.patch.dict(os.environ, RFCOORD_PRIVATE_KEY=KEYS.eve.key.hex()):
        main(["commit", world.round.id, "--offers", "0:15", "--yes", *place])


if __name__ == "__main__":
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir()
    os.environ["RFCOORD_RECORDS"] = str(FOLDER / "records")
    with campaign() as world:
        _write(world)
