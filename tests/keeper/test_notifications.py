"""What reaches the operator's phone, through the real Apprise and a receiver on loopback."""

import json
import logging
import signal
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread

import pytest

from rfcoord.chain.formats import records
from rfcoord.keeper.notifier import LASTING, Notifier
from rfcoord.keeper.receivers import ANSWER_SECONDS, receivers, send_test
from tests.keeper.campaigns import eventually
from tests.keeper.surroundings import mined_at_once
from tests.nodes import close, move_to
from tests.proxy import status

SECRET = "hunter2hunter2"


class Phone:
    """It takes messages while its `status` is 200, and answers once it is `awake`."""

    def __init__(self):
        self.messages, self.status, self.awake, self.url = [], 200, Event(), ""
        self.awake.set()

    def titles(self):
        return [each["title"].removeprefix("rfcoord: ") for each in self.messages]


@pytest.fixture
def phones():
    made = []

    def make():
        phone = Phone()

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                phone.messages += [message] * (phone.status == 200)
                phone.awake.wait(120)
                self.send_response(phone.status)
                self.end_headers()

            def log_message(self, *_):
                pass

        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        made.append((phone, server))
        phone.url = f"json://ann:{SECRET}@127.0.0.1:{server.server_port}/{SECRET}"
        return phone

    yield make
    for phone, server in made:
        phone.awake.set()
        server.shutdown()
        server.server_close()


@pytest.fixture
def phone(phones):
    return phones()


@pytest.fixture
def restart(phone, clock):
    """One look by a keeper that has just been started, and so many seconds after the last."""

    def look(campaign, after=0, **options):
        clock.sleep(after)
        notifier = Notifier(receivers([phone.url]), campaign.account.address, records.folder(), clock)
        keeper = campaign.keeper(listeners=[notifier.take], **options)
        keeper.tend()
        notifier.flush(60)
        return phone.titles()

    return look


def test_each_milestone_is_told_once_across_restarts_and_a_title_stays_text(campaigns, phone, keep_once):
    campaign = campaigns(goal=20, title="<b>Roof</b> & *walls*")

    def told():
        for _ in range(2):
            assert keep_once(campaign, "--notify", f"{phone.url}?format=html").returncode == 0
        return phone.titles()

    campaign.queued(1)
    assert told() == []
    campaign.queued(1)
    assert len(told()) == 1
    close(campaign.round)
    assert [each.replace("&nbsp;", " ") for each in told()] == [
        "the goal is reached",
        "the round is settled",
        "the round is paid out",
    ]
    assert all("&lt;b&gt;Roof&lt;/b&gt;" in each["message"] for each in phone.messages)


def test_what_others_did_is_told_too_but_not_what_was_over_before(campaigns, restart):
    old, missed = campaigns(closes_in=timedelta(days=1)), campaigns(goal=99, closes_in=timedelta(days=9))
    void = campaigns(closes_in=timedelta(days=2))
    for each in (old, missed, void):
        each.round.relay(each.organiser, [each.signed()])
    close(old.round)
    for finish in (old.round.settle, old.round.payout):
        finish(old.organiser)
    assert restart(void) == []
    move_to(void.chain, void.round.terms.void_at)
    for finish in (missed.round.settle, missed.round.payout):
        finish(old.organiser)
    paid = "the round is paid out"
    assert restart(void) == ["the round is settled, short of its goal", paid, "the round is void", paid]


def test_a_shortage_is_told_again_only_if_it_gets_worse_and_so_is_its_end(campaign, restart, phone):
    def told_with(wei, after=0):
        phone.messages.clear()
        campaign.chain.fund({campaign.account.address: wei})
        campaign.set_base_fee(10**9)
        return restart(campaign, after)

    short = "gas is short for settling"
    assert told_with(4 * 10**15) == ["gas is short, so pledges are no longer relayed"]
    assert (told_with(1), campaign.account.address in phone.messages[0]["message"]) == ([short], True)
    assert told_with(1) == told_with(4 * 10**15) == []
    assert told_with(10**18) == [f"over: {short}"]
    assert told_with(10**18) == []
    # A price that wavers must not ring all day.
    assert [told_with(wei) for wei in (1, 10**18, 1, 10**18, 1)] == [[short], [f"over: {short}"], [], [], []]
    assert told_with(1, after=3600) == [short]


