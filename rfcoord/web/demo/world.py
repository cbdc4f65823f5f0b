"""The demo's chain in memory, with rounds under way, and the routes that stand in for a wallet."""

import json
from contextlib import ExitStack
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Annotated, Any, Self

from eth_account import Account
from eth_account.signers.local import LocalAccount
from fastapi import APIRouter
from pydantic import Field, StringConstraints

from rfcoord.chain import Call, Chain, ChainError, Coordinator, Phase, Round, RoundState, Secret
from rfcoord.chain.frontend import DemoToken, checksummed, from_hex, send, send_all, to_hex
from rfcoord.core.errors import InputError
from rfcoord.keeper import Intake, Keeper, Queue, Selection
from rfcoord.web.api.schemas import Hex, Request, Sender
from rfcoord.web.demo.rounds import CAUSES, GIVER, NEIGHBOURS, PLAYERS, UPDATES, Script, scripts
from rfcoord.web.host import Host
from rfcoord.web.pages import phrases

_ETH_EACH = 100 * 10**18
_TOKENS_EACH = 10_000 * 10**6
_DAY = 86_400
_MAX_JUMP = 270 * _DAY
_KEEPER_PAUSE = 2


class Demo:
    """A visitor can act as any of `accounts`. The neighbours have committed already, and reveal by themselves.

    Inside a `with` block a keeper looks after the round `story`, and relays what `intake` takes for it.
    """

    def __init__(self) -> None:
        self._chain = Chain.in_memory()
        self._lock = Lock()
        self._running = ExitStack()
        self._folder = Path(self._running.enter_context(TemporaryDirectory(prefix="rfcoord-demo-")))
        self._keys: dict[str, LocalAccount] = {name: Account.create() for name in PLAYERS + CAUSES + NEIGHBOURS}
        self._secrets: list[tuple[Round, Secret]] = []
        self.names: dict[str, str] = {key.address: name for name, key in self._keys.items()}
        self.accounts: dict[str, str] = {name: self._keys[name].address for name in PLAYERS + CAUSES}
        self.host = self._write_host_files()

        self._chain.fund({address: _ETH_EACH for address, name in self.names.items() if name != GIVER})
        self.coordinator = Coordinator.deploy(self._chain, self._keys["Council"])
        self.token = DemoToken(self._chain, list(self.names), _TOKENS_EACH).address
        addresses = {name: address for address, name in self.names.items()}
        finished, *_, self.story = map(self._play, scripts(addresses, self.token))
        finished.settle(self._keys["Council"])

        queue = Queue(self._folder / "queue.sqlite", self.coordinator)
        self._running.callback(queue.close)
        self.intake = Intake(Selection(self.coordinator, creators=[self.accounts["Maintainer"]]), queue)
        key = self._chain.funded_account()
        self._keeper = Keeper(self.intake.selection, key, queue=queue, wait=0, folder=self._folder)

    def __enter__(self) -> Self:
        self._running.enter_context(self._keeper.in_background(every=_KEEPER_PAUSE))
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    def send(self, sender: str, call: Call, nonce: int | None) -> str:
        """Sign and mine a transaction as a wallet would, and give its hash."""
        with self._lock:
            key = self._key_of(sender)
            if nonce not in (None, self._chain.nonce(sender, pending=True)):
                raise ChainError("another transaction has used that nonce, so this one was not sent")
            return send(self._chain, key, call).transaction

    def sign(self, sender: str, typed_data: str) -> str:
        """Sign EIP-712 typed data as a wallet would."""
        key = self._key_of(sender)
        try:
            return to_hex(bytes(key.sign_typed_data(full_message=json.loads(typed_data)).signature))
        except Exception:  # eth-account has no one error for bad data
            raise InputError("this is not EIP-712 typed data") from None

    def skip(self, to: int | None) -> Round | None:
        """Move the clock on a day, or `to` a time, with all done on the way that would have been.

        It stops early at the reveals of a round in which the visitor has a sealed pledge, and gives that round.
        """
        with self._lock:
            now = self._chain.now()
            to = now + _DAY if to is None else min(to, now + _MAX_JUMP)
            self._keeper.tend()
            sealed = [
                each for each in self.coordinator.rounds() if each.terms.sealed and now < each.terms.deadline <= to
            ]
            for round in sorted(sealed, key=lambda each: each.terms.deadline):
                self._advance(round.terms.deadline)
                if round.terms.reveals_end <= to and round.snapshot().phase is Phase.REVEAL:
                    return round
            self._advance(to)
            return None

    def better_player(self, state: RoundState, address: str) -> str | None:
        """Whom to play as, if this account can do nothing in the round."""
        roster, pledged = state.terms.roster, {each.player for each in state.commitments}
        needs_gas = state.id not in self.intake.selection and (state.unpaid or not state.phase.final)

        def is_able(player: str) -> bool:
            barred = state.phase is Phase.COMMIT and roster and player not in roster
            return not barred and not (needs_gas and player == self.accounts[GIVER])

        able = [name for name in PLAYERS if is_able(self.accounts[name])]
        return None if is_able(address) else min(able, key=lambda name: self.accounts[name] in pledged, default=None)

    def _advance(self, to: int) -> None:
        if (seconds := to - self._chain.now()) > 0:
            self._chain.advance(timedelta(seconds=seconds))
        for round, secret in list(self._secrets):
            if round.snapshot().phase is Phase.REVEAL:
                round.plan_reveal(secret.player, secret).send(self._keys[self.names[secret.player]])
                self._secrets.remove((round, secret))
        self._keeper.tend()

    def _write_host_files(self) -> Host:
        names, updates = self._folder / "names.csv", self._folder / "updates.md"
        names.write_text("".join(f"{address},{name}\n" for address, name in self.names.items()), encoding="utf-8")
        updates.write_text(UPDATES, encoding="utf-8")
        return Host(Path(__file__).with_name("picture.png"), updates, names)

    def _key_of(self, sender: str) -> LocalAccount:
        if sender not in self.accounts.values():
            raise InputError(f"{sender} is not one of the demo's accounts")
        return self._keys[self.names[sender]]

    def _play(self, script: Script) -> Round:
        organiser = self._keys[script.cause]
        periods: dict[str, Any] = {"closes_in": timedelta(script.days, 3600), "settle_window": timedelta(30)}
        round = self.coordinator.open(organiser, beneficiary=organiser.address, **periods, **script.terms)
        sends = []
        for name, reaction in script.reactions.items():
            key = self._keys[name]
            plan = round.plan_commit(key.address, reaction)
            if request := plan.permit():
                plan = plan.with_permit(bytes(key.sign_typed_data(full_message=request).signature))
            if plan.secret:
                self._secrets.append((round, plan.secret))
            sends.append((key, plan.call))
        send_all(self._chain, sends)
        return round


_Quantity = Annotated[str, StringConstraints(pattern="^0x[0-9a-fA-F]{1,64}$")]


class _Transaction(Sender):
    to: Annotated[str, StringConstraints(pattern="^0x[0-9a-fA-F]{40}$")]
    data: Hex
    value: _Quantity
    nonce: _Quantity | None = None


class _TypedData(Sender):
    data: str


class _Jump(Request):
    to: int | None = Field(None, ge=0)


def routes(demo: Demo) -> APIRouter:
    router = APIRouter(prefix="/_demo", include_in_schema=False)

    @router.post("/send")
    def send_transaction(request: _Transaction) -> str:
        call = Call(checksummed(request.to), from_hex(request.data), int(request.value, 16))
        return demo.send(request.account, call, None if request.nonce is None else int(request.nonce, 16))

    @router.post("/sign")
    def sign(request: _TypedData) -> str:
        return demo.sign(request.account, request.data)

    @router.post("/clock")
    def move_clock(request: _Jump) -> str | None:
        """The title of the round for whose reveals the clock stopped early, if it did."""
        stopped = demo.skip(request.to)
        return phrases.title(stopped.terms, stopped.id) if stopped else None

    return router
