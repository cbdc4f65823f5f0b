"""The contract's views: single ones, and long lists in pages."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from eth_abi.exceptions import DecodingError

from rfcoord.chain.contract import abi
from rfcoord.chain.contract.abi import from_hex
from rfcoord.chain.errors import Refused, Reverted, TooMuchGas, UnknownRound, Unreachable
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.rounds.state import Phase

_PAGE = 512


class Summary(NamedTuple):
    """The contract's `RoundView`."""

    terms: tuple[Any, ...]
    phase_number: int
    roster_root: bytes
    opened_at: int
    changed_at: int
    commitments: int
    unrevealed: int
    total: int
    owed: int

    @property
    def phase(self) -> Phase:
        return list(Phase)[self.phase_number]


def view(
    chain: Chain, coordinator: str, function: str, *arguments: object, block: int | None = None, insist: bool = True
) -> Any:
    """What one of the coordinator's views returns. A caller with a `block` and another way need not `insist`."""
    data = abi.calldata(function, *arguments)
    if insist or block is None:
        reply = chain.call(coordinator, data, block)
    else:
        request = {"to": coordinator, "data": abi.to_hex(data)}
        reply = from_hex(chain.node.request("eth_call", request, hex(block), insist=False))
    try:
        return abi.returned(function, reply)
    except (DecodingError, OverflowError):
        raise Refused(f"its answer is not what the coordinator's {function} returns") from None


class Views:
    """The views of one round."""

    def __init__(self, chain: Chain, coordinator: str, id: str, version: int) -> None:
        self.chain, self.coordinator, self.id, self.version = chain, coordinator, id, version

    def view(self, function: str, *arguments: object, block: int | None = None, insist: bool = True) -> Any:
        """A view that takes the round's id first."""
        try:
            id = from_hex(self.id)
            return view(self.chain, self.coordinator, function, id, *arguments, block=block, insist=insist)
        except Reverted as error:
            raise UnknownRound(str(error)) if error.name == "UnknownRound" else error from None

    def summary(self, block: int | None = None) -> Summary:
        """The round without its commitments, at the latest block or the one numbered `block`."""
        if block is None and not self.chain.node.in_process:
            block = self.chain.head().number
        return Summary(*self.view("roundOf", block=block))

    def rows(self, start: int, end: int, block: int) -> Iterator[Any]:
        """The contract's `CommitmentView`s from `start` to `end`."""

        def page(first: int, count: int) -> Any:
            return self.view("commitmentsOf", first, count, block=block, insist=count == 1)

        return paged(page, start, end)


def paged(read: Callable[[int, int], Sequence[Any]], start: int, end: int) -> Iterator[Any]:
    """Items `start` to `end` from `read(start, count)`, in pages that shrink until the node allows them.

    They slowly grow again, since the refusal may have had another cause than their size.
    """
    size = _PAGE
    while start < end:
        size = min(size, end - start)
        try:
            page = read(start, size)
        except (TooMuchGas, Refused, Reverted, Unreachable) as error:
            if size == 1:
                raise
            size = 1 if isinstance(error, Unreachable) else size // 2
            continue
        yield from page
        start += size
        size = min(_PAGE, size + size // 8 + 1)
