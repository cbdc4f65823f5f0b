"""A round and a commitment in the paper's words. `pledges.py` has the donors'."""

from datetime import UTC, datetime

from rfcoord.chain import Phase, RoundState, Terms
from rfcoord.core.reactions import Promise, Promises, Reaction
from rfcoord.core.scenario import Basis, Rounding
from rfcoord.core.words import counted

_SPELT_OUT = 6
_ROUNDED = {Rounding.DOWN: "rounded down", Rounding.NEAREST: "rounded to the nearest unit", Rounding.UP: "rounded up"}
_PHASES = {
    Phase.COMMIT: "taking commitments",
    Phase.REVEAL: "waiting for reveals",
    Phase.SETTLE: "closed, and waiting for someone to settle it",
    Phase.SETTLED: "settled",
    Phase.VOID: "void: it was not settled in time, and every deposit goes back in full",
}


def money(terms: Terms, units: int) -> str:
    """Units in the round's asset, such as "0.05 ETH"."""
    return terms.asset.format(units * terms.unit)


def moment(timestamp: int) -> str:
    return datetime.fromtimestamp(timestamp, UTC).strftime("%Y-%m-%d %H:%M UTC")


def local_moment(timestamp: int) -> str:
    """In this machine's time zone, and in UTC too where that differs."""
    local = datetime.fromtimestamp(timestamp).astimezone()
    return f"{local:%Y-%m-%d %H:%M %Z} ({moment(timestamp)})" if local.utcoffset() else moment(timestamp)


def duration(seconds: int) -> str:
    """The two largest parts, rounded down, such as "6 days 23 hours"."""
    minutes = max(0, seconds) // 60
    parts = [(minutes // 1440, "day"), (minutes // 60 % 24, "hour"), (minutes % 60, "minute")]
    while parts and not parts[0][0]:
        del parts[0]
    return " ".join(counted(count, name) for count, name in parts[:2] if count) or "under a minute"


def phase_text(state: RoundState) -> str:
    left = "" if state.ends_at is None else f"; {duration(state.ends_at - state.timestamp)} left"
    return _PHASES[state.phase] + left


def reading_text(terms: Terms) -> str:
    """What a reaction reads in this round."""
    return {
        Basis.TOTAL: "the others' total",
        Basis.AVERAGE: f"the others' average ({_ROUNDED[terms.rounding]})",
        Basis.MINIMUM: "the lowest of the others' investments",
        Basis.NAMED: "each other player's own investment",
    }[terms.basis]


def terms_rows(terms: Terms, *, local: bool = False) -> list[tuple[str, str]]:
    """The terms as (label, text) pairs, with times in UTC or in `local` time."""
    when = local_moment if local else moment
    if len(terms.roster) == 1:
        who = "the one address on its roster, once"
    elif terms.roster:
        who = f"the {len(terms.roster):,} addresses on its roster, once each"
    else:
        who = f"anyone, in {terms.seats:,} seats; an empty seat invests 0" if terms.seats else "anyone"
    rows = [
        ("Beneficiary", terms.beneficiary),
        (
            "Asset",
            f"{terms.asset.symbol}, the token at {terms.asset.token}" if terms.asset.token else terms.asset.symbol,
        ),
        ("Unit", money(terms, 1)),
        ("Reactions read", reading_text(terms)),
        ("Who can commit", who),
    ]
    if terms.goal:
        rows.insert(0, ("Goal", f"{money(terms, terms.goal)}, or else nobody pays anything"))
    if terms.min_deposit:
        rows.append(("Minimum deposit", money(terms, terms.min_deposit)))
    rows.append(("Commit before", when(terms.deadline) + (", or until the seats are full" if terms.seats else "")))
    if terms.sealed:
        rows.append(("Reveal before", f"{when(terms.reveals_end)}, or lose the bond of {money(terms, terms.bond)}"))
    return [*rows, ("Settle before", f"{when(terms.void_at)}, or the round is void")]


def reaction_text(terms: Terms, reaction: Reaction | Promises, *, whole: bool = False) -> str:
    """What the reaction invests and when. Unless `whole`, an irregular one of many steps is cut in the middle."""
    if not reaction.largest:
        return "nothing, whatever the others invest"
    if isinstance(reaction, Promises):
        return ", or else ".join(shortened([_promise_text(terms, each) for each in reaction.promises], whole))
    reading = reading_text(terms)
    if (reaction.match_cap or 0) > 1:
        return f"as much as {reading}, up to {money(terms, reaction.largest)}"
    steps = reaction.steps
    first = run, rise = steps[0]
    even = all(step == (run * n, min(rise * n, reaction.largest)) for n, step in enumerate(steps, 1))
    if even and len(steps) > (1 if rise == 1 else 2):
        return (
            f"{money(terms, rise)} for every {money(terms, run)} of {reading}, up to {money(terms, reaction.largest)}"
        )
    parts = [] if first[0] else [f"{money(terms, first[1])} whatever the others invest"]
    for threshold, amount in reaction.steps[len(parts) :]:
        subject = "it" if threshold != reaction.thresholds[0 if first[0] else 1] else reading
        parts.append(f"{money(terms, amount)} if {subject} reaches {money(terms, threshold)}")
    return ", rising to ".join(shortened(parts, whole))


def promise_sentence(terms: Terms, reaction: Reaction | Promises, deposit: int) -> str:
    """What is being promised, to whom, and that it can't be undone."""
    bond = f" and a bond of {money(terms, terms.bond)}" if terms.bond else ""
    goal = f", provided that the round reaches its goal of {money(terms, terms.goal)}" if terms.goal else ""
    return (
        f"You escrow {money(terms, deposit)}{bond} now, and promise to pay {terms.beneficiary} "
        f"{reaction_text(terms, reaction, whole=True)}{goal}; you pay at most {money(terms, reaction.largest)}, "
        "the rest comes back to you, and this can't be undone."
    )


def caveats(terms: Terms) -> list[str]:
    """What the contract can't promise of this round."""
    said = []
    if not terms.roster:
        said.append(
            "This round has no roster, and a beneficiary's own investment comes back to them: with enough capital, "
            f"the beneficiary can meet every condition{', the goal included' * bool(terms.goal)}, and make each player "
            "pay their largest amount."
        )
        if terms.seats:
            said.append("Without a roster, anyone can take a seat, invest 0 and sink the round, for the price of gas.")
    elif terms.beneficiary in terms.roster:
        said.append("The beneficiary is on the roster. Their investment comes back to them, yet it meets conditions.")
    said.append("The outcome is the most that all the commitments allow together, which need not be your favourite.")
    if terms.sealed:
        said.append(
            f"A commitment that is not revealed before {moment(terms.reveals_end)} invests nothing and loses its "
            "bond. A deposit is public even while its reaction is sealed."
        )
    if terms.asset.token:
        said.append("If the token rebases, takes a fee or blocks the coordinator, money can be lost or stuck.")
    return said


def _promise_text(terms: Terms, promise: Promise) -> str:
    asked = [("the others' total reaches", promise.total), ("each of the others invests", promise.minimum)]
    asked += [(f"{name} invests", least) for name, least in promise.players]
    conditions = " and ".join(f"{who} {money(terms, least)}" for who, least in asked if least)
    return f"{money(terms, promise.invest)} " + (f"if {conditions}" if conditions else "whatever the others invest")


def shortened(parts: list[str], whole: bool = False) -> list[str]:
    """The parts, with a count in place of the middle ones if they are many and not wanted `whole`."""
    if whole or len(parts) <= _SPELT_OUT:
        return parts
    return [*parts[:2], f"({len(parts) - 3} more)", parts[-1]]
