"""`rfcoord commit ROUND`: bind yourself to a reaction."""

import sys
from argparse import ArgumentParser, Namespace

from rfcoord.chain import Round
from rfcoord.chain.actions import calls
from rfcoord.chain.contract import secrets
from rfcoord.chain.errors import NoLog
from rfcoord.chain.rounds import wording
from rfcoord.cli.connection import account_of, add_chain_options, round_of, sent_document
from rfcoord.cli.reaction_options import add_reaction_options, reaction_from
from rfcoord.cli.render.output import note, say, say_json
from rfcoord.cli.render.rounds import note_caveats, say_rows
from rfcoord.cli.render.wording import counted
from rfcoord.core.errors import InputError, RfcoordError


def add_arguments(parser: ArgumentParser) -> None:
    add_reaction_options(parser)
    parser.add_argument("--deposit", metavar="N", type=int, help="units to escrow (default: the least that will do)")
    parser.add_argument("--yes", action="store_true", help="do not ask before committing")
    parser.add_argument("--secrets", metavar="DIR", help="where a sealed round's secret is saved (see `reveal`)")
    add_chain_options(parser)


def run(args: Namespace) -> int:
    reaction, deposit = reaction_from(args)
    if args.deposit is not None and deposit not in (None, args.deposit):
        raise InputError(f"{args.file}: its deposit is {deposit}, but --deposit is {args.deposit}; give one of them")
    round, account = round_of(args), account_of(args)
    round._check_open()
    draft = calls.draft(round._reader, account.address, reaction, deposit if args.deposit is None else args.deposit)

    _note_terms(round)
    note(wording.promise_sentence(round.terms, draft.reaction, draft.deposit))
    note_caveats(round.terms)
    _warn_of_repeats(round, account.address)
    if not args.yes and not _confirmed():
        raise RfcoordError("nothing was sent, since the answer was not yes (--yes skips the question)")

    saved = draft.secret and secrets.path_of(secrets.folder_of(args.secrets), draft.secret.seal)
    if saved:
        note(f"The secret goes in {saved}. Back it up: without it you can't reveal.")
    receipt = round._commit(account, draft, args.secrets)
    index = round._events(receipt)[0].values["index"]
    if args.json:
        made = {"player": account.address, "index": index, "deposit": draft.deposit, "secret": saved and str(saved)}
        say_json({**sent_document(round, [receipt]), **made})
    else:
        say(f"Committed as {account.address}, in transaction {receipt.transaction}.")
        if saved:
            say(f"Run `rfcoord reveal` once commitments close, before {wording.moment(round.terms.reveals_end)}.")
    return 0


def _note_terms(round: Round) -> None:
    """The id is all that the person brought, so the terms that the node gives are checked against it."""
    say_rows([("Chain", str(round._chain.id)), *wording.terms_rows(round.terms)], note)
    try:
        round._reader.checked_terms()
    except NoLog:
        note("Warning: the node has no log of the round's opening, so these terms can't be checked against its id.")
    note()


def _warn_of_repeats(round: Round, address: str) -> None:
    if earlier := calls.owned(round.state().commitments, address):
        then = "The roster allows no more." if round.terms.roster else "This adds another, with a deposit of its own."
        note(f"Warning: {address} has already committed to this round ({counted(len(earlier), 'commitment')}). {then}")
    if round._chain._nonce(address, "pending") > round._chain._nonce(address, "latest"):
        note(f"Warning: {address} has a transaction waiting to be mined, which may be a commitment to this round.")


def _confirmed() -> bool:
    print("Commit? [y/N] ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    if not sys.stdin.isatty():
        note()
    return answer.strip().lower() in ("y", "yes")
