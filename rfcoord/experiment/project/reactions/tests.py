"""Bots for `otree test`. They check the software. They enter numbers at random, and say nothing about people."""

from collections.abc import Iterator
from random import Random

from otree.api import Bot, Submission, SubmissionMustFail, expect

from reactions import Decide, Instructions, Practice, Quiz, Result, examples, game, groups


class PlayerBot(Bot):
    def play_round(self) -> Iterator:
        # A player that is kept in a variable over a `yield` goes out of date, so self.player is read anew.
        careless = self.participant.id_in_session == 1
        if self.round_number == 1:
            answers = {field: f"{float(right):g}" for field, right in examples.quiz(self.player)["answers"].items()}
            yield Instructions
            yield Practice
            if careless:
                yield SubmissionMustFail(Quiz, answers | {"quiz_earned": "99999"}, error_fields=["quiz_earned"])
            yield Quiz, answers
        if not groups.plays(self.player):
            return

        tokens, lines = self.session.config["tokens"], game.line_count(self.player)
        chance = Random(f"{self.participant.id_in_session} {self.round_number}")
        amounts = sorted(chance.randint(0, tokens) for _ in range(lines))
        if careless and self.round_number == 1:
            yield SubmissionMustFail(Decide, entry([tokens + 1] * lines))
            if lines > 1:
                yield SubmissionMustFail(Decide, entry([1] * tokens + [0]))
        times_out = careless and self.round_number == 2
        yield Submission(Decide, entry(amounts), timeout_happened=times_out)

        for _ in range(200):  # a bot waits by sending an empty form, which the page refuses
            if self.group.finished:
                break
            yield SubmissionMustFail(Result, {"result_timed_out": ""})
        self.check_result([0] * lines if times_out else amounts, times_out)
        yield Result, {"result_timed_out": False}

    def check_result(self, amounts: list[int], timed_out: bool) -> None:
        """The rules as the instructions give them, worked out without the app's help."""
        player = self.player
        config, own = player.session.config, player.invested
        others = [other.invested for other in player.get_others_in_group()]
        if config["game"] == "weakest-link":
            reading, measure = min(others), min(own, *others)
        else:
            reading, measure = sum(others) // len(others), own + sum(others)
        expect(own, amounts[reading if config["treatment"] == "reactions" else 0])
        expect(player.payoff, config["tokens"] - own + config["rate"] * measure)
        expect(player.timed_out, timed_out)


def entry(amounts: list[int]) -> dict:
    return {"entry": ",".join(map(str, amounts))}
