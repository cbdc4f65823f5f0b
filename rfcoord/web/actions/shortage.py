"""How far short of money a donor is, in figures that she can read and act on."""

from rfcoord.chain.frontend import Amount
from rfcoord.core.errors import RfcoordError

_DIGITS = 3


def shortage(has: Amount, needs: Amount) -> dict[str, str]:
    """What she `has` is rounded down and what is `missing` up, so that adding that is always enough."""
    missing = Amount(needs.asset, needs.parts - has.parts)
    return {"has": _rounded(has, -1), "missing": _rounded(missing, 1)}


def values_of(error: Exception) -> dict[str, object]:
    """What the page's scripts need to word the error themselves."""
    values = error.values if isinstance(error, RfcoordError) else {}
    has, needs = values.get("has"), values.get("needs")
    if not isinstance(has, Amount) or not isinstance(needs, Amount):
        return {}
    return {**shortage(has, needs), "reserved": bool(values.get("reserved"))}


def _rounded(amount: Amount, direction: int) -> str:
    """Whole coins are never rounded, nor are the cents beside them."""
    step = 10 ** max(0, min(amount.asset.decimals - 2, len(str(amount.parts)) - _DIGITS))
    return amount.asset.format(-direction * (-direction * amount.parts // step) * step)
