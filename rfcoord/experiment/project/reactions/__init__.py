"""The app's data and its pages. README.md says what each file beside this one does."""

import json

from otree.api import BaseConstants, BaseGroup, BasePlayer, BaseSubsession, Page, WaitPage, models

from reactions import examples, export, game, groups, report
from reactions.text import as_html, page_vars, with_text

doc = "A weakest-link or public-good game, played with plain choices or with reaction tables."


class C(BaseConstants):
    NAME_IN_URL = "study"  # participants see it, so it hints at nothing
    PLAYERS_PER_GROUP = None  # groups.py forms the groups
    NUM_ROUNDS = 30  # the most periods that a session can have


class Subsession(BaseSubsession):
    pass


class Group(BaseGroup):
    finished = models.BooleanField(initial=False)
    announced = models.BooleanField(initial=False, doc="The result was sent to the members who were waiting.")
    steps = models.LongStringField(initial="", doc="The investments at each step, as JSON. The last is the outcome.")
    timeouts = models.IntegerField(initial=0)


class Player(BasePlayer):
    entry = models.LongStringField(initial="", blank=True, doc="What was last sent in the form, with commas between.")
    table = models.LongStringField(initial="", doc="The table that counted, as JSON. A plain choice is a flat table.")
    invested = models.IntegerField()
    timed_out = models.BooleanField(initial=False)
    absent = models.BooleanField(initial=False, doc="The group did not wait for this member.")
    result_timed_out = models.BooleanField()

    # Only in period 1.
    practice_tries = models.IntegerField(initial=0)
    quiz_mistakes = models.IntegerField(initial=0)
    quiz_invested = models.IntegerField()
    quiz_earned = models.FloatField()
    quiz_highest = models.IntegerField()


def creating_session(subsession: Subsession) -> None:
    if subsession.round_number == 1:
        game.check_config(subsession.session.config, C.NUM_ROUNDS)
        subsession.session.started = False


def vars_for_admin_report(subsession: Subsession) -> dict:
    return report.summary(subsession)


def custom_export(players: list[Player]) -> list[list]:
    return export.decisions(players)


def custom_export_participants(players: list[Player]) -> list[list]:
    return export.participants(players)


class ReadingPage(Page):
    """The pages before the first period, which share one time limit."""

    @staticmethod
    def is_displayed(player: Player) -> bool:
        return player.round_number == 1 and groups.is_reading(player.participant)

    @staticmethod
    def get_timeout_seconds(player: Player) -> float:
        return groups.reading_seconds_left(player.participant)

    @staticmethod
    def before_next_page(player: Player, timeout_happened: bool) -> None:
        if timeout_happened:
            groups.stop_reading(player.participant, passed=False)


class Instructions(ReadingPage):
    @staticmethod
    def is_displayed(player: Player) -> bool:
        groups.arrive(player.participant)
        return ReadingPage.is_displayed(player)

    @staticmethod
    def vars_for_template(player: Player) -> dict:
        return page_vars(player, example=examples.worked_example(player))


class Practice(ReadingPage):
    @staticmethod
    def vars_for_template(player: Player) -> dict:
        return page_vars(player, readings=range(game.line_count(player)))

    @staticmethod
    def live_method(player: Player, entries: list[str]) -> dict:
        return {player.id_in_group: examples.practice(player, entries)}


class Quiz(ReadingPage):
    form_model = "player"

    @staticmethod
    def get_form_fields(player: Player) -> list[str]:
        return list(examples.quiz(player)["answers"])

    @staticmethod
    def vars_for_template(player: Player) -> dict:
        return page_vars(player, quiz=examples.quiz(player))

    @staticmethod
    def error_message(player: Player, values: dict) -> dict:
        wrong = examples.wrong_answers(player, values)
        player.quiz_mistakes += len(wrong)
        return dict.fromkeys(wrong, "wrong")  # the sentences are in Quiz.html

    @staticmethod
    def before_next_page(player: Player, timeout_happened: bool) -> None:
        groups.stop_reading(player.participant, passed=not timeout_happened)


