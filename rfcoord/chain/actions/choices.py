"""An organiser's choices, checked and made into a round's terms before anything is sent."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal

from rfcoord.chain.contract.abi import ZERO_ADDRESS, parse_address
from rfcoord.chain.contract.campaign import MAX_DESCRIPTION_BYTES, MAX_TITLE_BYTES
from rfcoord.chain.contract.money import Asset, as_decimal, parse_unit
from rfcoord.chain.contract.terms import Terms
from rfcoord.chain.node import networks
from rfcoord.chain.node.chain import Chain
from rfcoord.core.errors import InputError, located
from rfcoord.core.limits import MAX_AMOUNT, MAX_GOAL, MAX_NAMED_SEATS, MAX_ROSTER, MAX_SEATS, whole
from rfcoord.core.scenario import Basis, Rounding, choice
from rfcoord.files.amounts import parse_amount


@contextmanager
def term(name: str) -> Iterator[None]:
    """Give any `InputError` raised inside the value `term`, so that a form can show it by that term's field."""
    try:
        yield
    except InputError as error:
        error.values["term"] = name
        raise


def token_address(chain: Chain, token: str) -> str:
    """The address that was given, or Circle's own for "USDC". No other name is looked up: any token can take any."""
    if str(token).strip().upper() != "USDC":
        return parse_address(token, "the token")
    if chain.id not in networks.USDC:
        raise InputError(f"rfcoord does not know where Circle's USDC is on {chain.name}; give the token's address")
    return networks.USDC[chain.id]


def checked_terms(
    *,
    now: int,
    asset: Asset,
    beneficiary: str,
    unit: Decimal | str,
    closes_in: timedelta = timedelta(days=7),
    deadline: int | None = None,
    basis: Basis | str = Basis.TOTAL,
    rounding: Rounding | str = Rounding.DOWN,
    seats: int | None = None,
    roster: Iterable[str] = (),
    min_deposit: int | str = 0,
    settle_window: timedelta = timedelta(days=7),
    reveal_window: timedelta | None = None,
    bond: int | str = 0,
    goal: int | str = 0,
    title: str = "",
    description: str = "",
) -> Terms:
    """The terms that an organiser's choices make at time `now`. `Coordinator.open` describes them."""
    basis, rounding = choice(Basis, basis), choice(Rounding, rounding)
    if rounding is not Rounding.DOWN and basis is not Basis.AVERAGE:
        raise InputError(f"rounding is for the basis 'average', not {basis.value!r}")
    if bond and reveal_window is None:
        raise InputError("a bond is for a sealed round")
    with term("beneficiary"):
        beneficiary = _somebody(beneficiary, "the beneficiary")
    with term("roster"):
        members = _checked_roster(roster)
    with term("seats" if basis in (Basis.AVERAGE, Basis.MINIMUM) else "roster"):
        seats = _checked_seats(basis, seats, len(members))
    with term("unit"):
        _check_token_is_named(asset, unit, "the unit")
        parts = parse_unit(unit, asset.decimals, asset.symbol)
    if deadline is None:
        deadline = now + _seconds(closes_in, "the time until the round closes")

    def units(name: str, amount: int | str, what: str, most: int) -> int:
        with term(name):
            if isinstance(amount, str):
                _check_token_is_named(asset, amount, what)
                with located(what):
                    amount = parse_amount(amount, as_decimal(parts, asset.decimals), asset.symbol)
            return whole(amount, what, most)

    def window(name: str, length: timedelta) -> int:
        with term(name):
            return _seconds(length, f"the {name.replace('_', ' ')}")

    return Terms(
        beneficiary=beneficiary,
        asset=asset,
        unit=parts,
        basis=basis,
        rounding=rounding,
        seats=seats,
        roster=members,
        min_deposit=units("min_deposit", min_deposit, "the minimum deposit", MAX_AMOUNT),
        deadline=whole(deadline, "the deadline", 2**40 - 1),
        settle_window=window("settle_window", settle_window),
        reveal_window=0 if reveal_window is None else window("reveal_window", reveal_window),
        bond=units("bond", bond, "the bond", MAX_AMOUNT),
        goal=units("goal", goal, "the goal", MAX_GOAL),
        title=checked_text(title, "the title", MAX_TITLE_BYTES),
        description=checked_text(description, "the description", MAX_DESCRIPTION_BYTES),
    )


def _check_token_is_named(asset: Asset, amount: Decimal | str, what: str) -> None:
    """Someone who writes "15000 USDC" for a round in ETH has forgotten the token, and not mistyped the amount."""
    found = re.fullmatch(r"[0-9][0-9., ]{0,40}([A-Z]{3,6}|usd[a-z]?)", str(amount).strip())
    if found and asset.token is None and found[1] != asset.symbol:
        raise InputError(f"{what} is in {found[1]}, but the round is in {asset.symbol}, since no token is named")


def checked_text(text: str, what: str, most: int) -> str:
    """`text`, if it fits in `most` bytes of UTF-8."""
    try:
        size = len(text.encode())
    except UnicodeEncodeError as error:
        raise InputError(f"{what} is not valid text at character {error.start + 1}; give it in UTF-8") from None
    if size > most:
        raise InputError(f"{what} takes {size:,} bytes in UTF-8, above the limit of {most:,}")
    return text


def _somebody(text: str, what: str) -> str:
    address = parse_address(text, what)
    if address == ZERO_ADDRESS:
        raise InputError(f"{what} is the zero address, which is nobody's")
    return address


def _seconds(window: timedelta, what: str) -> int:
    if not timedelta(days=1) <= window <= timedelta(days=90):
        raise InputError(f"{what} must be 1 to 90 days, not {window / timedelta(days=1):g}")
    return int(window.total_seconds())


def _checked_roster(roster: Iterable[str]) -> tuple[str, ...]:
    listed = list(roster)
    whole(len(listed), "the roster's length", MAX_ROSTER)
    members = Counter(_somebody(text, f"the roster's entry {number}") for number, text in enumerate(listed, 1))
    for member, count in members.items():
        if count > 1:
            raise InputError(f"the roster lists {member} {count} times")
    return tuple(sorted(members, key=str.lower))


def _checked_seats(basis: Basis, seats: int | None, listed: int) -> int:
    if listed and seats not in (None, listed):
        raise InputError(f"the round has a seat for each address on its roster, so {listed:,}, not {seats}")
    if basis is Basis.NAMED and not 2 <= listed <= MAX_NAMED_SEATS:
        raise InputError(f"a 'named' round needs a roster of 2 to {MAX_NAMED_SEATS} addresses, not {listed:,}")
    if basis is Basis.TOTAL:
        if seats is not None and not listed:
            raise InputError("seats are for the bases 'average' and 'minimum'; a roster limits a 'total' round")
        return listed
    if seats is None and not listed:
        raise InputError(f"a round on the basis {basis.value!r} needs seats or a roster")
    return whole(listed or seats, "the number of seats", MAX_SEATS, least=2)
