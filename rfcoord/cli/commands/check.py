"""`rfcoord check`: which of the paper's properties a reaction has in an investment game.

The JSON has `game`, `basis`, `rounding`, `others` (for promises, the order of the other players) and `properties`,
whose keys are the attributes of `rfcoord.games.Properties`. Each property has `holds`, and if that is false a `reason`
and a `witness`, whose keys that class describes.
"""

from argparse import ArgumentParser, Namespace
from fractions import Fraction
from typing import TYPE_CHECKING

from rfcoord.cli.game_options import add_return_option, investment_game
from rfcoord.cli.reaction_options import add_reaction_options, reaction_from
from rfcoord.cli.render.output import note, say, say_json, say_table
from rfcoord.core.reactions import Promises
from rfcoord.core.scenario import Basis, Rounding, choice

if TYPE_CHECKING:
    from rfcoord.games import PublicGood, Verdict, WeakestLink

_PAPERS_TOP = 20

_PROPERTIES = {
    "monotone": "monotone",
    "symmetric": "symmetric",
    "safe": "safe",
    "norm_proof": "norm-proof",
    "conditionally_collaborative": "conditionally collaborative",
    "payoff_consistent": "payoff-consistent",
    "weakly_dominant": "weakly dominant against monotone play",
    "welfare_maximising": "welfare-maximising given safe play",
}


def add_arguments(parser: ArgumentParser) -> None:
    add_reaction_options(parser)
    reading = parser.add_argument_group("what it reads, as in its round").add_argument
    reading("--basis", help="total (default), average or minimum; named for a file of promises")
    reading("--rounding", default="down", help="of the average: down (default), nearest or up")

    game = parser.add_argument_group("the game (the defaults are the paper's)").add_argument
    game("--game", default="public-good", help="public-good (default) or weakest-link; or with its return, as NAME:X")
    game("--players", type=int, default=4, metavar="N", help="players, you included (default 4)")
    game("--top", type=int, metavar="H", help="the largest investment (default 20, or the reaction's if that is more)")
    add_return_option(game)


def run(args: Namespace) -> int:
    from rfcoord.games import check_reaction
    from rfcoord.games.situations import other_names

    reaction, _ = reaction_from(args)
    top = max(_PAPERS_TOP, reaction.largest) if args.top is None else args.top
    game = investment_game(args.game, args.players, top, args.marginal_return)
    named = isinstance(reaction, Promises)
    basis = choice(Basis, args.basis or (Basis.NAMED if named else Basis.TOTAL))
    rounding = choice(Rounding, args.rounding)
    others = other_names(reaction, game.players) if named else None
    properties = check_reaction(game, reaction, basis=basis, rounding=rounding, others=others)
    verdicts: dict[str, Verdict] = {name: getattr(properties, name) for name in _PROPERTIES}

    if args.json:
        terms = {"basis": basis.value, "rounding": rounding.value, "others": others}
        documents = {name: _verdict_document(verdict) for name, verdict in verdicts.items()}
        say_json({"game": _game_document(game), **terms, "properties": documents})
        return 0
    say(f"{game.title} ({_risk(game)})")
    if others:
        say(f"The reaction reads each other player, in this order below: {', '.join(others)}.")
    else:
        rounded = "to the nearest" if rounding is Rounding.NEAREST else rounding.value
        say(f"The reaction reads the others' {basis.value}{f', rounded {rounded}' * (basis is Basis.AVERAGE)}.")
    say()
    say_table(
        ["property", "holds"], [(_PROPERTIES[name], "yes" if holds else "no") for name, holds in verdicts.items()]
    )
    if not all(verdicts.values()):
        say()
    for name, verdict in verdicts.items():
        if not verdict:
            say(f"Not {_PROPERTIES[name]}: {verdict.reason}.")
    if args.basis is None and not named and game.players > 2:
        note("For a round that reads the others' average or minimum, add --basis average or --basis minimum.")
    return 0


def _risk(game: "PublicGood | WeakestLink") -> str:
    from rfcoord.games.exact import spell

    if game.high_risk_bound is None:
        return "high-risk at any return"
    bound = spell(game.high_risk_bound)
    return f"high-risk, being below {bound}" if game.is_high_risk else f"high-risk would be below {bound}"


def _game_document(game: "PublicGood | WeakestLink") -> dict[str, object]:
    from rfcoord.games import PublicGood

    return {
        "name": "public-good" if isinstance(game, PublicGood) else "weakest-link",
        "players": game.players,
        "top": game.top,
        "return": str(game.marginal_return),
        "high_risk": game.is_high_risk,
        "high_risk_bound": None if game.high_risk_bound is None else str(game.high_risk_bound),
    }


def _verdict_document(verdict: "Verdict") -> dict[str, object]:
    if verdict:
        return {"holds": True}
    witness = {key: str(value) if isinstance(value, Fraction) else value for key, value in verdict.witness.items()}
    return {"holds": False, "reason": verdict.reason, "witness": witness}
