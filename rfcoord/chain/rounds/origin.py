"""A round's terms, from storage and from the log of its opening, checked against the id that is their hash."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from eth_abi.exceptions import DecodingError
from eth_utils.crypto import keccak

from rfcoord.chain.contract import abi, campaign, roster
from rfcoord.chain.contract.abi import Event, checksummed
from rfcoord.chain.contract.campaign import NO_STORY, Origin
from rfcoord.chain.contract.terms import Terms, terms_from_abi, token_in
from rfcoord.chain.errors import FalseTerms, NoLog, Refused, Unreachable, cause_of
from rfcoord.chain.node.logs import Log, Logs, Numbering
from rfcoord.chain.rounds.state import Phase
from rfcoord.chain.rounds.tokens import read_asset
from rfcoord.chain.rounds.views import Summary, Views
from rfcoord.core.scenario import Basis

_ASK_AGAIN_SECONDS = 30


class TermsReader:
    """Version 2 stores all that the id hashes, but for the roster and the story themselves, which only the opening's
    log has. Version 1 leaves the creator and the salt to that log too, so without it nothing can be checked.

    Not even a reorg can change the terms, so whatever has been read is kept.
    """

    def __init__(self, views: Views) -> None:
        self._views, self._chain = views, views.chain
        self.numbering = Numbering(views.chain)
        self._published: Terms | None = None
        self._seated: tuple[int, Terms] | None = None
        self._is_closed = False
        self._failure: tuple[float, NoLog] | None = None

    @cached_property
    def _opening(self) -> Summary:
        """Only what never changes is to be read from this."""
        return self._views.summary()

    @cached_property
    def _origin(self) -> Origin | None:
        if self._views.version < 2:
            return None
        return Origin(*self._views.view("originOf", block=self._chain.head().number))

    @cached_property
    def _stored(self) -> Terms:
        fields, origin = self._opening.terms, self._origin
        if origin:
            self._check(origin)
        terms = terms_from_abi(fields, read_asset(self._chain, token_in(fields)))
        return replace(terms, goal=origin.goal, creator=checksummed(origin.creator)) if origin else terms

    @property
    def has_roster(self) -> bool:
        return self._origin.roster_hash != keccak(b"") if self._origin else any(self._opening.roster_root)

    @property
    def has_story(self) -> bool:
        return self._origin is not None and self._origin.story_hash not in (NO_STORY, campaign.story_hash(b"", b""))

    def published(self, *, insist: bool = True) -> Terms:
        """All of the terms, checked. Raises `FalseTerms` if they differ, and `NoLog` if the node lacks a part."""
        if self._published is None:
            whole = self._origin and not self.has_roster and not self.has_story
            self._published = self._stored if whole else self._completed(self._events(insist))
        return self._published

    def creator(self) -> str | None:
        if self._origin:
            self._check(self._origin)
            return checksummed(self._origin.creator)
        with suppress(NoLog):
            return self.published().creator
        return None

    def checked(self) -> Terms:
        """All that a commitment depends on, checked: as `published`, but version 2 may lack its story."""
        if self._origin and not self.has_roster:
            return self.best()
        return self.published()

    def best(self, at: tuple[Summary, int] | None = None) -> Terms:
        """`published`, or else `stored`, unless people can still commit and so need the roster."""
        if self._published or not self._failure or self._chain.node.clock.monotonic() > self._failure[0]:
            try:
                # A creator alone is not worth a wait.
                return self.published(insist=self.has_roster or self.has_story)
            except NoLog as error:
                self._failure = self._chain.node.clock.monotonic() + _ASK_AGAIN_SECONDS, error
        terms = self.stored(at)
        if self.has_roster and not self._is_closed and self._chain.now() < terms.deadline:
            raise NoLog(f"{self._failure[1]}, and only that log has the roster; try another node")
        return terms

    def stored(self, at: tuple[Summary, int] | None = None) -> Terms:
        """The terms without asking for a log, given the summary `at` a block. A roster that has not been read lists
        those who committed, and "seat N" for the rest.
        """
        if self._published or not self.has_roster:
            return self._published or self._stored
        if not (self._seated and self._is_closed):
            block = at[1] if at else self._chain.head().number
            summary = at[0] if at else self._views.summary(block)
            if not self._seated or self._seated[0] != summary.commitments:
                self._seated = summary.commitments, replace(self._stored, roster=self._members(summary, block))
            self._is_closed = summary.phase is not Phase.COMMIT
        return self._seated[1]

    def recheck_seats(self, still_stand: Callable[[], bool]) -> None:
        """A roster that was made from the commitments is dropped, unless those `still_stand`."""
        if self._seated and not self._published and not still_stand():
            self._seated, self._is_closed = None, False

    def _members(self, summary: Summary, block: int) -> tuple[str, ...]:
        named, rows = self._stored.basis is Basis.NAMED, self._views.rows(0, summary.commitments, block)
        members = {seat if named else index: checksummed(player) for index, (player, _, seat, *_) in enumerate(rows)}
        return tuple(members.get(seat, f"seat {seat}") for seat in range(self._stored.seats))

    def _check(self, origin: Origin) -> None:
        if campaign.round_id(self._chain.id, self._views.coordinator, self._opening.terms, origin) != self._views.id:
            raise FalseTerms

    def _completed(self, events: dict[str, Event]) -> Terms:
        opened = events["Opened"].values
        origin = self._origin or Origin(opened["creator"], opened["salt"], b"")
        origin = origin._replace(roster_hash=keccak(opened["roster"]))
        title = description = b""
        if self.has_story:
            title, description = (events["Described"].values[name] for name in ("title", "description"))
            origin = origin._replace(story_hash=campaign.story_hash(title, description))
        self._check(origin)
        return replace(
            self._stored,
            roster=roster.unpack(opened["roster"]),
            creator=checksummed(origin.creator),
            title=title.decode(errors="replace"),
            description=description.decode(errors="replace"),
        )

    def _events(self, insist: bool) -> dict[str, Event]:
        """The events of the block that opened the round."""
        logs = Logs(self._chain, self._views.coordinator, [None, self._views.id])
        wanted = {"Opened", "Described"} if self.has_story else {"Opened"}
        cause = ""
        try:
            first, last = self.numbering.blocks(self._opening.opened_at, self._chain.head())
            for _ in self._chain.node.while_behind():
                found = logs.between(first, last) if insist else logs.ask(first, last)
                events = {event.name: event for event in map(decoded, found) if event}
                if wanted <= events.keys():
                    return events
                if not (insist and logs.is_young(first)):
                    break
        except (NoLog, Refused, Unreachable) as error:
            cause = cause_of(error)
        raise NoLog(f"the node has no log of the round's opening in block {self._opening.opened_at:,}", cause)


def decoded(log: Log) -> Event | None:
    """None for what is not a log of the coordinator's, which then counts as missing."""
    with suppress(LookupError, TypeError, ValueError, OverflowError, DecodingError):
        return abi.event(log)
    return None