def test_work_that_stays_undone_is_told_after_ten_minutes(campaign, usdc, restart, phone):
    (entry,) = campaign.queued(1)
    restart(campaign)
    close(campaign.round)
    usdc.blacklist(entry.player)
    assert restart(campaign) == restart(campaign, LASTING - 1) == ["the round is settled"]
    assert restart(campaign, 1)[1:] == restart(campaign, LASTING)[1:] == ["the keeper can't pay out"]
    usdc.blacklist(entry.player, listed=False)
    assert restart(campaign)[2:] == ["the round is paid out", "over: the keeper can't pay out"]


def test_a_node_that_is_silent_for_ten_minutes_is_told_and_so_is_its_return(campaign, phone, clock, node):
    notifier = Notifier(receivers([phone.url]), campaign.account.address, records.folder(), clock)

    def script():
        for seconds, titles in ((LASTING - 10, []), (3600, ["the node is silent", "over: the node is silent"])):
            yield 1
            node.fault = lambda request, _: status(503)(request)
            yield seconds
            node.fault = mined_at_once
            yield 200
            notifier.flush(60)
            assert phone.titles() == titles

    clock.run(campaign.keeper(f"{node.url}/{SECRET}", clock=clock, listeners=[notifier.take]), script())
    assert SECRET not in str(phone.messages)


def test_a_keeper_that_can_not_even_start_is_heard_from(campaign, phone, keep_once, node):
    node.fault = lambda request, _: status(401)(request)
    assert keep_once(campaign, "--notify", phone.url, url=node.url).returncode == 1
    (path,) = records.folder().glob("notifications-*.json")
    stored = json.loads(path.read_text())
    stored["troubles"][0]["since"] -= LASTING
    path.write_text(json.dumps(stored))
    keep_once(campaign, "--notify", phone.url, url=node.url)
    assert (stored["version"], len(phone.messages)) == (1, 1)


def test_a_receiver_that_hangs_or_fails_delays_nothing_and_gets_its_messages_later(campaigns, phones, clock, caplog):
    campaign, (hung, dead, well) = campaigns(goal=10), (phones() for _ in range(3))
    hung.awake.clear()
    dead.status = 500
    caplog.set_level(logging.DEBUG)
    listening = receivers([each.url for each in (hung, dead, well)])
    notifier = Notifier(listening, campaign.account.address, records.folder(), clock)
    entries, keeper = campaign.queued(1), campaign.keeper(listeners=[notifier.take])
    keeper.tend()
    close(campaign.round)
    keeper.tend()
    eventually(lambda: len(well.messages) == 3 and hung.messages)
    assert (campaign.dollars(entries), len(hung.messages), dead.messages) == ([10, 90], 1, [])

    hung.awake.set()
    notifier.flush(60)
    dead.status = 200
    restarted = Notifier(listening, campaign.account.address, records.folder(), clock)
    campaign.keeper(listeners=[restarted.take]).tend()
    restarted.flush(60)
    assert hung.titles() == dead.titles() == well.titles()
    written = [each.getMessage() for each in caplog.records if not each.name.startswith("urllib3")]
    assert SECRET not in str(written) + "".join(path.read_text() for path in records.folder().glob("notif*"))


def test_a_receiver_that_hangs_does_not_keep_the_command_from_ending(campaigns, phone, start):
    campaign = campaigns(goal=10)
    campaign.queued(1)
    phone.awake.clear()
    keeper = start(
        "keep", campaign.round.id, *campaign.words(), "--wait", 0, "--notify", phone.url, account=campaign.account
    )
    eventually(lambda: phone.messages)
    keeper.signal(signal.SIGTERM)
    eventually(lambda: not keeper.is_running, ANSWER_SECONDS - 5)
    assert (keeper.wait(), SECRET in keeper.output) == (0, False)


def test_a_damaged_record_of_notifications_stops_nothing(campaigns, phone, keep_once):
    campaign = campaigns(goal=10)
    keep_once(campaign, "--notify", phone.url)
    (path,) = records.folder().glob("notifications-*.json")
    path.write_text(path.read_text().replace('"troubles": []', '"troubles": [{"round": 1, "topic": 2}]'))
    campaign.queued(1)
    result = keep_once(campaign, "--notify", phone.url)
    assert (result.returncode, phone.titles()) == (0, ["the goal is reached"])
    assert f"{path}: this record of notifications is damaged" in result.stderr


def test_a_bad_url_is_refused_by_its_number_and_a_test_says_who_failed(campaign, phones, keep_once):
    well, dead = phones(), phones()
    result = keep_once(campaign, "--notify", well.url, "--notify", f"nosuch://{SECRET}")
    assert (result.returncode, "notification URL 2 " in result.stderr, SECRET in result.stderr) == (2, True, False)
    dead.status = 404
    assert (send_test([well.url, dead.url]), well.titles()) == ([2], ["a test message"])
