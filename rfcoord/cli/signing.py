"""Taking part with a signature, and no gas: `commit --sign` and `--relay`, and what the commands for its file share."""

import os
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from eth_utils.crypto import keccak

from rfcoord.chain import CommitPlan, Phase, Round, Secret, SignedCommitment
from rfcoord.chain.frontend import check_place, has_outstanding, records, secrets, signed_files, signing_of, wrong_phase
from rfcoord.cli.connection import coordinator_of, round_of
from rfcoord.cli.relays import Declined, Relay
from rfcoord.cli.render.output import confirm, note, say, say_json
from rfcoord.cli.sending import Sender, sender_of
from rfcoord.cli.streams import delivered
from rfcoord.core.errors import InputError, RfcoordError, located
from rfcoord.core.words import counted
from rfcoord.files.text import check_writable, write_bytes
from rfcoord.keeper.policy import least_deposit
from rfcoord.reports import wording

_KEEPER_AWAY = 900
"""Seconds after which a relay's keeper seems to have stopped, if the relay is too old to say."""
_NO_KEEPER = "Warning: the relay has not seen its keeper lately, so check that this gets mined."


def add_signing_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("by signature, with no gas").add_argument
    add("--sign", metavar="FILE", help="write a signed commitment for anyone to `relay`, and send nothing")
    add("--relay", metavar="URL", help="hand a signed commitment to this server, whose keeper pays the gas")


def check_relay_alone(args: Namespace) -> None:
    if args.unsigned or args.safe is not None:
        raise InputError("--relay has the server's keeper do the sending, so it takes neither --unsigned nor --safe")


def rounds_of(args: Namespace, files: Sequence[tuple[str, SignedCommitment]]) -> dict[str, Round]:
    """The rounds that these files were signed for, by id. A file for another chain or coordinator is refused."""
    if args.coordinator is None and not os.environ.get("RFCOORD_COORDINATOR"):
        args.coordinator = files[0][1].coordinator  # it is still held to be a genuine one
    coordinator, rounds = coordinator_of(args), dict[str, Round]()
    for path, signed in files:
        with located(path):
            check_place(signed, coordinator.chain.id, coordinator.address)
            if signed.round not in rounds:
                rounds[signed.round] = coordinator.round(signed.round)
    return rounds


def commit_by_signature(
    args: Namespace, sender: Sender, round: Round, plan: CommitPlan, describe: Callable[[], None]
) -> int:
    """`describe` tells the person what the commitment promises."""
    _check_options(args, sender)
    relay, record = None if args.relay is None else Relay.at(args.relay, round.id), _record_of(round, plan)
    if relay and record.is_file():
        note("An earlier run signed this and did not finish, so that is handed in again, and nothing new is signed.")
        warn_if_no_keeper(relay)
        return _deliver(args, round, signed_files.load(record), relay, record)

    signing = signing_of(round, plan, repeatable=relay is not None)
    plan.check()
    cautions = _check_relay(relay, round, plan) if relay else []
    describe()
    for line in (*_warnings(round, plan), *cautions):
        note(line)
    plan.warn_of_signatures(besides=signing.id)
    if sender.account and not args.yes:
        confirm("Sign?")
    if plan.secret_file:
        note(f"The secret goes in {plan.secret_file}. Back it up: without it you can't reveal.")
    if sender.account:
        return _deliver(args, round, signing.sign(sender.account), relay, record)

    write_bytes(args.sign, signing.to_json().encode(), private=True)
    say_json(_document(args, round, plan) | {"typed_data": signing.typed_data()})
    note(f"Have the wallet sign the typed_data, then run `rfcoord relay {args.sign} --signature HEX`.")
    return 0


def _deliver(args: Namespace, round: Round, signed: SignedCommitment, relay: Relay | None, record: Path) -> int:
    if args.sign is not None:
        write_bytes(args.sign, signed.to_json().encode(), private=True)
        if not args.json:
            say(f"Signed as {signed.player}, in {args.sign}. Anyone who has that can submit it with `rfcoord relay`.")
    entry = _hand_in(relay, signed, record) if relay else None
    if args.json:
        say_json(_document(args, round, signed) | {"id": signed.id, "entry": entry})
    else:
        if entry:
            say(entry_sentence(entry))
        if round.terms.sealed:
            say(f"Run `rfcoord reveal` once commitments close, before {wording.moment(round.terms.reveals_end)}.")
    if entry and delivered():
        records.discard(record)
    return 0


def _hand_in(relay: Relay, signed: SignedCommitment, record: Path) -> dict[str, Any]:
    """The `record` outlives any doubt about whether the relay took it, so that a rerun does not sign a second."""
    try:
        record.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_bytes(record, signed.to_json().encode(), private=True)
    except (OSError, InputError):
        note(f"Warning: {record.parent} can't be written. If this is interrupted, look at the round before a rerun.")
    try:
        return relay.submit("commitments", signed.to_json())
    except Declined as refusal:
        if refusal.is_final:
            records.discard(record)  # so the next run signs afresh
        elif record.is_file():
            note(
                f"The relay has seen this signature, so do not commit afresh. It is kept in {record}: the same command "
                "hands it in again, `rfcoord relay` submits it with your own gas, and `rfcoord revoke` cancels it."
            )
        raise


def _record_of(round: Round, plan: CommitPlan) -> Path:
    """It is named after the reaction and not its seal, which differs in every run."""
    asked = f"{round.id} {plan.sender} {plan.deposit} {_reaction_of(plan).hex()}"
    return records.folder() / f"signed-{keccak(text=asked)[:16].hex()}.json"


def _reaction_of(plan: CommitPlan) -> bytes:
    return plan.secret.reaction if plan.secret else plan.content


