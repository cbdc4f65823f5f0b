"""Whether a monotone reaction earns, against every norm, at least what conforming to the norm would.

Observation 3 would reduce this to conditional collaboration, but its "only if" fails in some investment games. So
this searches for a norm that beats the reaction r, and finds one whenever there is one.

Against a norm the others always coordinate, say at β, and the player invests r(β, …, β). All that matters of the
norm is then its reply at one point for each β, and those points form a chain. A norm that settles at α beats r if
its replies along the chain, which must not fall, avoid every β at which the player would do as well as at α.
Taking each reply as low as possible leaves the most room for the rest.
"""

from itertools import groupby

from rfcoord.games.exact import spell
from rfcoord.games.game import Actions
from rfcoord.games.situations import Situations, spell_others
from rfcoord.games.verdict import Verdict, no, yes

#: A norm, as "invest so much if the others, in some order, reach these amounts"; the largest that applies counts.
_Norm = list[tuple[Actions, int]]


def norm_proofness(situations: Situations) -> Verdict:
    """The verdict on a reaction that is known to be monotone."""
    rows = situations.coordinated()
    replies = situations.amounts[rows].tolist()
    earned = situations.chosen(situations.payoffs)[rows].tolist()
    peers = situations.game.players - 2
    chain = [tuple(sorted([reply, *[level] * peers])) for level, reply in enumerate(replies)]
    for level, reply in enumerate(replies):
        if reply != level:  # else the norm's own outcome is still a fixed point
            conforming = situations.payoffs[rows[level], level]
            if norm := _norm_avoiding(chain, level, [payoff >= conforming for payoff in earned]):
                return _beaten(situations, chain, norm)
    return yes()


def _norm_avoiding(chain: list[Actions], settled: int, as_good: list[bool]) -> _Norm | None:
    """The lowest norm that coordinates at `settled`, and against the reaction at no level that is `as_good`."""
    norm = [((settled,) * len(chain[0]), settled)]
    reply = 0
    # With two players, several levels can share a point.
    for point, levels in groupby(range(len(chain)), key=chain.__getitem__):
        reply = unforced = max(reply, settled if point[0] >= settled else 0)
        for level in levels:
            if reply == level and as_good[level]:
                reply += 1
        if reply > (settled if point[-1] <= settled else len(chain) - 1):
            return None
        if reply > unforced:
            norm.append((point, reply))
    return norm


def _beaten(situations: Situations, chain: list[Actions], norm: _Norm) -> Verdict:
    def reply(point: Actions) -> int:
        return max((amount for least, amount in norm if all(map(int.__le__, least, point))), default=0)

    rows = situations.coordinated()
    settled = max(amount for least, amount in norm if least[-1] <= amount)
    conforming = situations.payoff(rows[settled], settled)
    payoff = max(situations.payoff(rows[level]) for level, point in enumerate(chain) if reply(point) == level)
    rules = [f"{amount} if the others reach {spell_others(least)}" for least, amount in norm if amount]
    return no(
        f'against the norm "invest {", ".join([*rules, "else 0"]) if rules else 0}" it earns {spell(payoff)}, '
        f"and conforming earns {spell(conforming)}",
        norm=tuple(norm),
        payoff=payoff,
        conforming=conforming,
    )
