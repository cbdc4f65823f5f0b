"""What one more commitment would do to a round."""

from dataclasses import dataclass

from rfcoord.chain import Phase
from rfcoord.chain.frontend import fitted, refusal, wrong_phase
from rfcoord.core.errors import InputError
from rfcoord.core.reactions import Promises, Reaction
from rfcoord.core.scenario import Basis
from rfcoord.web.figures import Figures

# No address is spelt like this, so it can't be the name of a commitment.
_NEWCOMER = "you"


@dataclass(frozen=True, slots=True)
class Preview:
    """If the round closed with `reaction` added. `schemas.Preview` says what each number is."""

    reaction: Reaction | Promises
    reading: int
    invests: int
    draws: int
    total: int
    goal_met: bool
    progress: int
    counts: int
    adds: int


def preview(figures: Figures, player: str | None, reaction: Reaction | Promises) -> Preview:
    """Solve the round with the reaction added. Only a `named` round needs to know its `player`."""
    terms = figures.state.terms
    _check_possible(figures, player)
    name = player if terms.basis is Basis.NAMED and player else _NEWCOMER
    reaction = fitted(terms, name, reaction)
    tried = figures.forecast.preview(name, reaction)
    met = tried.total >= terms.goal
    invests, total = (tried.amount, tried.total) if met else (0, 0)
    return Preview(
        reaction,
        reading=tried.reading,
        invests=invests,
        draws=total - invests - figures.total,
        total=total,
        goal_met=met,
        progress=tried.total,
        counts=tried.amount,
        adds=tried.total - tried.amount - figures.progress,
    )


def _check_possible(figures: Figures, player: str | None) -> None:
    """There is nothing to preview unless the round has a place for the reaction."""
    terms = figures.state.terms
    if figures.state.phase is not Phase.COMMIT:
        raise wrong_phase(figures.state.phase.number)
    if player is None and terms.basis is Basis.NAMED:
        raise InputError("in a 'named' round a preview needs the player, since promises name each other")
    if player and terms.roster:
        if player not in terms.roster:
            raise refusal("NotOnRoster", player=player)
        if figures.state.commitments_of(player):
            raise refusal("AlreadyCommitted", player=player)
