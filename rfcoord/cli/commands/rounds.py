"""`rfcoord rounds`: list a coordinator's rounds."""

from argparse import ArgumentParser, Namespace
from typing import Any

from rfcoord.chain import Round
from rfcoord.chain.actions.committing import owned
from rfcoord.chain.client.round import known_terms
from rfcoord.chain.contract.abi import parse_address
from rfcoord.chain.rounds import wording
from rfcoord.cli.connection import add_chain_options, coordinator_of
from rfcoord.cli.render.output import say, say_json, say_table
from rfcoord.cli.render.rounds import terms_document


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--creator", metavar="ADDR", help="only the rounds that this address opened")
    parser.add_argument("--player", metavar="ADDR", help="only the rounds in which this address has committed")
    add_chain_options(parser, round=False)


def run(args: Namespace) -> int:
    creator = None if args.creator is None else parse_address(args.creator, "--creator")
    player = None if args.player is None else parse_address(args.player, "--player")
    found = [_entry(round, player) for round in coordinator_of(args).rounds(creator=creator, player=player)]
    if args.json:
        say_json({"rounds": [document for document, _ in found]})
    elif found:
        own = ["your deposit", "owed to you"] if player else []
        say_table(["round", "phase", "commitments", "closes", *own, "title"], [row for _, row in found])
    else:
        say("There are no such rounds." if creator or player else "This coordinator has no rounds yet.")
    return 0


def _entry(round: Round, player: str | None) -> tuple[dict[str, Any], list[object]]:
    """The round as JSON, and as a row of the table."""
    summary, terms = round.reader.summary(), known_terms(round)
    document: dict[str, Any] = {"round": round.id, "phase": summary.phase.value, "commitments": summary.commitments}
    row = [*document.values(), wording.moment(terms.deadline)]
    if player:
        own = owned(round.reader.state(logs=False).commitments, player)
        deposit, owed = sum(each.deposit for each in own), sum(each.owed for each in own)
        document |= {"indexes": [each.index for each in own], "deposit": deposit, "owed": str(owed)}
        row += [wording.money(terms, deposit), terms.asset.format(owed)]
    return {**document, "terms": terms_document(terms)}, [*row, wording.plain(terms.title)]
