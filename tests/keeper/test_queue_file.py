"""The queue's file, when it is old, replaced, deleted or damaged under those who use it."""

import random
import shutil
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest
import requests

from rfcoord import InputError
from rfcoord.core.errors import RfcoordError
from rfcoord.keeper import Queue, health
from rfcoord.keeper.queue import QueueError
from rfcoord.web.app import create_app
from tests.released.stored import FOLDER
from tests.web.serving import running


def _rows(path, query):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(query).fetchall()


def test_a_released_queue_keeps_every_value_and_is_changed_only_by_a_writer(on_anvil, tmp_path):
    path = shutil.copy(FOLDER / "queue.sqlite", tmp_path / "queue")
    _rows(path, "UPDATE entries SET status = 'dropped', cause = 'its signer cancelled it' WHERE status = 'waiting'")
    entries, content = _rows(path, "SELECT * FROM entries"), path.read_bytes()
    ((_, address),), ((keeper, round, seen_at, _),) = (
        _rows(path, f"SELECT * FROM {it}") for it in ("place", "keepers")
    )
    for read_only in (True, False):
        with closing(Queue(path, SimpleNamespace(chain=on_anvil.chain, address=address), read_only=read_only)) as queue:
            assert [queue.get(row[1]).state for row in entries] == ["counted", "revoked"]
            assert [each[:2] for each in queue.heartbeats(round)] == [(keeper, seen_at)]
        assert (path.read_bytes() == content) == read_only
    assert [row[: len(entries[0])] for row in _rows(path, "SELECT * FROM entries")] == entries
    with pytest.raises(InputError, match="No such file"):
        Queue(tmp_path / "none", on_anvil, read_only=True)
    assert not (tmp_path / "none").exists()


@pytest.mark.parametrize("change", ["replaced by a backup", "deleted", "overwritten by a backup"])
def test_a_pledge_reaches_a_running_keeper_whatever_was_done_to_the_file(campaign, clock, node, tmp_path, change):
    backup, entries = shutil.copy(campaign.path, tmp_path / "backup"), []

    def script():
        yield 1
        entries.extend(campaign.queued(1))  # the backup lacks it
        if change == "overwritten by a backup":
            yield 1
            shutil.copy(backup, campaign.path)
        else:
            backup.replace(campaign.path) if change == "replaced by a backup" else campaign.path.unlink()
        # A server that was started anew has never seen the old file.
        with closing(Queue(campaign.path, campaign.coordinator)) as restarted:
            campaign.intake.queue = restarted
            entries.extend(campaign.queued(1))
        yield 90
        assert health.problems(campaign.queue) == []

    with closing(Queue(campaign.path, campaign.coordinator)) as own:
        clock.run(campaign.keeper(node.url, clock=clock, queue=own, wait=30), script())
    assert campaign.states(entries) == ["counted"] * len(entries)
    assert [each.code for each in health.problems(campaign.queue)] == ["keeper_absent"]


def test_what_the_server_has_promised_outlasts_any_writing_over_its_file(campaign):
    (first,) = campaign.queued(1)
    backup = campaign.path.read_bytes()
    with campaign.queue.writing():
        campaign.queue.ask_revocation(first.id, "0x01")
    campaign.path.write_bytes(backup)
    assert campaign.queue.get(first.id).revocation == "0x01"

    (second,) = campaign.queued(1)
    campaign.path.write_bytes(b"\xff" * 8192)
    campaign.path.unlink()
    assert campaign.states([first, second]) == ["delayed: revoking", "waiting"]


def test_a_damaged_file_is_left_alone_and_moving_it_away_needs_no_restart(campaign, tmp_path):
    campaign.path.write_text("These are somebody's notes.\n" * 100)
    with closing(Queue(campaign.path, campaign.coordinator)) as started_late:
        for use in (started_late.check, campaign.queue.backlog):
            with pytest.raises(QueueError) as damage:
                use()
            assert damage.value.code == "queue_damaged"
        assert started_late.last_mined() == 0
        assert campaign.path.rename(tmp_path / "notes").read_text().startswith("These are")
        entries = campaign.queued(1)
        campaign.keeper(queue=started_late).tend()
    assert campaign.states(entries) == ["counted"]


def test_damage_to_any_bytes_is_told_as_that_and_never_crashes_a_reader(campaign, tmp_path):
    (entry, *_), rng, round = campaign.queued(3), random.Random(1), campaign.round.id
    campaign.keeper().tend()
    campaign.queued(2)
    sound, path, told = campaign.path.read_bytes(), tmp_path / "damaged", 0
    used = [place for place, byte in enumerate(sound) if byte and place > 100]
    for _ in range(300):
        content = bytearray(sound)
        for place in rng.sample(used, 8):
            content[place] = rng.randrange(256)
        path.write_bytes(content)
        try:
            with closing(Queue(path, campaign.coordinator)) as queue:
                queue.get(entry.id), queue.waiting(round), queue.last_mined(), health.keeper_status(queue, round)
                for (id, kind), ready in queue.ready(2**40).items():
                    assert isinstance(ready.since, int)
                    queue.to_try(id, kind, 2**40, count=9)
        except RfcoordError:
            told += 1
    assert 0 < told < 300


def test_a_damaged_queue_hides_no_page_and_its_path_is_in_no_reply(campaign):
    signed, id = campaign.signed(), campaign.round.id
    campaign.path.write_bytes(b"\xff" * 8192)
    app = create_app(campaign.coordinator, selection=campaign.intake.selection, intake=campaign.intake)
    with running(app) as site:
        pages = (
            "",
            f"rounds/{id}",
            f"rounds/{id}?account={signed.player}",
            f"api/rounds/{id}",
            f"api/rounds/{id}/relay",
        )
        replies = [requests.get(f"{site}/{each}") for each in (*pages, "health", f"{pages[-1]}/entries/{signed.id}")]
        replies.append(requests.post(f"{site}/{pages[-1]}/commitments", signed.to_json()))
    assert [each.status_code for each in replies] == [200] * 5 + [503] * 3
    assert not any(str(campaign.path.parent) in each.text for each in replies)
