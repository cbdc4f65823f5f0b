"""A transaction that was mined and succeeded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rfcoord.chain.contract.abi import Event, event


@dataclass(frozen=True, slots=True)
class Receipt:
    """A transaction that was mined and succeeded: its hash, its block's number, the gas used, and the `fee` in wei."""

    transaction: str
    block: int
    gas: int
    fee: int
    _created: str | None = field(repr=False)
    _logs: Sequence[Mapping[str, Any]] = field(repr=False, compare=False)
    _to: str | None = field(repr=False, compare=False, default=None)

    @property
    def events(self) -> tuple[Event, ...]:
        """The coordinator's events in it, as contracts/ICoordinator.sol defines them. A token's are left out."""
        found = []
        for log in self._logs:
            if log["address"].lower() == str(self._to).lower():
                try:
                    found.append(event(log))
                except KeyError:  # an approval, whose events are the token's
                    continue
        return tuple(found)

    @property
    def created(self) -> str | None:
        """The address of the contract that it created, if it was a deployment."""
        return self._created

    @property
    def index(self) -> int | None:
        """The place in its round of the first commitment that it made, if it made any."""
        return next((each.values["index"] for each in self.events if each.name == "Committed"), None)
