"""`rfcoord revoke FILE`: cancel a signed commitment that is not yet counted."""

from argparse import ArgumentParser, Namespace
from functools import partial

from rfcoord.chain import Receipt, RevokePlan, Round, SignedCommitment
from rfcoord.chain.frontend import PledgeState, errors, signed_files, to_hex
from rfcoord.cli.connection import account_of
from rfcoord.cli.relay_options import add_factory_option, wallet_factories
from rfcoord.cli.relays import Relay
from rfcoord.cli.render.output import note, say, say_json
from rfcoord.cli.sending import add_sending_options, carry_out, sender_of, sent_document
from rfcoord.cli.signing import check_relay_alone, rounds_of, warn_if_no_keeper


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a signed commitment, or the record of one that a warning names")
    add("--signature", metavar="HEX", help="the player's signature of the revocation; then anyone may send it")
    add("--relay", metavar="URL", help="have this server, which holds the commitment, pay the gas")
    add_factory_option(parser)
    add_sending_options(parser, round=False)


def run(args: Namespace) -> int:
    signed = signed_files.load_unsigned(args.file)
    (round,) = rounds_of(args, [(args.file, signed)]).values()
    if args.relay is not None:
        return _hand_in(args, round, signed)
    sender = sender_of(args)
    plan = round.plan_revoke(sender.address, signed, factories=wallet_factories(args))
    signature = args.signature
    if signature is None and plan.state() == PledgeState.SIGNED:
        if sender.account is None:
            return _ask_wallet(args, plan, signed)
        signature = to_hex(plan.sign(sender.account))
    if signature is not None:
        plan = plan.with_signature(signature)
    try:
        report = partial(_report, args, round, plan, signed)
        return carry_out(args, sender, plan, report, preview=lambda: _document(signed, plan.state()))
    except errors.InsufficientGasMoney:
        note(f"With no gas, pass --relay URL if a relay has it. Or anyone may send this with --signature {signature}")
        raise


def _ask_wallet(args: Namespace, plan: RevokePlan, signed: SignedCommitment) -> int:
    """The token takes a revocation only as a signature, so even a Safe signs a message before it sends anything."""
    say_json(_document(signed, PledgeState.SIGNED) | {"typed_data": plan.typed_data()})
    unwritten = "" if args.safe is None else f", and {args.safe} is not written"
    note(f"Nothing is revoked yet{unwritten}. Have the wallet sign the typed_data, then add --signature HEX to this.")
    return 0


def _hand_in(args: Namespace, round: Round, signed: SignedCommitment) -> int:
    check_relay_alone(args)
    relay, signature = Relay.at(args.relay, round.id), args.signature
    if signature is None:
        signature = to_hex(round.plan_revoke(signed.player, signed).sign(account_of(args)))
    entry = relay.revoke(signed.id, signature)
    if entry["status"] == "waiting":
        warn_if_no_keeper(relay)
    if args.json:
        say_json(_document(signed, str(entry.get("state"))) | {"entry": entry})
    elif entry["status"] == "waiting":
        say(f"The relay will revoke it, and will not submit it. It is revoked once that is mined. See {entry['url']}")
    else:
        say(f"There is nothing to revoke: the relay says that {entry.get('cause')!s:.400}.")
    return 0


def _document(signed: SignedCommitment, state: str) -> dict[str, object]:
    return {"round": signed.round, "player": signed.player, "id": signed.id, "state": state}


def _report(args: Namespace, round: Round, plan: RevokePlan, signed: SignedCommitment, receipts: list[Receipt]) -> None:
    state = plan.state()
    if args.json:
        say_json(sent_document(receipts, round) | _document(signed, state))
    elif receipts:
        say(f"Revoked, in transaction {receipts[-1].transaction}. Nobody can submit {args.file} now.")
    else:
        say(f"Nothing was sent: it {'is already revoked' if state == PledgeState.REVOKED else 'has expired'}.")
