"""The keeper's picture of its rounds. One that is over is not read again, so a finished campaign costs no requests."""

import math
from collections.abc import Collection

from rfcoord.chain import Phase, Round, RoundState
from rfcoord.chain.frontend import Clock
from rfcoord.keeper import policy


class Watch:
    """`states` has each round as it was last read. The `old` ones were over, and owed nothing, when first read."""

    def __init__(self, clock: Clock) -> None:
        self.states: dict[str, RoundState] = {}
        self.old: set[str] = set()
        self._clock = clock
        self._changed_at: dict[str, float] = {}

    def keep_only(self, rounds: Collection[str]) -> None:
        """A reorg can take a round away."""
        for id in self.states.keys() - set(rounds):
            del self.states[id]

    def is_confirmed_over(self, round: str) -> bool:
        """Whether the round is over, and has not changed for so long that no reorg will undo that."""
        if (state := self.states.get(round)) is None or not policy.is_over(state):
            return False
        return self._clock.monotonic() > self._changed_at[round] + policy.CONFIRMED

    def read(self, round: Round) -> RoundState:
        last = self.states.get(round.id)
        # Logs spare reading every sealed commitment again after each reveal. Nothing else may depend on them.
        state = self.states[round.id] = round.snapshot(logs=bool(last and last.phase is Phase.REVEAL))
        if last is None and policy.is_over(state) and not state.unpaid:
            self.old.add(round.id)
        if last is None or not policy.is_over(last) or last.unpaid != state.unpaid:
            self._changed_at[round.id] = self._clock.monotonic()
        return state

    def until_next_phase(self) -> float:
        """Seconds until a phase ends. While a chain has yet to show an end that has come, the pause doubles."""
        lefts = (time_left(each, self._clock) for each in self.states.values() if not policy.is_over(each))
        return max(1, min(map(abs, lefts), default=math.inf))


def time_left(state: RoundState, clock: Clock) -> float:
    """Seconds until the round's phase ends. A node that is behind would make it seem earlier than it is."""
    return (state.ends_at or 0) - max(state.timestamp, clock.time())
