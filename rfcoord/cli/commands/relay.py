"""`rfcoord relay FILE…`: submit signed commitments."""

from argparse import ArgumentParser, Namespace
from contextlib import suppress
from typing import Any

from rfcoord.chain import Receipt, Relayed, RelayPlan, SignedCommitment
from rfcoord.chain.frontend import plan_relay, signed_files, warn_of_repeats
from rfcoord.cli.relay_options import add_factory_option, wallet_factories
from rfcoord.cli.relays import Relay
from rfcoord.cli.render.output import confirm, is_attended, note, say, say_json
from rfcoord.cli.sending import add_sending_options, carry_out, sender_of, sent_document
from rfcoord.cli.signing import check_relay_alone, entry_sentence, rounds_of, warn_if_no_keeper
from rfcoord.core.errors import InputError, RfcoordError, located
from rfcoord.core.words import counted

_File = tuple[str, SignedCommitment]


def add_arguments(parser: ArgumentParser) -> None:
    parser.description = (
        "Submit commitments that others have signed, in batches. A bad one is skipped, with its cause. Exits with 1 "
        "only if none is in its round afterwards."
    )
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", help="a signed commitment, as `commit --sign` writes it")
    add("--signature", metavar="HEX", help="a wallet's signature, for a file that `commit --sign --unsigned` wrote")
    add("--relay", metavar="URL", help="hand them to this server, whose keeper pays the gas")
    add("--yes", action="store_true", help="do not ask before giving a signer the same commitment twice")
    add_factory_option(parser)
    add_sending_options(parser, round=False)


def run(args: Namespace) -> int:
    if args.signature is not None and len(args.files) > 1:
        raise InputError("a signature is of one commitment, so --signature takes one file")
    files = [(path, signed_files.load(path, args.signature)) for path in args.files]
    return _submit(args, files) if args.relay is None else _hand_in(args, files)


def _submit(args: Namespace, files: list[_File]) -> int:
    sender = sender_of(args)
    plans = _plans(args, sender.address, files)
    if sender.account is None and len(plans) > 1:
        raise InputError("--unsigned and --safe take the commitments of one round at a time")
    receipts: list[Receipt] = []
    for plan, _ in plans:
        carry_out(args, sender, plan, receipts.extend, preview=lambda: {"skipped": _sorted(plans)[1]})
    relayed, skipped = _sorted(plans)
    if sender.account is None:
        return 0
    if args.json:
        say_json({"relayed": relayed, "skipped": skipped, **sent_document(receipts)})
    else:
        for each in skipped:
            say(f"Skipped {each['file']}: {each['cause']}.")
        transactions = counted(len(receipts), "transaction")
        say(f"Relayed {counted(len(relayed), 'commitment')}, in {transactions}." if receipts else "Nothing was sent.")
    return 0 if any(each["index"] is not None for each in relayed + skipped) else 1


def _plans(args: Namespace, sender: str, files: list[_File]) -> list[tuple[RelayPlan, list[str]]]:
    """A plan for each round, with the names of its files. A file for another place is refused before any is sent."""
    rounds, plans, repeats = rounds_of(args, files), [], False
    for id, round in rounds.items():
        paths, batch = zip(*(each for each in files if each[1].round == id), strict=True)
        with located(paths[0]):
            plans.append((plan_relay(round, sender, batch, factories=wallet_factories(args)), list(paths)))
        repeats |= warn_of_repeats(round, batch)
    if repeats:
        _ask(args)
    return plans


def _ask(args: Namespace) -> None:
    if is_attended(args):
        confirm("Relay all the same?")


def _warn_of_repeats(relay: Relay, batch: list[SignedCommitment]) -> bool:
    """With no node, only the server can say what a signer has, and it says only the deposits."""
    found = []
    with suppress(RfcoordError):  # handing in will meet the same fault, and report it
        made = relay.deposits()
        for signed in batch:
            entries, deposit = relay.entries(signed.player), str(signed.deposit)
            waiting = [each for each in entries if (each["status"], each["kind"]) == ("waiting", "commitment")]
            alike = (signed.player, deposit) in made or any(each.get("deposit") == deposit for each in waiting)
            if alike and all(each["id"] != signed.id for each in entries):
                found.append(signed)
    for signed in found:
        note(
            f"Warning: {signed.player} already has a commitment with the same deposit, in this round or at the relay. "
            "Unless this is the very same, it adds a second, with a deposit of its own."
        )
    return bool(found)


def _sorted(plans: list[tuple[RelayPlan, list[str]]]) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The rows of the files that were relayed, and of those that were skipped."""
    rows = [_row(path, each) for plan, paths in plans for path, each in zip(paths, plan.results, strict=True) if each]
    return [row for row in rows if "cause" not in row], [row for row in rows if "cause" in row]


def _row(path: str, result: Relayed) -> dict[str, Any]:
    signed = result.commitment
    row = {"file": path, "round": signed.round, "player": signed.player, "index": result.index}
    return row | ({"cause": result.cause, "code": result.code} if result.cause else {"transaction": result.transaction})


def _hand_in(args: Namespace, files: list[_File]) -> int:
    check_relay_alone(args)
    relays = [Relay.at(args.relay, signed.round) for _, signed in files]
    batches = {
        relay: [signed for (_, signed), at in zip(files, relays, strict=True) if at == relay] for relay in set(relays)
    }
    if sum(_warn_of_repeats(*each) for each in batches.items()):
        _ask(args)
    entries, skipped, waiting_at = [], [], set()
    for (path, signed), relay in zip(files, relays, strict=True):
        try:
            entries.append({"file": path} | relay.submit("commitments", signed.to_json()))
            line = f"{path}: {entry_sentence(entries[-1])}"
            if entries[-1]["status"] == "waiting":
                waiting_at.add(relay)
        except RfcoordError as error:
            skipped.append(_row(path, Relayed(signed, cause=str(error), code=error.values.get("reason") or error.code)))
            line = f"Skipped {path}: {error}."
        if not args.json:
            say(line)
    warn_if_no_keeper(*waiting_at)
    if args.json:
        say_json({"entries": entries, "skipped": skipped})
    return 0 if entries else 1