def _document(args: Namespace, round: Round, made: CommitPlan | SignedCommitment) -> dict[str, Any]:
    secret = secrets.path_of(secrets.folder_of(args.secrets), made.content) if round.terms.sealed else None
    player = made.sender if isinstance(made, CommitPlan) else made.player
    return {
        "round": round.id,
        "player": player,
        "deposit": made.deposit,
        "secret": secret and str(secret),
        "file": args.sign,
    }


def reveal_by_relay(args: Namespace) -> int:
    check_relay_alone(args)
    source = secrets.folder_of(args.secrets)
    player, round = None if source.is_file() else sender_of(args).address, round_of(args)
    relay = Relay.at(args.relay, round.id)
    if not round.terms.sealed:
        raise InputError("this round is not sealed, so there is nothing to reveal")
    if player is None:
        paths = [source]
    elif own := round.snapshot().commitments_of(player):
        paths = [secrets.path_of(source, each.content) for each in own if each.reaction is None]
    else:
        raise InputError(f"{player} has not committed to this round")

    entries, failures = [], []
    for path in paths:
        # One lost secret must not cost the other commitments their bonds.
        try:
            entries.append(relay.submit("reveals", _showable(round, secrets.load(path)).to_json()))
        except InputError as error:
            failures.append(str(error))
    if args.json:
        say_json({"round": round.id, "entries": entries})
    else:
        for line in map(entry_sentence, entries) if paths else ["Nothing was sent: it is already revealed."]:
            say(line)
    if any(each["status"] == "waiting" for each in entries):
        warn_if_no_keeper(relay)
    if failures:
        raise InputError("; ".join(failures))
    return 0


def entry_sentence(entry: dict[str, Any]) -> str:
    if entry["status"] == "mined":
        return f"The relay says that the {entry['kind']} is mined. `rfcoord status` shows it on the chain."
    if entry.get("state") == "delayed":
        return f"The relay has the {entry['kind']}, and it is delayed: {entry.get('cause')!s:.400}. See {entry['url']}"
    return f"The relay has the {entry['kind']}, which counts once it is mined. See {entry['url']}"


def _showable(round: Round, secret: Secret) -> Secret:
    """The relay would refuse a secret that came early, or for another round, but it would have seen it."""
    if secret.round != round.id:
        raise InputError(f"this secret opens no sealed commitment of this round; it is for {secret.round}")
    if round.snapshot(logs=False).phase is Phase.COMMIT:
        raise wrong_phase(Phase.COMMIT.number)
    return secret


def _check_options(args: Namespace, sender: Sender) -> None:
    if args.safe is not None:
        raise InputError("--safe writes a transaction; for a Safe to sign, pass --sign FILE --unsigned --from ADDR")
    if sender.account is None and args.relay is not None:
        raise InputError(
            "--unsigned has no signature to hand over; write the commitment with --sign FILE, have the wallet sign it, "
            "and pass --relay to `rfcoord relay`"
        )
    if args.sign is not None:
        check_writable(args.sign)


def _check_relay(relay: Relay, round: Round, plan: CommitPlan) -> list[str]:
    """Refuse, before anything is signed, what the relay would not take. Gives what else the signer should know."""
    offer, terms = relay.offer(), round.terms
    entries = relay.entries(plan.sender)
    waiting = sum(each["status"] == "waiting" and each["kind"] == "commitment" for each in entries)
    if not offer["accepts"]:
        advice = "" if waiting or has_outstanding(round, plan.sender) else "; without --relay, you pay the gas yourself"
        reason = f"{offer['reason']!s:.400}"
        raise Declined(f"the relay takes no commitments now, so nothing was signed: {reason}{advice}")
    usual = int(offer["min_deposit"]) if offer["min_deposit"][:20].isdecimal() else 0
    # A relay that takes a short seal must also take the reaction behind it, or the bond is lost.
    if plan.deposit < (least := least_deposit(usual, _reaction_of(plan))):
        raise InputError(
            f"the relay pays this commitment's gas only for a deposit of {wording.money(terms, least)} or more, so "
            "nothing was signed; raise --deposit, since what is not invested comes back"
        )
    if waiting and terms.sealed:  # no two seals are equal, so this can't be told from a rerun
        raise RfcoordError(
            f"{plan.sender} has a commitment waiting at the relay; "
            "wait for it or revoke it, so that you do not deposit twice"
        )
    cautions = []
    if waiting:
        cautions.append(
            f"Warning: {plan.sender} has {counted(waiting, 'commitment')} waiting at the relay. "
            "Unless this is the very same, it adds another, with a deposit of its own."
        )
    return cautions if _has_keeper(offer) else [*cautions, _NO_KEEPER]


def warn_if_no_keeper(*relays: Relay) -> None:
    """For relays that have just taken something. One that then does not answer has still taken it."""
    with suppress(RfcoordError):
        if not all(_has_keeper(relay.offer()) for relay in relays):
            note(_NO_KEEPER)


def _has_keeper(offer: dict[str, Any]) -> bool:
    return bool(offer.get("keeper_present", (offer["keeper_seen_at"] or 0) > time.time() - _KEEPER_AWAY))


def _warnings(round: Round, plan: CommitPlan) -> list[str]:
    terms = round.terms
    return [
        f"You sign a payment of {terms.asset.format(plan.escrow)} to the coordinator {round.coordinator}.",
        "  A wallet shows that amount and that payee, but your reaction only as a nonce.",
        "  Whoever relays it can delay it or drop it, but can't change it.",
        f"  Until it is mined it binds nobody and counts for nothing. It expires at {wording.moment(terms.deadline)}.",
    ]
