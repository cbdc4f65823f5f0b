"""The routes by which the page's own scripts prepare transactions. None signs anything, and none is public."""

import os
import re
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import AfterValidator, Field, StringConstraints

from rfcoord.chain.actions import calls
from rfcoord.chain.contract.abi import calldata, from_hex, parse_address, to_hex
from rfcoord.chain.contract.secrets import Secret, path_of
from rfcoord.chain.contract.terms import Terms, checked_terms, round_id
from rfcoord.chain.rounds import wording
from rfcoord.core.errors import InputError, located
from rfcoord.core.limits import whole
from rfcoord.files.numbers import parse_whole
from rfcoord.web import preparing
from rfcoord.web.documents import Promises, Request, Steps, Whole, to_reaction
from rfcoord.web.preparing import Step
from rfcoord.web.preview import check_open_to
from rfcoord.web.watching import Rounds

Account = Annotated[str, AfterValidator(lambda text: parse_address(text, "the account"))]
Hex = Annotated[str, StringConstraints(pattern=r"^0x([0-9a-fA-F]{2})*$")]


class Sender(Request):
    account: Account


class Review(Sender):
    reaction: Steps | Promises
    deposit: Whole | None = None


class Commit(Sender):
    data: Hex
    escrow: Whole
    known: int


class SecretText(Request):
    secret: str


class Reveal(Sender, SecretText):
    pass


class Payout(Sender):
    start: int = Field(0, ge=0)


class Withdraw(Sender):
    to: str


class Opening(Sender):
    """The form's fields as they were typed. Periods are in days."""

    beneficiary: str
    unit: str
    closes_in: str
    settle_window: str
    token: str | None = None
    basis: str = "total"
    rounding: str = "down"
    seats: str = ""
    roster: str = ""
    min_deposit: str = ""
    reveal_window: str | None = None
    bond: str | None = None


def routes(rounds: Rounds) -> APIRouter:
    router = APIRouter(prefix="/_page", include_in_schema=False)
    chain, coordinator = rounds.chain, rounds.coordinator

    @router.post("/open")
    def open_round(form: Opening) -> dict[str, Any]:
        terms, salt = _terms(rounds, form), os.urandom(32)
        return {
            "round": round_id(chain.id, coordinator.address, form.account, terms, salt),
            "terms": wording.terms_rows(terms),
            "caveats": wording.caveats(terms),
            "step": preparing.step(
                chain, form.account, calls.open_call(coordinator.address, terms, salt), "Open the round"
            ),
        }

    @router.post("/rounds/{id}/review")
    def review(id: str, request: Review) -> dict[str, Any]:
        """All that a person sees before committing, and what `commit` must then be given."""
        watched, player = rounds[id], request.account
        look, terms = watched.look(), watched.round.terms
        check_open_to(look, player)
        deposit = None if request.deposit is None else int(request.deposit)
        draft = calls.draft(watched.reader, player, to_reaction(request.reaction), deposit)
        known = len(calls.owned(look.state.commitments, player))
        return {
            "sentence": wording.promise_sentence(terms, draft.reaction, draft.deposit),
            "caveats": wording.caveats(terms),
            "secret": draft.secret and {**_kept(draft.secret), "words": wording.reaction_text(terms, draft.reaction)},
            "commit": Commit(account=player, data=to_hex(draft.call.data), escrow=str(draft.escrow), known=known),
        }

    @router.post("/rounds/{id}/commit")
    def commit(id: str, request: Commit) -> Step:
        watched, data = rounds[id], from_hex(request.data)
        # The node is the operator's, so it is not lent out for trying other calls.
        if data[:36] != calldata("commit", from_hex(watched.round.id), 0, b"", 0, [])[:36]:
            raise InputError("that is not a commitment to this round")
        return preparing.commit(watched, request.account, data, int(request.escrow), request.known)

    @router.post("/rounds/{id}/secret")
    def restore_secret(id: str, request: SecretText) -> dict[str, str]:
        secret = Secret.from_json(request.secret)
        preparing.check_secret(rounds[id].look(), secret)
        return _kept(secret)

    @router.post("/rounds/{id}/reveal")
    def reveal(id: str, request: Reveal) -> Step | None:
        return preparing.reveal(rounds[id], request.account, Secret.from_json(request.secret))

    @router.post("/rounds/{id}/settle")
    def settle(id: str, request: Sender) -> Step | None:
        return preparing.settle(rounds[id], request.account)

    @router.post("/rounds/{id}/payout")
    def payout(id: str, request: Payout) -> Step | None:
        return preparing.payout(rounds[id], request.account, request.start)

    @router.post("/rounds/{id}/withdraw")
    def withdraw(id: str, request: Withdraw) -> Step | None:
        return preparing.withdraw(rounds[id], request.account, parse_address(request.to, "the recipient"))

    @router.get("/fate")
    def fate(
        account: Account, nonce: int, hash: Annotated[str | None, Query(pattern="^0x[0-9a-fA-F]{64}$")] = None
    ) -> str:
        return preparing.fate(chain, account, nonce, hash)

    return router


def _kept(secret: Secret) -> dict[str, str]:
    """The secret as the page keeps it: the command line's file, under the command line's name."""
    name = path_of(Path(), secret.seal).name
    return {"seal": to_hex(secret.seal), "player": secret.player, "file": name, "text": secret.to_json()}


def _terms(rounds: Rounds, form: Opening) -> Terms:
    return checked_terms(
        now=rounds.chain.now(),
        asset=rounds.coordinator.asset(form.token),
        beneficiary=form.beneficiary,
        unit=form.unit,
        closes_in=_days(form.closes_in, "the days until the round closes"),
        basis=form.basis,
        rounding=form.rounding,
        seats=_number(form.seats, "the number of seats") if form.seats.strip() else None,
        roster=re.findall(r"[^\s,;]+", form.roster),
        min_deposit=_number(form.min_deposit.strip() or "0", "the minimum deposit"),
        settle_window=_days(form.settle_window, "the days to settle in"),
        reveal_window=None if form.reveal_window is None else _days(form.reveal_window, "the days to reveal in"),
        bond=0 if form.bond is None else _number(form.bond, "the bond"),
    )


def _number(text: str, what: str) -> int:
    with located(what):
        return parse_whole(text)


def _days(text: str, what: str) -> timedelta:
    # `checked_terms` has the real limits. This one keeps a timedelta from overflowing.
    return timedelta(days=whole(_number(text, what), what, timedelta.max.days))
