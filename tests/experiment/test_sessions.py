"""The rules for people who leave, come late, reload or click twice, under `otree prodserver`."""

import csv
import io
import json
import re

import pytest
import requests

from scripts.otree_player import Participant
from tests.experiment.lab import MATCH, lab_in

# The defaults in settings.py and groups.py.
READING, ARRIVAL, DECISION, RESULT, GRACE = 900, 300, 180, 45, 10
PERIOD = RESULT + DECISION + GRACE


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with lab_in(tmp_path_factory.mktemp("lab")) as lab:
        yield lab


def _seconds_left(person):
    return float(re.search(r'(?:remainingTimeoutSeconds = |data-seconds=")([-\d.]+)', person.html)[1])


def _groups_by_period(session):
    """Each seat's group in each of 10 periods, played or not."""
    rows = list(csv.DictReader(io.StringIO(session.otrees_export())))
    rows.sort(key=lambda row: row["participant.code"])
    periods = map(str, range(1, 11))
    return [
        tuple(row["group.id_in_subsession"] for row in rows if row["subsession.round_number"] == at) for at in periods
    ]


def test_a_period_follows_the_sessions_terms_and_is_paid(lab):
    terms = {"tokens": 3, "rate": 0.75, "group_size": 3, "periods": 1, "participation_fee": 4}
    session = lab.session(3, "public_good_reactions", **terms, real_world_currency_per_point=0.5)
    instructions = Participant(session.links[0]).text
    for stated in "group of 3 people", "has 3 tokens", "0.75 × the group's total", "worth 0.5 USD", "receive $4.00":
        assert stated in instructions
    assert not re.search("invest|pledge|donat|contribut|cooperat|public|reaction|weakest", instructions, re.I)

    ann, bob, cy = session.start()
    assert "vars_for_template" not in ann.html  # oTree's debugging tables
    ann.enter([0, 1, 2, 3])
    bob.enter([1, 1, 2, 3])
    assert not bob.has_result()
    assert bob.go_on() == "Result"
    cy.enter([1, 1, 1, 1])
    ann.reload()

    # From 3, 3, 1 by way of 2, 2, 1 to 1, 1, 1.
    assert "You put in 1 The others put in 1, 1 The group's total 3" in ann.text
    assert "2 + 0.75 × 3 = 4.25 points" in ann.text
    assert "For 2 of the 3 members, the number in the last line did not fit" in ann.text
    assert "1 3 1, 3 2 2 2 1, 2 1 3 1 1, 1 1" in ann.text
    assert ann.go_on() == "Payment"
    assert "For your points $2.13 For taking part $4.00 Your payment $6.13" in ann.text
    assert requests.get(f"{lab.url}/SessionPayments/{session.code}").text.count("<td>$6.13</td>") == 4  # and the mean
    assert session.column("payoff") == [4.25] * 3


def test_a_faulty_table_is_refused_at_its_line_and_kept(lab):
    session = lab.session(2, "weakest_link_reactions")
    ann, bob = session.start()

    def boxes():
        return re.findall(r'inputmode="numeric" value="(.*?)"', ann.html)

    def faults():
        return re.findall(r'id="fault(\d)"', ann.html)

    assert boxes() == [""] * 7
    assert ann.enter([0, 1, 4, 3, 4, 5, 6]) == "Decide"
    assert "Your number in the line for 3 is lower than in the line for 2." in ann.text
    assert (boxes(), faults()) == (list("0143456"), ["3"])
    ann.submit(entry='0,,7,-1,2.5,"><b>,6')
    assert (boxes(), faults()) == (["0", "", "7", "-1", "2.5", "&quot;&gt;&lt;b&gt;", "6"], list("12345"))
    for entry in "", "3", "0,0,0,0,0,0,0,0":
        assert (ann.submit(entry=entry), len(faults())) == ("Decide", 7)
    ann.enter(MATCH)
    bob.enter(MATCH)
    assert session.column("invested") == [6, 6]


