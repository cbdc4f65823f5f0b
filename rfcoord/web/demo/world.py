"""The demo's chain in memory, with rounds under way, and the routes that stand in for a wallet."""

import json
from contextlib import ExitStack
from datetime import timedelta
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Annotated, Any, Self

from eth_abi.abi import encode
from eth_account import Account
from eth_account.signers.local import LocalAccount
from fastapi import APIRouter
from pydantic import Field, StringConstraints

from rfcoord.chain import Call, Chain, ChainError, Coordinator, Phase, Round, Secret
from rfcoord.chain.frontend import checksummed, from_hex, send, send_all, to_hex
from rfcoord.core.errors import InputError
from rfcoord.keeper import Intake, Keeper, Queue, Selection
from rfcoord.web.api.schemas import Hex, Request, Sender
from rfcoord.web.demo.rounds import CAUSES, GIVER, NEIGHBOURS, PLAYERS, Script, scripts
from rfcoord.web.host import Host

_ETH_EACH = 100 * 10**18
_TOKENS_EACH = 10_000 * 10**6
_MAX_JUMP = 270 * 86_400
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
        sheet = self._folder / "names.csv"
        sheet.write_text("".join(f"{address},{name}\n" for address, name in self.names.items()), encoding="utf-8")
        self.host = Host(names=sheet)

        self._chain.fund({address: _ETH_EACH for address, name in self.names.items() if name != GIVER})
        self.coordinator = Coordinator.deploy(self._chain, self._keys["Council"])
        self.token = self._deploy_token()
        addresses = {name: address for address, name in self.names.items()}
        finished, *_, self.story = map(self._play, scripts(addresses, self.token))
        finished.settle(self._keys["Council"])

        queue = Queue(self._folder / "queue.sqlite", self.coordinator)
        self._running.callback(queue.close)
        self.intake = Intake(Selection(self.coordinator, creators=[self.accounts["Maintainer"]]), queue)

    def __enter__(self) -> Self:
        key, intake = self._chain.funded_account(), self.intake
        keeper = Keeper(intake.selection, key, queue=intake.queue, wait=0, folder=self._folder)
        self._running.enter_context(keeper.in_background(every=_KEEPER_PAUSE))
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

    def advance(self, seconds: int) -> None:
        with self._lock:
            self._chain.advance(timedelta(seconds=seconds))
            for round, secret in list(self._secrets):
                if round.snapshot().phase is Phase.REVEAL:
                    round.plan_reveal(secret.player, secret).send(self._keys[self.names[secret.player]])
                    self._secrets.remove((round, secret))

    def _key_of(self, sender: str) -> LocalAccount:
        if sender not in self.accounts.values():
            raise InputError(f"{sender} is not one of the demo's accounts")
        return self._keys[self.names[sender]]

    def _deploy_token(self) -> str:
        code = from_hex(json.loads(files("rfcoord.chain").joinpath("demo_token.json").read_text())["bytecode"])
        holders = encode(["address[]", "uint256"], [list(self.names), _TOKENS_EACH])
        return str(send(self._chain, self._keys["Council"], Call(None, code + holders)).created)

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
    seconds: int = Field(ge=1, le=_MAX_JUMP)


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
    def move_clock(request: _Jump) -> None:
        demo.advance(request.seconds)

    return router
