"""The answer to "does this property hold?", which for a no says why."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, slots=True)
class Verdict:
    """True or false in an `if`. A no has a `reason` for people, and a `witness` with the same facts for programs."""

    holds: bool
    reason: str = ""
    witness: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        return "yes" if self.holds else f"no: {self.reason}"


def yes() -> Verdict:
    """The property holds."""
    return Verdict(True)


def no(reason: str, **witness: object) -> Verdict:
    """The property fails, as `witness` shows."""
    return Verdict(False, reason, witness)
