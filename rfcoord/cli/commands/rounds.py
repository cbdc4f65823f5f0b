"""`rfcoord rounds`: list a coordinator's rounds."""

from argparse import ArgumentParser, Namespace
from typing import Any

from rfcoord.chain import Phase, Round
from rfcoord.chain.frontend import Listing, listing, parse_address
from rfcoord.cli.connection import add_chain_options, coordinator_of
from rfcoord.cli.render.output import say, say_json, say_table
from rfcoord.core.words import for_terminal
from rfcoord.reports import wording
from rfcoord.reports.documents import terms_document


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--creator", metavar="ADDR", help="only the rounds that this address opened")
    parser.add_argument("--player", metavar="ADDR", help="only the rounds in which this address has committed")
    add_chain_options(parser, round=False)


def run(args: Namespace) -> int:
    creator = None if args.creator is None else parse_address(args.creator, "--creator")
    player = None if args.player is None else parse_address(args.player, "--player")
    coordinator = coordinator_of(args)
    rounds = list(coordinator.rounds(creator=creator, player=player))
    block, now = coordinator.chain.head().number, coordinator.chain.now()
    found = [_entry(round, listing(round, block, now), player) for round in rounds]
    if args.json:
        say_json({"rounds": [document for document, _ in found]})
    elif found:
        own = ["your deposit", "owed to you"] if player else []
        say_table(["round", "phase", "commitments", "closes", *own, "due", "title"], [row for _, row in found])
    else:
        say("There are no such rounds." if creator or player else "This coordinator has no rounds yet.")
    return 0


def _entry(round: Round, listed: Listing, player: str | None) -> tuple[dict[str, Any], list[object]]:
    """The round as JSON, and as a row of the table."""
    terms = listed.terms
    document: dict[str, Any] = {"round": round.id, "phase": listed.phase.value, "commitments": listed.commitments}
    row = [*document.values(), wording.moment(terms.deadline)]
    action, by = _due(round, listed)
    document["due"] = action and {"action": action, "by": by}
    due = f"{action} before {wording.moment(by)}" if by else action or ""
    if player:
        own = round.snapshot(logs=False).commitments_of(player)
        deposit, owed = sum(each.deposit for each in own), sum(each.owed for each in own)
        document |= {"indexes": [each.index for each in own], "deposit": deposit, "owed": str(owed)}
        row += [wording.money(terms, deposit), terms.asset.format(owed)]
    return {**document, "terms": terms_document(terms)}, [*row, due, for_terminal(terms.title)]


def _due(round: Round, listed: Listing) -> tuple[str | None, int | None]:
    """The command that someone has to run next, and the first second that is too late for it."""
    if listed.phase is Phase.COMMIT or not listed.commitments:
        return None, None
    if listed.phase is Phase.REVEAL:
        return "reveal", listed.terms.reveals_end
    if listed.phase is Phase.SETTLE:
        return "settle", listed.terms.void_at
    return "payout" if round.snapshot(logs=False).unpaid else None, None
