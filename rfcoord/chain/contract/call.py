"""A transaction that is yet to be signed."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Call:
    """A transaction that is yet to be signed. Without `to` it creates a contract.

    `gas` is a limit known to be enough, for when the node can't estimate one. A `contested` call gets that much
    whatever the estimate, since someone else's transaction can make it dearer before it is mined.
    """

    to: str | None
    data: bytes
    value: int = 0
    gas: int | None = None
    contested: bool = False
