"""Rounds that take the paths of large matches, yet are small enough to check by trying everything."""

from rfcoord import Basis, Player, Reaction, Scenario


def changed(scenario, players=None, **terms):
    """The scenario with other players or terms."""
    seats = None if scenario.basis is Basis.TOTAL else scenario.seats
    terms = {"rounding": scenario.rounding, "seats": seats, "goal": scenario.goal, **terms}
    return Scenario(scenario.players if players is None else players, scenario.basis, **terms)


def unlisted(scenario):
    """The scenario with each match held as a large one is, whatever its cap."""
    players = []
    for player in scenario.players:
        reaction = player.reaction
        if cap := getattr(reaction, "match_cap", None):
            reaction = Reaction()
            for field in "thresholds", "amounts":
                object.__setattr__(reaction, field, range(1, cap + 1))
            assert reaction.is_large_match
        players.append(Player(player.name, reaction, player.deposit))
    return changed(scenario, players)
