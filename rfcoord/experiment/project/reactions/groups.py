"""Who plays with whom, and how long anyone is waited for.

oTree's wait pages wait for everyone, even a seat that nobody took. So a waiting browser asks the server every few
seconds whether the wait is over, and the rules here answer by the clock.
"""

from __future__ import annotations

from random import Random
from time import time
from typing import TYPE_CHECKING

from reactions import game

if TYPE_CHECKING:
    from otree.models import Participant

    from reactions import Group, Player, Subsession

GRACE_SECONDS = 10  # for pages to load, and for a slow connection

# A participant's status, which the admin's monitor shows. It is empty until they open their link.
READING, READY, PLAYING = "reading", "ready", "playing"
LATE, UNREADY, LEFT_OVER = "late", "unready", "left_over"


def arrive(participant: Participant) -> None:
    if not participant.status:
        participant.status = LATE if participant.session.started else READING
        participant.arrived_at = time()


def is_reading(participant: Participant) -> bool:
    return participant.status == READING


def reading_seconds_left(participant: Participant) -> float:
    return participant.arrived_at + participant.session.config["reading_seconds"] - time()


def stop_reading(participant: Participant, passed: bool) -> None:
    if is_reading(participant):
        participant.status = READY if passed else UNREADY


def waits_for_start(player: Player) -> bool:
    """Whether the participant is still waiting for the groups. If it is time, this forms them."""
    if player.participant.status == READY:
        _start_if_due(player.subsession)
    return player.participant.status == READY


def _start_if_due(subsession: Subsession) -> None:
    config, seats = subsession.session.config, subsession.session.get_participants()
    readers = [seat for seat in seats if is_reading(seat)]
    if any(reading_seconds_left(reader) > -GRACE_SECONDS for reader in readers):
        return
    ready = [seat for seat in seats if seat.status == READY]
    sizes = group_sizes(len(ready), config["group_size"], config["exact_groups"])
    if not all(seat.status for seat in seats):
        patience = config["arrival_seconds"] + (0 if sizes else config["reading_seconds"])
        if time() < max(seat.arrived_at for seat in seats if seat.status) + patience:
            return
    # If too few came for one group, they go home, and the session stays open.
    if sizes:
        _form_groups(subsession, ready, sizes)
    for seat in seats:
        seat.status = {READING: UNREADY, READY: LEFT_OVER}.get(seat.status, seat.status)


def group_sizes(people: int, size: int, exact: bool) -> list[int]:
    """Groups of exactly `size`, or else the nearest whole number of groups, as equal as they can be."""
    if exact or people < 2:
        return [size] * (people // size)
    count = min(max(int(people / size + 0.5), 1), people // 2)
    return [people // count + (number < people % count) for number in range(count)]


def _form_groups(subsession: Subsession, ready: list[Participant], sizes: list[int]) -> None:
    """Draw who plays, and every period's groups. The session's code is the seed."""
    session, config = subsession.session, subsession.session.config
    chance = Random(session.code)
    chosen = chance.sample(ready, sum(sizes))
    numbers = [participant.id_in_session for participant in chosen]
    # oTree wants everyone in a group, so those who don't play share a last one.
    bench = sorted(set(range(1, session.num_participants + 1)) - set(numbers))
    for period in subsession.in_rounds(1, config["periods"]):
        if config["matching"] == "strangers":
            chance.shuffle(numbers)
        drawn = iter(numbers)
        period.set_group_matrix([[next(drawn) for _ in range(size)] for size in sizes] + [bench] * bool(bench))
    session.started = True
    for participant in chosen:
        participant.status, participant.missed = PLAYING, 0
        _start_period(participant, 1)


def _start_period(participant: Participant, period: int) -> None:
    """Give the participant time to read the last result and to make an entry."""
    config = participant.session.config
    participant.period = period
    participant.deadline = time() + config["result_seconds"] + config["decision_seconds"] + GRACE_SECONDS


def plays(player: Player) -> bool:
    return player.participant.status == PLAYING and player.round_number <= player.session.config["periods"]


def decision_seconds_left(participant: Participant) -> float:
    """The full time, unless the page was opened so late that the group would not wait that long."""
    return min(participant.session.config["decision_seconds"], participant.deadline - time() - 2)


def result_seconds_left(participant: Participant) -> int:
    """A reload does not restart this clock, but someone who comes back late gets a moment to read."""
    config = participant.session.config
    left = participant.deadline - GRACE_SECONDS - config["decision_seconds"] - time()
    return round(max(left, min(config["result_seconds"], GRACE_SECONDS)))


def mark_present(participant: Participant) -> None:
    """After a click, the group waits for this participant again."""
    participant.missed = 0


def finish_if_due(group: Group) -> bool:
    """Play the group's period if nobody is waited for any longer, and say whether it has been played."""
    if group.finished:
        return True
    members = group.get_players()
    undecided = [member for member in members if not member.table]
    if any(map(_is_awaited, undecided)):
        return False
    for member in undecided:
        game.record(member, timed_out=True)
        member.absent = _is_absent(member.participant)
    for member in members:
        member.participant.missed = member.participant.missed + 1 if member.timed_out else 0
        _start_period(member.participant, group.round_number + 1)
    game.play(group, members)
    return True


def _is_awaited(member: Player) -> bool:
    participant = member.participant
    # A stranger's time starts only when their group of the period before has finished.
    if participant.period < member.round_number and not finish_if_due(member.in_round(member.round_number - 1).group):
        return True
    return time() < participant.deadline and not _is_absent(participant)


def _is_absent(participant: Participant) -> bool:
    return participant.missed >= participant.session.config["absent_after"]
