"""The shapes of the JSON API's requests and replies. They are public: a key may be added, and none may change or go.

Every amount is decimal text, because a JSON number above 2^53 does not survive JavaScript.
"""

from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints

from rfcoord import chain
from rfcoord.chain import Phase
from rfcoord.chain.frontend import parse_address
from rfcoord.core import gifts, reactions
from rfcoord.core.limits import MAX_PROMISES, MAX_STEPS
from rfcoord.core.scenario import Basis, Rounding
from rfcoord.reports.documents import terms_document
from rfcoord.web.breakdown import address_of

Whole = Annotated[str, StringConstraints(pattern=r"^[0-9]{1,78}$")]
Hex = Annotated[str, StringConstraints(pattern=r"^0x([0-9a-fA-F]{2})*$")]
Hash = Annotated[str, StringConstraints(pattern=r"^0x[0-9a-fA-F]{64}$")]
Account = Annotated[str, AfterValidator(lambda text: parse_address(text, "the account"))]


class Document(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, json_schema_serialization_defaults_required=True)


class Request(Document):
    """An unknown key is an error, never ignored."""

    model_config = ConfigDict(extra="forbid")


class Sender(Request):
    """What each of the page's own requests begins with."""

    account: Account


class Error(Document):
    """Why a request was refused."""

    error: str
    """A sentence for a person. Its wording may change."""
    code: str
    """What kind of error it is, for a program. The reference lists the codes."""


class Steps(Request):
    """A reaction in any round but a `named` one."""

    steps: list[tuple[Whole, Whole]] = Field(max_length=MAX_STEPS)
    """Each step's threshold and amount, in units. Below the lowest threshold the reaction invests 0."""


class Match(Request):
    """A reaction that invests as much as it reads, up to a cap. A reply has it only for a cap above 256."""

    match: Whole
    """The cap, in units."""


class Promise(Request):
    """Invest so much if every condition holds. All are in units."""

    invest: Whole
    """What is invested."""
    total: Whole = "0"
    """What the others must invest in all."""
    minimum: Whole = "0"
    """What each of the others must invest."""
    players: dict[str, Whole] = {}
    """What these players, by address, must each invest."""


class Promises(Request):
    """A reaction in a `named` round."""

    promises: list[Promise] = Field(max_length=MAX_PROMISES)
    """The player invests the largest amount whose promise holds, else 0."""


AnyReaction = Steps | Match | Promises


class Terms(Document):
    """What is fixed for good when a round opens."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    beneficiary: str
    """Who receives the investments."""
    token: str | None
    """The ERC-20 token's address, or null for ETH."""
    symbol: str
    """What the asset calls itself. Anyone can give a token any symbol, so trust only its address."""
    decimals: int
    """The asset's decimal places."""
    unit: Whole
    """What a unit is worth, in the asset's smallest parts."""
    basis: Basis
    rounding: Rounding
    seats: int
    """The number of players, or 0 where there is no limit."""
    min_deposit: Whole
    """In units."""
    deadline: int
    """When commitments end, in seconds since 1970."""
    settle_window: int
    """In seconds."""
    sealed: bool
    """Whether reactions stay hidden until commitments close."""
    reveal_window: int
    """In seconds; 0 unless the round is sealed."""
    bond: Whole
    """The units lost by not revealing."""
    goal: Whole
    """In units, or 0 for none. If the total would be below it, everyone invests 0."""
    title: str
    """A stranger's text, which may hold control characters. Empty if there is none, or the node has lost it."""
    description: str
    """The round's story: a stranger's text, like `title`."""
    creator: str | None
    """The address that opened the round, or null if the node can't tell."""

    @classmethod
    def of(cls, terms: chain.Terms) -> Self:
        return cls.model_validate(terms_document(terms))


class RoundSummary(Document):
    """A round without its outcome."""

    id: str
    """A hash of the round's creator and all its terms."""
    phase: Phase
    terms: Terms
    commitments: int
    """How many there are."""


class RoundList(Document):
    """A page of a coordinator's rounds."""

    chain_id: Whole
    """As in EIP-155."""
    coordinator: str
    """The coordinator's address."""
    count: int
    """How many rounds there are in all."""
    rounds: list[RoundSummary]
    """Oldest first, so a round's place never changes."""


