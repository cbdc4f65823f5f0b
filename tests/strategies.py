"""Hypothesis strategies for the domain's own objects, shared by every property test."""

from hypothesis import strategies as st

from rfcoord import Basis, Player, Promise, Promises, Reaction, Rounding, Scenario


@st.composite
def reactions(draw, top=6, reach=12, steps=4):
    """A reaction with amounts up to `top` and thresholds up to `reach`."""
    thresholds = sorted(draw(st.sets(st.integers(0, reach), max_size=steps)))
    amounts = sorted(draw(st.lists(st.integers(0, top), min_size=len(thresholds), max_size=len(thresholds))))
    return Reaction(zip(thresholds, amounts, strict=True))


def promises(others, top=6):
    """A `named` reaction about the players called `others`."""
    promise = st.builds(
        Promise,
        invest=st.integers(0, top),
        total=st.just(0) | st.integers(0, top * len(others)),
        minimum=st.just(0) | st.integers(0, top),
        players=st.dictionaries(st.sampled_from(others), st.integers(0, top), max_size=2),
    )
    return st.builds(Promises, st.lists(promise, max_size=4))


@st.composite
def scenarios(draw, basis=None, players=5, top=6, steps=4, matches=False, goals=False):
    """A round of up to `players` players, with amounts up to `top`, and if asked with `matches` and with `goals`."""
    basis = Basis(basis or draw(st.sampled_from(Basis)))
    count = draw(st.integers(2 if basis is Basis.NAMED else 1, players))
    names = [f"p{index}" for index in range(count)]
    cast = []
    for name in names:
        if basis is Basis.NAMED:
            reaction = draw(promises([other for other in names if other != name], top))
        elif matches and draw(st.booleans()):
            reaction = Reaction.match(draw(st.integers(1, top)))
        else:
            reaction = draw(reactions(top, top * count if basis is Basis.TOTAL else top + 1, steps))
        cast.append(Player(name, reaction, min(reaction.largest + draw(st.integers(0, 2)), 2**32 - 1)))
    seats = None
    if basis in (Basis.AVERAGE, Basis.MINIMUM):
        seats = max(2, count + draw(st.sampled_from([0, 0, 0, 1, 2])))
    rounding = draw(st.sampled_from(Rounding)) if basis is Basis.AVERAGE else Rounding.DOWN
    goal = draw(st.integers(0, sum(player.reaction.largest for player in cast) + 2)) if goals else 0
    return Scenario(cast, basis, rounding=rounding, seats=seats, goal=goal)