class Lobby(WaitPage):
    wait_for_all_groups = True

    @staticmethod
    def is_displayed(player: Player) -> bool:
        return player.round_number == 1 and groups.waits_for_start(player)

    @staticmethod
    def live_method(player: Player, _: object) -> dict | None:
        return None if groups.waits_for_start(player) else {0: "go on"}

    @staticmethod
    def vars_for_template(player: Player) -> dict:
        return page_vars(player)

    def _tally_unvisited(self) -> tuple[bool, bool]:
        # oTree would load the whole session each time that anyone skips this page, in every later period.
        return super()._tally_unvisited() if self.round_number == 1 else (False, False)


class Decide(Page):
    form_model = "player"
    form_fields = ("entry",)

    @staticmethod
    def is_displayed(player: Player) -> bool:
        return groups.plays(player) and not player.group.finished

    @staticmethod
    def get_timeout_seconds(player: Player) -> float:
        return groups.decision_seconds_left(player.participant)

    @staticmethod
    def vars_for_template(player: Player) -> dict:
        faults = game.faults(player, player.entry) if player.entry else {}
        lines = [
            with_text(reading=reading, above=reading - 1, typed=typed, fault=faults.get(reading))
            for reading, typed in enumerate(game.lines(player, player.entry))
        ]
        return page_vars(player, lines=lines, members=len(player.group.get_players()), last=game.last_entry(player))

    @staticmethod
    def error_message(player: Player, values: dict) -> dict:
        player.entry = values["entry"] or " "  # Decide.html shows it again, with a sentence for each fault
        return {"entry": "refused"} if game.faults(player, player.entry) else {}

    @staticmethod
    def before_next_page(player: Player, timeout_happened: bool) -> None:
        if not timeout_happened:
            groups.mark_present(player.participant)
        if not player.group.finished:
            game.record(player, timed_out=timeout_happened)
            groups.finish_if_due(player.group)


class Result(Page):
    """Members wait on this page, and are all sent the result at once. A wait page would have them load it in turn."""

    form_model = "player"
    form_fields = ("result_timed_out",)

    @staticmethod
    def is_displayed(player: Player) -> bool:
        # Someone who comes back after several periods sees only the latest result.
        return groups.plays(player) and player.participant.period <= player.round_number + 1

    @staticmethod
    def vars_for_template(player: Player) -> dict:
        return page_vars(player, result=result_of(player) if groups.finish_if_due(player.group) else "")

    @staticmethod
    def live_method(player: Player, _: object) -> dict | None:
        group = player.group
        if not groups.finish_if_due(group):
            return None
        audience = [player] if group.announced else group.get_players()
        group.announced = True
        return {member.id_in_group: result_of(member) for member in audience}

    @staticmethod
    def error_message(player: Player, values: dict) -> dict:
        return {} if player.group.finished else {"result_timed_out": "too early"}

    @staticmethod
    def before_next_page(player: Player, timeout_happened: bool) -> None:
        if not (timeout_happened or player.result_timed_out):
            groups.mark_present(player.participant)


def result_of(player: Player) -> str:
    group, participant = player.group, player.participant
    return as_html(
        "reactions/parts/result.html",
        player,
        outcome=game.explain(game.rules_of(player), json.loads(group.steps), player.id_in_group - 1),
        timed_out=player.timed_out,
        others_late=group.timeouts - player.timed_out,
        so_far=participant.payoff,
        seconds=groups.result_seconds_left(participant),
    )


class Payment(Page):
    @staticmethod
    def is_displayed(player: Player) -> bool:
        played = player.participant.status == groups.PLAYING
        return player.round_number == (player.session.config["periods"] if played else 1)

    @staticmethod
    def vars_for_template(player: Player) -> dict:
        participant = player.participant
        return page_vars(
            player,
            points=participant.payoff,
            money=participant.payoff_in_real_world_currency(),
            payment=participant.payoff_plus_participation_fee(),
            code=participant.code,
            more_apps=player.session.config["app_sequence"][-1] != __name__,
        )


page_sequence = [Instructions, Practice, Quiz, Lobby, Decide, Result, Payment]
