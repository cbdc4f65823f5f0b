"""A deployed coordinator: opening rounds and finding them."""

import os
import re
from collections.abc import Iterable
from datetime import timedelta
from decimal import Decimal
from typing import Self

from eth_account.signers.local import LocalAccount

from rfcoord.chain.actions import deployment
from rfcoord.chain.actions.calls import open_call
from rfcoord.chain.client.round import Round
from rfcoord.chain.contract.abi import parse_address, to_hex
from rfcoord.chain.contract.money import Asset
from rfcoord.chain.contract.terms import Terms, checked_terms, round_id
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.transactions import Receipt, send
from rfcoord.chain.rounds.genuine import genuine_version
from rfcoord.chain.rounds.reading import Reader, paged, view
from rfcoord.chain.rounds.tokens import read_asset, token_balance
from rfcoord.core.errors import InputError
from rfcoord.core.scenario import Basis, Rounding


class Coordinator:
    """The coordinator at `address`. Any other code or constructor is refused, so no deposit goes to a look-alike."""

    def __init__(self, chain: Chain, address: str) -> None:
        self.chain = chain
        self.address = parse_address(address, "the coordinator")
        self.version = genuine_version(chain, self.address)

    def __repr__(self) -> str:
        return f"<Coordinator {self.address}>"

    @classmethod
    def deploy(cls, chain: Chain, account: LocalAccount) -> Self:
        """Deploy a new coordinator. The account gains no rights over it."""
        return cls(chain, deployment.deploy(chain, account))

    def open(
        self,
        account: LocalAccount,
        *,
        beneficiary: str,
        unit: Decimal | str,
        closes_in: timedelta = timedelta(days=7),
        basis: Basis | str = Basis.TOTAL,
        rounding: Rounding | str = Rounding.DOWN,
        seats: int | None = None,
        roster: Iterable[str] = (),
        token: str | None = None,
        min_deposit: int = 0,
        settle_window: timedelta = timedelta(days=7),
        reveal_window: timedelta | None = None,
        bond: int = 0,
    ) -> Round:
        """Open a round, in ETH or in the ERC-20 `token`. `unit` is what a unit is worth, such as "0.01".

        `average` and `minimum` need `seats` or a `roster` of addresses, and `named` a roster. A `reveal_window` makes
        the round sealed, and `bond` is then the units lost by not revealing. Each period is 1 to 90 days.
        """
        terms = checked_terms(
            now=self.chain.now(),
            asset=self._asset(token),
            beneficiary=beneficiary,
            unit=unit,
            closes_in=closes_in,
            basis=basis,
            rounding=rounding,
            seats=seats,
            roster=roster,
            min_deposit=min_deposit,
            settle_window=settle_window,
            reveal_window=reveal_window,
            bond=bond,
        )
        return self._open(account, terms)[0]

    def round(self, id: str) -> Round:
        """The round with this id."""
        text = str(id).strip().lower()
        if not re.fullmatch("(0x)?[0-9a-f]{64}", text):
            raise InputError(f"a round's id is 0x and 64 hex digits, not {id!r:.80}")
        reader = Reader(self.chain, self.address, "0x" + text.removeprefix("0x"), self.version)
        reader.find()
        return Round(reader)

    def round_count(self) -> int:
        """How many rounds were ever opened here."""
        return int(view(self.chain, self.address, "roundCount"))

    def round_ids(self, start: int = 0, count: int | None = None) -> list[str]:
        """The ids of the rounds from the `start`-th on, oldest first: `count` of them, or all."""
        end = self.round_count() if count is None else min(start + count, self.round_count())
        ids = paged(lambda first, size: view(self.chain, self.address, "roundIds", first, size), start, end)
        return [to_hex(id) for id in ids]

    def _asset(self, token: str | None) -> Asset:
        if token is not None:
            token = parse_address(token, "the token")
            token_balance(self.chain, token, self.address)  # refuses what is not a token
        return read_asset(self.chain, token)

    def _open(self, account: LocalAccount, terms: Terms) -> tuple[Round, Receipt]:
        salt = os.urandom(32)
        receipt = send(self.chain, account, open_call(self.address, terms, salt))
        return self.round(round_id(self.chain.id, self.address, account.address, terms, salt)), receipt