def test_a_reload_or_a_second_click_changes_nothing(lab):
    session = lab.session(2, periods=2)
    ann, bob = session.start()
    lab.wait(60)
    ann.reload()
    assert _seconds_left(ann) <= DECISION - 60
    form = ann.url
    ann.enter(5)
    requests.post(form, {"entry": "0"})
    assert Participant(session.links[0]).url == ann.url  # on another device
    bob.enter(4)
    requests.post(form, {"entry": "1"})

    lab.wait(20)
    result = bob.url
    bob.reload()
    assert _seconds_left(bob) <= RESULT - 20
    assert "you have earned 10.00 points" in bob.text
    bob.go_on()
    assert requests.post(result, {"result_timed_out": "0"}).url == bob.url
    assert session.column("invested") == [5, 4]
    assert session.column("points", "custom_export_participants") == [9, 10]


def test_someone_who_leaves_is_waited_for_twice_and_may_come_back(lab):
    session = lab.session(2, periods=4)
    ann, bob = session.start()
    for _ in range(2):
        ann.enter(6)
        lab.wait(DECISION)
        assert (ann.reload(), ann.has_result()) == ("Result", False)
        lab.wait(PERIOD - DECISION)
        ann.reload()
        assert "Time ran out for 1 of the others" in ann.text
        ann.go_on()
    ann.enter(6)
    assert ann.has_result()
    ann.go_on()
    ann.enter(3)
    assert ann.has_result()

    # His old page sends an entry for period 1, which is over. He sees only the latest result.
    assert bob.enter(6) == "Result"
    assert "Result of period 4" in bob.text and "Your entry did not come in time" in bob.text
    assert bob.go_on() == "Payment"
    assert session.column("invested")[1::2] == [0, 0, 0, 0]
    assert session.column("timed_out") == [0, 1] * 4
    assert session.column("absent")[1::2] == [0, 0, 1, 1]


@pytest.mark.parametrize("clicked", [True, False])
def test_only_a_click_makes_the_group_wait_again(lab, clicked):
    session = lab.session(2, periods=2, absent_after=1)
    ann, bob = session.start()
    ann.enter(2)
    lab.wait(DECISION)
    bob.submit(entry="6", timeout_happened=1)  # what an open page sends when its clock runs out
    assert session.column("invested") == [2, 0]
    bob.go_on(clicked=clicked)
    ann.go_on()
    ann.enter(2)
    assert ann.has_result() is not clicked


def test_the_start_passes_over_the_missing_the_slow_and_the_late(lab):
    session = lab.session(5, group_size=2, participation_fee=3)
    ann, bob, slow = map(Participant, session.links[:3])
    assert [ann.get_ready(), bob.get_ready()] == ["Lobby", "Lobby"]
    lab.wait(ARRIVAL + 1)
    assert ann.reload() == "Lobby"
    lab.wait(READING + GRACE - ARRIVAL)
    assert [ann.reload(), bob.reload()] == ["Decide", "Decide"]

    late = Participant(session.links[3])
    assert "The groups were formed before you arrived" in late.text
    slow.reload()
    assert "The time for the instructions and the questions ran out" in slow.text
    assert session.statuses() == ["playing", "playing", "unready", "late", "never_came"]
    assert session.column("payment", "custom_export_participants") == [3, 3, 3, 3, 0]


def test_the_admin_need_not_wait_for_a_slow_reader(lab):
    session = lab.session(3)
    ann, bob, _slow = map(Participant, session.links)
    assert [ann.get_ready(), bob.get_ready()] == ["Lobby", "Lobby"]
    with requests.Session() as admin:
        monitor = admin.get(f"{lab.url}/SessionMonitor/{session.code}").text
        token = re.search(r'name="csrftoken" value="(.*?)"', monitor)[1]
        form = {"csrftoken": token, "selected_participant": session.links[2].split("/")[-1]}
        admin.post(f"{lab.url}/AdvanceSession/{session.code}", form).raise_for_status()
    assert ann.reload() == "Decide"
    assert session.statuses() == ["playing", "playing", "unready"]


