"""`rfcoord sweep --to ADDR`: take back a keeper's unspent gas money."""

from argparse import ArgumentParser, Namespace
from contextlib import suppress

from rfcoord.chain import RoundState, UnknownRound
from rfcoord.chain.frontend import Sweep, errors, parse_address, records
from rfcoord.cli.config_option import add_config_option, fill_from_config
from rfcoord.cli.connection import account_of, add_chain_options, chain_of, coordinator_of
from rfcoord.cli.render.output import confirm, note, say, say_json
from rfcoord.cli.sending import sent_document
from rfcoord.core.errors import RfcoordError
from rfcoord.core.words import counted
from rfcoord.keeper import Selection, ledger, policy
from rfcoord.reports.wording import moment


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--to", metavar="ADDR", required=True, help="who gets all of the key's coin, less the fee")
    add("--yes", action="store_true", help="do not ask first")
    add = parser.add_argument_group("rounds that may still need gas, besides those in the key's ledgers").add_argument
    add("rounds", metavar="ROUND", nargs="*", help="the id of a round that the key keeps")
    add("--creator", metavar="ADDR", action="append", default=[], help="it keeps this creator's rounds; repeatable")
    add("--except", dest="excepted", metavar="ROUND", action="append", default=[], help="but not this; repeatable")
    add_config_option(parser)
    add_chain_options(parser, round=False)


def run(args: Namespace) -> int:
    fill_from_config(args)
    to, account, chain = parse_address(args.to, "--to"), account_of(args), chain_of(args)
    sweep, coin, receipts = Sweep(chain, account, to), chain.coin, []
    unfinished = _unfinished(args, account.address) if sweep.amount else []
    for state in unfinished:
        note(f"Warning: round {state.id} still needs the keeper's gas: {_need(state)}.")
    if sweep.amount and not args.yes:
        note(f"This sends {coin.format(sweep.amount)} from {account.address} to {to}, on {chain.name}.")
        confirm("Send it?")
        sweep = Sweep(chain, account, to)  # a person may have taken long to answer
    if sweep.amount:
        receipts.append(sweep.send())
    fee = sum(each.fee for each in receipts)
    if args.json:
        swept = {"from": account.address, "to": to, "amount": str(sweep.amount), "fee": str(fee)}
        say_json({**sent_document(receipts), **swept, "unfinished": [state.id for state in unfinished]})
    elif receipts:
        say(f"Sent {coin.format(sweep.amount)} to {to} in {receipts[0].transaction}, for a fee of {coin.format(fee)}.")
    else:
        say(f"Nothing was sent: {account.address} holds {coin.format(sweep.balance)}, which is less than the fee.")
    return 0


def _unfinished(args: Namespace, address: str) -> list[RoundState]:
    """A round that can't be read must not keep the key's owner from her money, so that is only warned of."""
    kept = ledger.rounds_in(records.folder(), address)
    if not (kept or args.rounds or args.creator):
        note(f"No round was checked: none was named, and {records.folder()} has no ledger of this key.")
        return []
    try:
        coordinator = coordinator_of(args)
    except RfcoordError as error:
        if args.rounds or args.creator or isinstance(error, errors.Unreachable):
            raise
        note(f"Warning: can't tell whether a round still needs the keeper's gas: {error}.")
        return []
    rounds = Selection(coordinator, args.rounds, args.creator).rounds() if args.rounds or args.creator else []
    for id in kept:
        with suppress(UnknownRound):
            rounds.append(coordinator.round(id))
    states = {round.id: round.snapshot(logs=False) for round in rounds}
    if unknown := len(set(kept) - states.keys()):
        note(f"Warning: this key has also kept {counted(unknown, 'round')} elsewhere; check with their --coordinator.")
    excepted = {coordinator.round(id).id for id in args.excepted}
    return [each for each in states.values() if each.id not in excepted and (each.unpaid or not policy.is_over(each))]


def _need(state: RoundState) -> str:
    if state.unpaid:
        return f"it owes {state.terms.asset.format(state.unpaid)}"
    if not state.commitments:
        return f"it is empty, but takes commitments until {moment(state.terms.deadline)}"
    return f"unless someone settles it by {moment(state.terms.void_at)}, it goes void"
