"""A deployed coordinator: opening rounds and finding them."""

import logging
import re
from collections.abc import Iterable, Iterator
from datetime import timedelta
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from eth_utils.address import to_checksum_address

from rfcoord.chain.actions.choices import checked_terms, term, token_address
from rfcoord.chain.actions.deploying import DeployPlan
from rfcoord.chain.actions.hazards import logged
from rfcoord.chain.actions.opening import OpenPlan
from rfcoord.chain.client.round import Round
from rfcoord.chain.contract.abi import ABI, parse_address, to_hex
from rfcoord.chain.contract.money import Asset
from rfcoord.chain.node.accounts import Account, address_of
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.rounds.genuine import genuine_version, shared_address
from rfcoord.chain.rounds.reader import Reader
from rfcoord.chain.rounds.tokens import read_asset, token_balance
from rfcoord.chain.rounds.views import paged, view
from rfcoord.core.errors import InputError
from rfcoord.core.scenario import Basis, Rounding

if TYPE_CHECKING:
    from web3.contract import Contract

_log = logging.getLogger("rfcoord")


class Coordinator:
    """The coordinator at `address` on `chain`, of `version` 1 or 2.

    With no address it is the shared one, which has the same address on every chain where someone has deployed it.
    Any other code or constructor raises `ChainError`, so no deposit goes to a look-alike.
    """

    def __init__(self, chain: Chain, address: str | None = None) -> None:
        self.chain = chain
        self.address = shared_address(chain) if address is None else parse_address(address, "the coordinator")
        self.version = genuine_version(chain, self.address)

    def __repr__(self) -> str:
        return f"<Coordinator {self.address}>"

    @cached_property
    def contract(self) -> "Contract":
        """The coordinator as a `Contract` of the chain's `web3`. A struct that it returns has named fields."""
        return self.chain.web3.eth.contract(to_checksum_address(self.address), abi=ABI, decode_tuples=True)

    @staticmethod
    def plan_deploy(chain: Chain, sender: str, *, shared: bool = False) -> DeployPlan:
        """The plan of `deploy`, for the address `sender`."""
        return DeployPlan(chain, sender, shared)

    @classmethod
    def deploy(cls, chain: Chain, account: Account, *, shared: bool = False) -> Self:
        """Deploy a new coordinator, or the `shared` one unless it is there. The account gains no rights over it.

        Raises `ChainError` if the chain lacks the Cancun rules, or the account can't pay.
        """
        plan, made = cls.plan_deploy(chain, address_of(account), shared=shared), []
        # Until the coordinator is in hand, a second run must find this deployment and not make another.
        plan.send(account, report=lambda _: made.append(cls(chain, plan.address)))
        return made[0]

    def plan_open(
        self,
        creator: str,
        *,
        token: str | None = None,
        deadline: int | None = None,
        salt: bytes | None = None,
        **choices: Any,
    ) -> OpenPlan:
        """The plan of `open`, for the address `creator`. It takes the same `choices` of terms.

        To make an earlier plan again, with the same id, pass its `salt`, and its `deadline` in place of `closes_in`.
        """
        now, goal = self.chain.now(), choices.get("goal")
        terms = checked_terms(now=now, asset=self.asset(token), deadline=deadline, **choices)
        bare_goal = isinstance(goal, str) and terms.asset.symbol.casefold() not in goal.casefold()
        since = now if deadline is None else 0
        return OpenPlan(self.chain, self.address, self.version, creator, terms, since, salt, bare_goal)

    def open(
        self,
        account: Account,
        *,
        beneficiary: str,
        unit: Decimal | str,
        closes_in: timedelta = timedelta(days=7),
        deadline: int | None = None,
        basis: Basis | str = Basis.TOTAL,
        rounding: Rounding | str = Rounding.DOWN,
        seats: int | None = None,
        roster: Iterable[str] = (),
        token: str | None = None,
        min_deposit: int | str = 0,
        settle_window: timedelta = timedelta(days=7),
        reveal_window: timedelta | None = None,
        bond: int | str = 0,
        goal: int | str = 0,
        title: str = "",
        description: str = "",
    ) -> Round:
        """Open a round that pays `beneficiary`, in the chain's coin or in the ERC-20 `token`: an address, or "USDC".

        It closes at the timestamp `deadline`, or else `closes_in` from now. The plan's hazards are logged as warnings.

        `unit` is what a unit is worth in that asset, such as "0.01". `goal`, `min_deposit` and `bond` are in units, or
        in the asset, as in "15000 USDC". Unless the investments reach the `goal`, everyone invests 0. The `title` (up
        to 120 bytes) and `description` (4,096) say what the money is for.

        `average` and `minimum` need `seats` or a `roster` of addresses, and `named` a roster. A `reveal_window` makes
        the round sealed, and `bond` is then lost by not revealing. Each period is 1 to 90 days.

        Raises `InputError` for bad terms, and for a goal or a story on a version 1 coordinator.
        """
        choices = {name: value for name, value in locals().items() if name not in ("self", "account")}
        plan = self.plan_open(address_of(account), **choices)
        logged(plan.hazards)
        plan.send(account)
        return self._round(plan.id)

    def round(self, id: str) -> Round:
        """The round with this id. Raises `UnknownRound` if there is none."""
        text = str(id).strip().lower()
        if not re.fullmatch("(0x)?[0-9a-f]{64}", text):
            raise InputError(f"a round's id is 0x and 64 hex digits, not {id!r:.80}")
        round = self._round("0x" + text.removeprefix("0x"))
        round.reader.find()
        return round

    def round_count(self) -> int:
        """How many rounds were ever opened here."""
        return int(view(self.chain, self.address, "roundCount"))

    def round_ids(self, start: int = 0, count: int | None = None) -> list[str]:
        """The ids of the rounds from the `start`-th on, oldest first: `count` of them, or all."""
        end = self.round_count() if count is None else min(start + count, self.round_count())
        ids = paged(lambda first, size: view(self.chain, self.address, "roundIds", first, size), start, end)
        return [to_hex(id) for id in ids]

    def rounds(self, *, creator: str | None = None, player: str | None = None) -> Iterator[Round]:
        """Every round, oldest first; or those that the address `creator` opened and in which `player` has committed."""
        creator, player = (
            creator and parse_address(creator, "the creator"),
            player and parse_address(player, "the player"),
        )
        for round in map(self._round, self.round_ids()):
            if creator and not _opened_by(round, creator):
                continue
            if not player or round.reader.state(logs=False).commitments_of(player):
                yield round

    def asset(self, token: str | None) -> Asset:
        """The ERC-20 token at this address, Circle's for "USDC", or for None the chain's coin.

        Raises `InputError` for what is no token.
        """
        if token is not None:
            with term("token"):
                token = token_address(self.chain, token)
                token_balance(self.chain, token, self.address)  # refuses what is not a token
        return read_asset(self.chain, token)

    def _round(self, id: str) -> Round:
        return Round(Reader(self.chain, self.address, id, self.version))


def _opened_by(round: Round, creator: str) -> bool:
    found = round.reader.creator
    if found is None:
        _log.warning(f"Warning: round {round.id} is left out, since the node has no log of who opened it.")
    return found == creator