def test_empty_seats_are_waited_for_only_so_long(lab):
    session = lab.session(4, group_size=2)
    alone = Participant(session.links[0])
    alone.get_ready()
    lab.wait(ARRIVAL + READING)
    assert alone.reload() == "Payment"
    assert "not enough participants" in alone.text

    ann, bob = map(Participant, session.links[1:3])
    assert [ann.get_ready(), bob.get_ready()] == ["Lobby", "Lobby"]
    lab.wait(ARRIVAL)
    assert ann.reload() == "Decide"
    assert session.statuses() == ["left_over", "playing", "playing", "never_came"]


@pytest.mark.parametrize(("exact", "members", "left_over"), [(False, [2, 2, 3, 3, 3], 0), (True, [3, 3, 3], 2)])
def test_a_class_that_does_not_divide(lab, exact, members, left_over):
    session = lab.session(5, group_size=3, exact_groups=exact)
    playing = [person for person in session.start() if person.page == "Decide"]
    assert sorted(int(re.search(r"Your group has (\d)", person.text)[1]) for person in playing) == members
    assert session.statuses().count("left_over") == left_over
    assert len(set(_groups_by_period(session))) == 1


def test_strangers_are_drawn_again_and_one_who_leaves_holds_up_nobody_for_ever(lab, cli, tmp_path):
    session = lab.session(4, group_size=2, matching="strangers")
    *people, _gone = session.start()
    assert len(set(_groups_by_period(session))) > 1
    for _ in range(12):  # each does what they can, and then some time passes
        for person in people:
            if person.reload() == "Result" and person.has_result():
                person.go_on()
            if person.page == "Decide" and "Period 4 " not in person.text:
                person.enter(4)
        if all("Period 4 " in person.text for person in people):
            break
        lab.wait(RESULT + 60)
    assert session.column("timed_out") == [0, 0, 0, 1] * 3

    (tmp_path / "export.csv").write_text(session.export())
    report = json.loads(cli("solve", tmp_path / "export.csv", "--json").stdout)
    assert (report["agrees"], report["comparisons"][0]["unit"]) == (True, "session")


def test_labels_stay_text_and_other_downloads_are_named(lab, cli, tmp_path):
    labels = ["=1+2", "007", "Zoë, <b>"]
    session = lab.session(3, periods=1)
    files = {"no group had finished": session.export()}
    for link, label in zip(session.links, labels, strict=True):
        requests.get(link, {"participant_label": label})
    for person in session.start():
        person.enter(1)
    for function in "custom_export", "custom_export_participants":
        cells = {row["label"] for row in csv.DictReader(io.StringIO(session.export(function)))}
        assert cells == {"'=1+2", "'007", "Zoë, <b>"}
    export = tmp_path / "export.csv"
    export.write_text(session.export())
    (played,) = json.loads(cli("solve", export, "--json").stdout)["rounds"]
    assert {player["label"] for player in played["players"]} == set(labels)

    files["the list of participants"] = session.export("custom_export_participants")
    files["oTree's own export"] = session.otrees_export()
    for said, text in files.items():
        export.write_text(text)
        assert said in cli("solve", export).stderr


@pytest.mark.parametrize(
    ("field", "value"), [("periods", 31), ("group_size", 1), ("matching", "partner"), ("rate", 1), ("tokens", 0)]
)
def test_a_session_that_could_not_be_played_is_refused(lab, field, value):
    with pytest.raises(RuntimeError):
        lab.session(2, **{field: value})
    requests.get(lab.url)  # the server logs the cause before it takes another request
    assert f"Error: {field} " in (lab.folder / "server.log").read_text()