class Gift(Document):
    """An unconditional investment that draws others up."""

    giver: str | None
    """The address of the player who would give it, or null for a newcomer."""
    amount: Whole
    """The gift, in units."""
    unlocks: Whole
    """How many more units the others then invest."""

    @classmethod
    def of(cls, gift: gifts.Gift) -> Self:
        return cls(giver=gift.giver and address_of(gift.giver), amount=str(gift.amount), unlocks=str(gift.unlocks))


class Round(RoundSummary):
    """A round at the latest block."""

    block: int
    """That block's number."""
    ends_at: int | None
    """The first second that is too late for this phase, or null once the round is settled or void."""
    roster: list[str]
    """The only addresses that may commit, by seat; empty if anyone may."""
    total: Whole
    """The outcome in units. Until it is settled, the outcome if it closed now, with sealed commitments investing 0."""
    progress: Whole
    """What `total` would be if the round had no goal."""
    goal_met: bool
    """Whether `total` reaches the goal. It always does in a round without one."""
    owed: Whole
    """What the beneficiary has yet to receive, in the asset's smallest parts."""
    smallest_gift: Gift | None
    """The smallest gift that draws others up, or null if none does."""


class Commitment(Document):
    """One commitment."""

    index: int
    """Its place in the round."""
    player: str
    """The address that made it."""
    reaction: AnyReaction | None
    """Null while it is sealed."""
    deposit: Whole
    """In units."""
    invested: Whole
    """In units: its part of the round's `total`."""
    owed: Whole
    """What the player has yet to receive from a settled or void round, in the asset's smallest parts."""


class CommitmentList(Document):
    """A page of a round's commitments."""

    block: int
    """The block at which they were read."""
    count: int
    """How many there are in all."""
    commitments: list[Commitment]
    """Oldest first."""


class PreviewRequest(Request):
    """A reaction to try."""

    reaction: AnyReaction
    """Promises in a `named` round, and steps or a match in any other."""
    player: str | None = None
    """The address that would commit it. A `named` round needs it."""


class Preview(Document):
    """The outcome if the round closed now with the reaction added. All amounts are in units."""

    reading: Whole
    """What the reaction reads of the others. In a `named` round, their total."""
    invests: Whole
    """What the reaction invests."""
    draws: Whole
    """How much more the others invest because of it."""
    total: Whole
    """What the beneficiary receives."""
    goal_met: bool
    """Whether the goal is met. If it is not, `invests`, `draws` and `total` are 0."""
    progress: Whole
    """What `total` would be if the round had no goal."""
    counts: Whole
    """What `invests` would be if the round had no goal."""
    adds: Whole
    """What `draws` would be if the round had no goal."""
    largest: Whole
    """The most that the reaction could ever invest."""
    text: str
    """The reaction in plain words. The wording may change."""


class Verification(Document):
    """The round rebuilt from its events and re-solved by the reference solver, against the contract."""

    phase: Phase
    verified: bool
    """Whether all was checked, and no difference found. Until the round ends, only the commitments are compared."""
    differences: list[str]
    """A sentence for each."""
    verdict: str
    """`verified`, `mismatch` if there are differences, or `incomplete` if there are none but something is unchecked."""
    unchecked: list[str]
    """A sentence for each thing that could not be checked. `rfcoord verify` also says why."""


def to_reaction(document: AnyReaction) -> reactions.Reaction | reactions.Promises:
    if isinstance(document, Match):
        return reactions.Reaction.match(int(document.match))
    if isinstance(document, Steps):
        return reactions.Reaction((int(threshold), int(amount)) for threshold, amount in document.steps)
    return reactions.Promises(
        reactions.Promise(
            int(each.invest),
            int(each.total),
            int(each.minimum),
            {name: int(least) for name, least in each.players.items()},
        )
        for each in document.promises
    )


def from_reaction(reaction: reactions.Reaction | reactions.Promises) -> AnyReaction:
    if isinstance(reaction, reactions.Reaction):
        if reaction.is_large_match:
            return Match(match=str(reaction.largest))
        return Steps(steps=[(str(threshold), str(amount)) for threshold, amount in reaction.steps])
    return Promises(
        promises=[
            Promise(
                invest=str(each.invest),
                total=str(each.total),
                minimum=str(each.minimum),
                players={name: str(least) for name, least in each.players},
            )
            for each in reaction.promises
        ]
    )
