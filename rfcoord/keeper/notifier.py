"""A view of a keeper's events for its operator's phone: milestones, and troubles that last, each told once."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from rfcoord.chain import Phase, Round, RoundState
from rfcoord.chain.frontend import Clock
from rfcoord.core.errors import RfcoordError
from rfcoord.core.words import counted, one_line
from rfcoord.keeper import events
from rfcoord.keeper.delivery import Deliverer
from rfcoord.keeper.events import Event, Idle, Problem, Seen, Topic
from rfcoord.keeper.outbox import Contents, Delivery, Outbox, Trouble
from rfcoord.keeper.receivers import Message, Receiver
from rfcoord.keeper.sentences import line
from rfcoord.reports.wording import moment, money

LASTING = 600
"""Seconds for which work must stay undone, or the node silent, before it is told."""
_RECURRING = 3600
"""Seconds for which a trouble must last if it has been told twice within a day, as when prices waver."""
_DAY = 86_400
_GAS_TITLES = (
    "gas is running low",
    "gas is short, so pledges are no longer relayed",
    "gas is short for paying out",
    "gas is short for settling",
)


class Notifier:
    """Tells `receivers` of the events that `take` is given, for the keeper whose key is at `address`.

    What has been told is kept in `folder`. Nothing here waits for a receiver but `flush`.
    """

    def __init__(self, receivers: Sequence[Receiver], address: str, folder: Path, clock: Clock) -> None:
        self._outbox, self._clock = Outbox(folder / f"notifications-{address}.json"), clock
        self._deliverers = [Deliverer(each, self._outbox, clock) for each in receivers]
        self._short_of_goal: dict[str, object] = {}

    def take(self, event: Event) -> None:
        match event:
            case Seen():
                self._tell_milestones(event)
            case Problem() if event.undone or event.topic == events.GAS:
                self._note_trouble(event)
            case Idle():
                self._end_troubles(event)
            case events.BudgetReset():
                with self._outbox.changing() as contents:
                    self._post(contents, Message("the budget counts from 0 again", line(event), "warning"))
            case _:
                return
        for each in self._deliverers:
            each.wake()

    def flush(self, seconds: float) -> None:
        """Give what is being sent so long to arrive. The rest is sent by the next run."""
        end = (own := Clock()).monotonic() + seconds
        for each in self._deliverers:
            each.wait(end - own.monotonic())

    def _tell_milestones(self, seen: Seen) -> None:
        """A campaign that had finished before anyone was listening is no news."""
        state, told = seen.state, self._outbox.contents.told
        if seen.is_old and f"{state.id} seen" not in told:
            return
        news = {f"{state.id} {name}": message for name, message in self._milestones(state)}
        news = {key: message for key, message in news.items() if key not in told}
        if not news and f"{state.id} seen" in told:
            return
        name = _name_of(seen.source) if news else ""
        with self._outbox.changing() as contents:
            for key in (f"{state.id} seen", *news):
                if key not in contents.told:
                    contents.told.append(key)
                    if message := news.get(key):
                        self._post(contents, message._replace(body=f"{name}: {message.body}"))

    def _milestones(self, state: RoundState) -> Iterator[tuple[str, Message]]:
        terms = state.terms
        if not state.commitments:
            return
        if f"{state.id} goal" not in self._outbox.contents.told and self._has_reached_goal(state):
            reached = f"pledges come to {money(terms, state.outcome.total)}, for a goal of {money(terms, terms.goal)}."
            closes = f" It closes at {moment(terms.deadline)}." if state.phase is Phase.COMMIT else ""
            yield "goal", Message("the goal is reached", reached + closes, "success")
        if state.phase is Phase.VOID:
            yield (
                "void",
                Message("the round is void", "it was not settled in time, so every deposit goes back.", "failure"),
            )
        elif state.phase is Phase.SETTLED and state.total < terms.goal:
            missed = f"it missed its goal of {money(terms, terms.goal)}, so every deposit goes back."
            yield "settled", Message("the round is settled, short of its goal", missed)
        elif state.phase is Phase.SETTLED:
            raised = f"it raised {money(terms, state.total)} from {counted(len(state.commitments), 'pledge')}."
            yield "settled", Message("the round is settled", raised, "success")
        if state.phase.final and not state.unpaid:
            funded = f"the beneficiary has its {money(terms, state.total)}, and " if state.total else ""
            yield "paid", Message("the round is paid out", f"{funded}every refund is paid.", "success")

    def _has_reached_goal(self, state: RoundState) -> bool:
        """Solving a large round takes time, so that is done only when it could give a new answer."""
        goal, content = state.terms.goal, (state.commitments, state.phase.final)
        if not goal or self._short_of_goal.get(state.id) == content:
            return False
        if sum(each.deposit for each in state.commitments) >= goal and state.outcome.total >= goal:
            return True
        self._short_of_goal[state.id] = content
        return False

    def _note_trouble(self, problem: Problem) -> None:
        known = _trouble(self._outbox.contents, problem.key)
        if known and known.since and known.level >= problem.level:
            return
        now = int(self._clock.time())
        with self._outbox.changing() as contents:
            if (trouble := _trouble(contents, problem.key)) is None:
                contents.troubles.append(trouble := Trouble(round=problem.round, topic=problem.topic))
            trouble.since, trouble.told_at = (
                trouble.since or now,
                [each for each in trouble.told_at if each > now - _DAY],
            )
            is_recurring = trouble.level < 0 and len(trouble.told_at) >= 2
            patience = _RECURRING if is_recurring else LASTING if problem.undone else 0
            if problem.level > trouble.level and now >= trouble.since + patience:
                trouble.told_at += [now] * (trouble.level < 0)
                trouble.level, trouble.title = problem.level, _title_of(problem)
                lasted = f" It has been so since {moment(trouble.since)}." if patience else ""
                self._post(contents, Message(trouble.title, line(problem) + lasted, "warning"))

    def _end_troubles(self, idle: Idle) -> None:
        def ended(contents: Contents) -> list[Trouble]:
            return [each for each in contents.troubles if each.since and idle.ends((each.round, each.topic))]

        if not ended(self._outbox.contents):
            return
        with self._outbox.changing() as contents:
            for each in ended(contents):
                if each.level >= 0:
                    where = f"{each.round[:10]}: " if each.round else ""
                    over = f"{where}This began at {moment(each.since)}, and no longer needs you."
                    self._post(contents, Message(f"over: {each.title}", over, "success"))
                each.since, each.level = 0, -1
            contents.troubles = [each for each in contents.troubles if each.since or each.told_at]

    def _post(self, contents: Contents, message: Message) -> None:
        message, now = message._replace(title=f"rfcoord: {message.title}"), int(self._clock.time())
        for each in self._deliverers:
            contents.deliveries.append(Delivery(receiver=each.receiver.key, message=message, made_at=now))


def _trouble(contents: Contents, key: Topic) -> Trouble | None:
    return next((each for each in contents.troubles if (each.round, each.topic) == key), None)


def _title_of(problem: Problem) -> str:
    if problem.topic == events.GAS:
        return _GAS_TITLES[problem.level]
    return "the node is silent" if problem.topic == events.NODE else f"the keeper can't {problem.topic}"


def _name_of(round: Round) -> str:
    """A title is a stranger's text, so it goes only in a body, which Apprise escapes."""
    with suppress(RfcoordError):
        if title := one_line(round.terms.title):
            return f'"{title}" (round {round.id[:10]})'
    return f"Round {round.id[:10]}"
