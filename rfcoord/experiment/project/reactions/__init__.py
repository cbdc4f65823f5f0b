"""The app's data and its pages. README.md says what each file beside this one does."""

import json

from otree.api import BaseConstants, BaseGroup, BasePlayer, BaseSubsession, Page, WaitPage, models
from otree.settings import REAL_WORLD_CURRENCY_CODE

from reactions import examples, export, game, groups, report
from reactions.text import with_text

doc = "A weakest-link or public-good game, played with plain choices or with reaction tables."


class C(BaseConstants):
    NAME_IN_URL = "study"  # participants see it, so it hints at nothing
    PLAYERS_PER_GROUP = None  # groups.py forms the groups
    NUM_ROUNDS = 30  # the most periods that a session can have
    MAX_TOKENS = 40  # the most tokens


class Subsession(BaseSubsession):
    pass


class Group(BaseGroup):
    finished = models.BooleanField(initial=False)
    steps = models.LongStringField(initial="", doc="The investments at each step, as JSON. The last is the outcome.")
    timeouts = models.IntegerField(initial=0)


class Player(BasePlayer):
    table = models.LongStringField(initial="", doc="The table that counted, as JSON. A plain choice is a flat table.")
    invested = models.IntegerField()
    timed_out = models.BooleanField(initial=False)
    absent = models.BooleanField(initial=False, doc="The group did not wait for this member.")

    # Only in period 1.
    practice_tries = models.IntegerField(initial=0)
    quiz_mistakes = models.IntegerField(initial=0)
    quiz_invested = models.IntegerField()
    quiz_earned = models.FloatField()
    quiz_highest = models.IntegerField()

    # What the form held: one choice, or b0, b1 and so on. `table` is what counted.
    choice = models.IntegerField()
    for reading in range(C.MAX_TOKENS + 1):
        locals()[f"b{reading}"] = models.IntegerField()
    del reading


def creating_session(subsession: Subsession) -> None:
    if subsession.round_number == 1:
        game.check_config(subsession.session.config, C.NUM_ROUNDS, C.MAX_TOKENS)
        subsession.session.started = False


def vars_for_admin_report(subsession: Subsession) -> dict:
    return report.summary(subsession)


def custom_export(players: list[Player]) -> list[list]:
    return export.decisions(players)


def custom_export_participants(players: list[Player]) -> list[list]:
    return export.participants(players)


def page_vars(player: Player, **more: object) -> dict:
    """What every template can use: the session's config, the period, and `t`, which translates a sentence."""
    config = player.session.config
    facts = {"reactions": config["treatment"] == "reactions", "weakest_link": config["game"] == "weakest-link"}
    return with_text(**config, **facts, period=player.round_number, currency=REAL_WORLD_CURRENCY_CODE, **more)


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
        return page_vars(player, readings=range(len(game.form_fields(player))))

    @staticmethod
    def live_method(player: Player, columns: object) -> dict:
        player.practice_tries += 1
        return {player.id_in_group: examples.practice(player, columns, page_vars(player))}


class Quiz(ReadingPage):
    form_model = "player"
    preserve_unsubmitted_inputs = True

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


class Decide(Page):
    form_model = "player"
    preserve_unsubmitted_inputs = True

    @staticmethod
    def is_displayed(player: Player) -> bool:
        return groups.plays(player) and not player.group.finished

    @staticmethod
    def get_form_fields(player: Player) -> list[str]:
        return game.form_fields(player)

    @staticmethod
    def get_timeout_seconds(player: Player) -> float:
        return groups.decision_seconds_left(player.participant)

    @staticmethod
    def vars_for_template(player: Player) -> dict:
        fields = game.form_fields(player)
        lines = [with_text(field=field, reading=reading, above=reading - 1) for reading, field in enumerate(fields)]
        return page_vars(player, lines=lines, members=len(player.group.get_players()), last=game.last_entry(player))

    @staticmethod
    def error_message(player: Player, values: dict) -> dict:
        fields = game.form_fields(player)
        faults = game.faults([values[field] for field in fields], player.session.config["tokens"])
        return {fields[reading]: fault for reading, fault in faults.items()}  # the sentences are in Decide.html

    @staticmethod
    def before_next_page(player: Player, timeout_happened: bool) -> None:
        if not timeout_happened:
            player.participant.missed = 0
        if not player.group.finished:
            game.record(player, timed_out=timeout_happened)


class Wait(WaitPage):
    @staticmethod
    def is_displayed(player: Player) -> bool:
        # An absent member is passed over only in live_method, which can tell all who are waiting at once.
        return groups.plays(player) and not groups.finish_if_due(player.group, wait_for_absent=True)

    @staticmethod
    def live_method(player: Player, _: object) -> dict | None:
        return {0: "go on"} if groups.finish_if_due(player.group) else None

    @staticmethod
    def vars_for_template(player: Player) -> dict:
        return page_vars(player)


class Result(Page):
    @staticmethod
    def is_displayed(player: Player) -> bool:
        # Someone who comes back after several periods sees only the latest result.
        return groups.plays(player) and player.participant.period == player.round_number + 1

    @staticmethod
    def get_timeout_seconds(player: Player) -> int:
        return player.session.config["result_seconds"]

    @staticmethod
    def vars_for_template(player: Player) -> dict:
        group = player.group
        outcome = game.explain(game.rules_of(player), json.loads(group.steps), player.id_in_group - 1)
        others_late = group.timeouts - player.timed_out
        return page_vars(player, outcome=outcome, others_late=others_late, so_far=player.participant.payoff)

    @staticmethod
    def before_next_page(player: Player, timeout_happened: bool) -> None:
        if not timeout_happened:
            player.participant.missed = 0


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


page_sequence = [Instructions, Practice, Quiz, Lobby, Decide, Wait, Result, Payment]
