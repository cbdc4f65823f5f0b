"""Delivering the outbox. Each receiver has a thread, so a slow or dead one delays nothing else."""

import logging
from threading import Condition, Thread

from rfcoord.chain.frontend import Clock
from rfcoord.keeper import policy
from rfcoord.keeper.outbox import Delivery, Outbox
from rfcoord.keeper.receivers import ANSWER_SECONDS, Receiver

_KEPT_FOR = 7 * 86_400
"""Seconds after which a message that nobody has taken is given up."""
_UNANSWERED = 3
"""So it is after this many tries with no answer, each of which may have arrived."""

_log = logging.getLogger("rfcoord")


class Deliverer:
    """Sends one `receiver` its messages, oldest first. After a failure it pauses, for longer each time."""

    def __init__(self, receiver: Receiver, outbox: Outbox, clock: Clock) -> None:
        self.receiver = receiver
        self._outbox, self._clock = outbox, clock
        self._changed = Condition()
        self._is_sending = False
        self._failures, self._paused_until = 0, 0.0

    def wake(self) -> None:
        """Start on what is due, if anything is. This returns at once."""
        is_due = any(each.receiver == self.receiver.key for each in self._outbox.contents.deliveries)
        with self._changed:
            if is_due and not self._is_sending and self._clock.monotonic() >= self._paused_until:
                self._is_sending = True
                Thread(target=self._send_all, name="notifications", daemon=True).start()

    def wait(self, seconds: float) -> None:
        """Until nothing is being sent, or for so many seconds of the computer's own."""
        with self._changed:
            self._changed.wait_for(lambda: not self._is_sending, seconds)

    def _send_all(self) -> None:
        while True:
            with self._changed:  # or a message that came just now would wait for the next
                if self._clock.monotonic() < self._paused_until or (delivery := self._take_next()) is None:
                    self._is_sending = False
                    self._changed.notify_all()
                    return
            began = self._clock.monotonic()
            is_taken = self.receiver.send(delivery.message)
            self._record(delivery, is_taken, is_answered=self._clock.monotonic() < began + ANSWER_SECONDS)

    def _take_next(self) -> Delivery | None:
        """It counts as unanswered from now, since the keeper may be stopped before the answer comes."""
        now = int(self._clock.time())
        with self._outbox.changing() as contents:
            contents.deliveries = [
                each
                for each in contents.deliveries
                if each.held_until > now or (each.made_at > now - _KEPT_FOR and each.unanswered < _UNANSWERED)
            ]
            own = (each for each in contents.deliveries if each.receiver == self.receiver.key)
            if delivery := next((each for each in own if each.held_until <= now), None):
                delivery.held_until, delivery.unanswered = now + 2 * ANSWER_SECONDS, delivery.unanswered + 1
        return delivery

    def _record(self, delivery: Delivery, is_taken: bool, *, is_answered: bool) -> None:
        with self._outbox.changing() as contents:
            for each in [each for each in contents.deliveries if each == delivery]:
                if is_taken:
                    contents.deliveries.remove(each)
                else:
                    each.held_until, each.unanswered = 0, each.unanswered - is_answered
        self._failures = 0 if is_taken else self._failures + 1
        if self._failures == 1:
            _log.warning(f"Warning: notification URL {self.receiver.number} took no message; it will be tried again.")
        if self._failures:
            self._paused_until = self._clock.monotonic() + policy.pause_after(self._failures)
