"""Bots for `otree test`. They check the software. They enter numbers at random, and say nothing about people."""

from collections.abc import Iterator
from random import Random

from otree.api import Bot, Submission, SubmissionMustFail, expect

from reactions import Decide, Instructions, Practice, Quiz, Result, examples, game, groups


class PlayerBot(Bot):
    def play_round(self) -> Iterator:
        careless = self.participant.id_in_session == 1
        if self.round_number == 1:
            yield Instructions
            yield Practice
            answers = {field: f"{float(right):g}" for field, right in examples.quiz(self.player)["answers"].items()}
            if careless:
                yield SubmissionMustFail(Quiz, answers | {"quiz_earned": "99999"}, error_fields=["quiz_earned"])
            yield Quiz, answers
        if not groups.plays(self.player):
            return

        tokens, fields = self.session.config["tokens"], game.form_fields(self.player)
        chance = Random(f"{self.session.code} {self.participant.id_in_session} {self.round_number}")
        entry = sorted(chance.randint(0, tokens) for _ in fields)
        form = {field: str(amount) for field, amount in zip(fields, entry, strict=True)}
        if careless and self.round_number == 1:
            yield SubmissionMustFail(Decide, form | {fields[0]: str(tokens + 1)}, error_fields=fields[:1])
            if len(fields) > 1:
                falling = dict.fromkeys(fields, "1") | {fields[-1]: "0"}
                yield SubmissionMustFail(Decide, falling, error_fields=fields[-1:])
        times_out = careless and self.round_number == 2
        yield Submission(Decide, form, timeout_happened=times_out)

        self.check_result(game.as_table([0] if times_out else entry, tokens))
        expect(self.player.timed_out, times_out)
        yield Result

    def check_result(self, table: list[int]) -> None:
        """The rules as the instructions give them, worked out without the app's help."""
        config, own = self.session.config, self.player.invested
        others = [other.invested for other in self.player.get_others_in_group()]
        if config["game"] == "weakest-link":
            reading, measure = min(others), min(own, *others)
        else:
            reading, measure = sum(others) // len(others), own + sum(others)
        expect(own, table[reading])
        expect(self.player.payoff, config["tokens"] - own + config["rate"] * measure)
        expect(str(self.player.payoff), "in", self.html)
