"""What one more commitment would do to a round."""

from dataclasses import dataclass

from rfcoord.chain import ChainError, Phase
from rfcoord.chain.actions import calls
from rfcoord.chain.contract.reverts import SENTENCES, wrong_phase
from rfcoord.core.errors import InputError
from rfcoord.core.fast import solve
from rfcoord.core.reactions import Promises, Reaction
from rfcoord.core.reference import readings
from rfcoord.core.scenario import Basis, Player, Scenario
from rfcoord.web.watching import Look

# No address is spelt like this, so it can't be the name of a commitment.
_NEWCOMER = "you"


@dataclass(frozen=True, slots=True)
class Preview:
    """If the round closed with `reaction` added: what it reads and invests, what that `draws` from the others."""

    reaction: Reaction | Promises
    reading: int
    invests: int
    draws: int
    total: int


def preview(look: Look, player: str | None, reaction: Reaction | Promises) -> Preview:
    """Solve the round with the reaction added. Only a `named` round needs to know its `player`."""
    terms, before = look.state.terms, look.outcome
    check_open_to(look, player)
    named = terms.basis is Basis.NAMED
    if named and player is None:
        raise InputError("in a 'named' round a preview needs the player, since promises name each other")
    name = player if named and player else _NEWCOMER
    reaction = calls.fitted(terms, name, reaction)
    # In a named round the player is there already, as a member who invests nothing.
    others = [each for each in before.scenario.players if each.name != name]
    seats = None if terms.basis is Basis.TOTAL else terms.seats
    after = solve(Scenario([*others, Player(name, reaction)], terms.basis, rounding=terms.rounding, seats=seats))
    invests, reading = after.investments[-1], readings(after.scenario, after.investments)[-1]
    return Preview(reaction, reading, invests, after.total - invests - before.total, after.total)


def check_open_to(look: Look, player: str | None) -> None:
    """Refuse as the contract would, unless the round takes a commitment from `player`, or from somebody."""
    state = look.state
    if look.phase is not Phase.COMMIT:
        raise wrong_phase(look.phase.number)
    if player and state.terms.roster:
        if player not in state.terms.roster:
            raise ChainError(SENTENCES["NotOnRoster"].format(player=player))
        if calls.owned(state.commitments, player):
            raise ChainError(SENTENCES["AlreadyCommitted"].format(player=player))
