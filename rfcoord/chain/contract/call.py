"""A transaction that is yet to be signed."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Call:
    """A transaction that is yet to be signed: `data` and `value` wei for the address `to`, or for a new contract.

    `description` says what it does, for a person. `gas` is a limit that is usually enough, for when the node can't
    estimate one. A `contested` call gets that much whatever the estimate, since someone else's transaction can make
    it dearer before it is mined.
    """

    to: str | None
    data: bytes
    value: int = 0
    gas: int | None = None
    contested: bool = False
    description: str = ""

    def does_the_same(self, other: "Call") -> bool:
        """Whether the chain could tell no difference between the two."""
        return (str(self.to).lower(), self.data, self.value) == (str(other.to).lower(), other.data, other.value)


def call_request(sender: str, call: Call) -> dict[str, str]:
    """The call as `eth_call` and `eth_estimateGas` take it."""
    request = {"from": sender, "data": f"0x{call.data.hex()}", "value": hex(call.value)}
    return {**request, "to": call.to} if call.to else request
