"""The demo: a chain in memory with rounds under way, and the only code here that holds keys or moves time."""

import json
from collections.abc import Mapping, Sequence
from datetime import timedelta
from importlib.resources import files
from threading import Lock
from typing import Annotated, Any

from eth_abi.abi import encode
from eth_account import Account
from eth_account.signers.local import LocalAccount
from fastapi import APIRouter
from pydantic import Field, StringConstraints

from rfcoord.chain import Chain, ChainError, Coordinator, Phase, Round
from rfcoord.chain.actions import calls
from rfcoord.chain.contract.abi import checksummed, from_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.contract.secrets import Secret
from rfcoord.chain.node import crowds, transactions
from rfcoord.chain.rounds import tokens
from rfcoord.core.errors import InputError
from rfcoord.core.reactions import Promise, Promises, Reaction
from rfcoord.web.actions import Hex, Sender
from rfcoord.web.documents import Request

_PLAYERS = ("Ann", "Bob", "Cy")
_CAUSES = ("Playground", "Library", "Flood wall", "Allotments", "Workshop")
_NEIGHBOURS = ("Bakery", "Council", "School", "Garage", "Choir", "Café")
_ETH_EACH = 100 * 10**18
_TOKENS_EACH = 10_000 * 10**6
_MAX_JUMP = 270 * 86_400


class Demo:
    """A visitor can act as any of `accounts`. The neighbours have committed already, and reveal by themselves."""

    def __init__(self) -> None:
        self._chain = Chain.in_memory()
        self._lock = Lock()
        self._keys: dict[str, LocalAccount] = {name: Account.create() for name in _PLAYERS + _CAUSES + _NEIGHBOURS}
        self._secrets: list[tuple[Round, int, Secret]] = []
        self.names: dict[str, str] = {key.address: name for name, key in self._keys.items()}
        self.accounts: dict[str, str] = {name: self._keys[name].address for name in _PLAYERS + _CAUSES}

        self._chain._fund(dict.fromkeys(self.names, _ETH_EACH))
        self.coordinator = Coordinator.deploy(self._chain, self._keys["Council"])
        self.token = self._deploy_token()
        self._open_rounds()

    def send(self, sender: str, call: Call, nonce: int | None) -> str:
        """Sign and mine a transaction as a wallet would, and give its hash."""
        if sender not in self.accounts.values():
            raise InputError(f"{sender} is not one of the demo's accounts")
        with self._lock:
            if nonce not in (None, self._chain._nonce(sender, "pending")):
                raise ChainError("another transaction has used that nonce, so this one was not sent")
            return transactions.send(self._chain, self._keys[self.names[sender]], call).transaction

    def advance(self, seconds: int) -> None:
        with self._lock:
            self._chain.advance(timedelta(seconds=seconds))
            for round, index, secret in list(self._secrets):
                if round.state().phase is Phase.REVEAL:
                    key = self._keys[self.names[secret.player]]
                    transactions.send(self._chain, key, calls.reveal_call(round._reader, index, secret))
                    self._secrets.remove((round, index, secret))

    def _deploy_token(self) -> str:
        code = from_hex(json.loads(files(__package__).joinpath("demo_token.json").read_text())["bytecode"])
        holders = encode(["address[]", "uint256"], [list(self.names), _TOKENS_EACH])
        return str(transactions.send(self._chain, self._keys["Council"], Call(None, code + holders))._created)

    def _open_rounds(self) -> None:
        """One of each kind. Their deadlines are staggered, so that playing one to its end leaves the later open."""
        at: dict[str, str] = {name: key.address for name, key in self._keys.items()}
        weakest_link = {"Ann": Reaction.match(8), "Choir": Reaction.match(5), "Garage": Reaction([(0, 2), (4, 6)])}
        self._play("Workshop", 5, weakest_link, unit="0.05", basis="minimum", seats=3).settle(self._keys["Council"])

        promises = {
            "Bob": Promises([Promise(6, players={at["Ann"]: 4}), Promise(2, total=3)]),
            "School": Promises([Promise(10, minimum=2), Promise(3)]),
        }
        self._play("Allotments", 28, promises, unit="0.1", basis="named", roster=self._roster("Ann", "Cy", *promises))

        hidden = {
            "Council": Reaction([(0, 10), (30, 40)]),
            "Garage": Reaction([(15, 12)]),
            "Café": Reaction.match(8, 5),
        }
        self._play("Flood wall", 21, hidden, unit="0.1", reveal_window=timedelta(days=3), bond=1)

        dues = {
            "School": Reaction.match(20),
            "Choir": Reaction([(0, 4), (6, 12)]),
            "Café": Reaction([(0, 6), (10, 15)]),
        }
        members = self._roster("Ann", "Bob", *dues)
        self._play("Library", 14, dues, unit="10", token=self.token, basis="average", roster=members)

        pledges = {
            "Bakery": Reaction([(0, 10)]),
            "School": Reaction([(30, 20), (80, 35)]),
            "Garage": Reaction([(35, 15)]),
            "Choir": Reaction.match(10, 5),
            "Council": Reaction([(100, 60)]),
            "Café": Reaction([(0, 2), (70, 8)]),
        }
        self._play("Playground", 7, pledges, unit="0.01")

    def _roster(self, *names: str) -> Sequence[str]:
        return [self._keys[name].address for name in names]

    def _play(self, cause: str, days: int, reactions: Mapping[str, Reaction | Promises], **terms: Any) -> Round:
        organiser = self._keys[cause]
        terms |= {"closes_in": timedelta(days), "settle_window": timedelta(30)}
        round = self.coordinator.open(organiser, beneficiary=organiser.address, **terms)
        keys = [self._keys[name] for name in reactions]
        drafts = [
            calls.draft(round._reader, key.address, reaction)
            for key, reaction in zip(keys, reactions.values(), strict=True)
        ]
        for index, (key, draft) in enumerate(zip(keys, drafts, strict=True)):
            if token := round.terms.asset.token:
                for call in tokens.approvals(
                    self._chain, round.terms.asset, key.address, self.coordinator.address, draft.escrow
                ):
                    transactions.send(self._chain, key, call)
            if draft.secret:
                self._secrets.append((round, index, draft.secret))
        crowds.send_all(self._chain, [(key, draft.call) for key, draft in zip(keys, drafts, strict=True)])
        return round


_Quantity = Annotated[str, StringConstraints(pattern="^0x[0-9a-fA-F]{1,64}$")]


class _Transaction(Sender):
    to: Annotated[str, StringConstraints(pattern="^0x[0-9a-fA-F]{40}$")]
    data: Hex
    value: _Quantity
    nonce: _Quantity | None = None


class _Jump(Request):
    seconds: int = Field(ge=1, le=_MAX_JUMP)


def routes(demo: Demo) -> APIRouter:
    router = APIRouter(prefix="/_demo", include_in_schema=False)

    @router.post("/send")
    def send(request: _Transaction) -> str:
        call = Call(checksummed(request.to), from_hex(request.data), int(request.value, 16))
        return demo.send(request.account, call, None if request.nonce is None else int(request.nonce, 16))

    @router.post("/clock")
    def move_clock(request: _Jump) -> None:
        demo.advance(request.seconds)

    return router
