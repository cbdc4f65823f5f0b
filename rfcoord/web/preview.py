"""What one more commitment would do to a round."""

from dataclasses import dataclass

from rfcoord.chain import ChainError, Phase
from rfcoord.chain.actions.committing import fitted, owned
from rfcoord.chain.contract.reverts import SENTENCES, wrong_phase
from rfcoord.core.errors import InputError
from rfcoord.core.reactions import Promises, Reaction
from rfcoord.core.scenario import Basis
from rfcoord.web.cache import Look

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


def preview(look: Look, player: str | None, reaction: Reaction | Promises) -> Preview:
    """Solve the round with the reaction added. Only a `named` round needs to know its `player`."""
    terms = look.state.terms
    _check_possible(look, player)
    name = player if terms.basis is Basis.NAMED and player else _NEWCOMER
    reaction = fitted(terms, name, reaction)
    trial = look.forecast.trial(name, reaction)
    met = trial.total >= terms.goal
    invests, total = (trial.amount, trial.total) if met else (0, 0)
    return Preview(
        reaction,
        reading=trial.reading,
        invests=invests,
        draws=total - invests - look.total,
        total=total,
        goal_met=met,
        progress=trial.total,
        counts=trial.amount,
        adds=trial.total - trial.amount - look.progress,
    )


def _check_possible(look: Look, player: str | None) -> None:
    """There is nothing to preview unless the round has a place for the reaction."""
    terms = look.state.terms
    if look.phase is not Phase.COMMIT:
        raise wrong_phase(look.phase.number)
    if player is None and terms.basis is Basis.NAMED:
        raise InputError("in a 'named' round a preview needs the player, since promises name each other")
    if player and terms.roster:
        if player not in terms.roster:
            raise ChainError(SENTENCES["NotOnRoster"].format(player=player))
        if owned(look.state.commitments, player):
            raise ChainError(SENTENCES["AlreadyCommitted"].format(player=player))
