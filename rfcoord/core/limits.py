"""The model's limits. All but `MAX_PLAYERS` are the contract's too."""

from rfcoord.core.errors import InputError

MAX_AMOUNT = 2**32 - 1
MAX_THRESHOLD = 2**64 - 1
MAX_GOAL = 2**64 - 1
MAX_SEATS = 2**32 - 1
MAX_STEPS = 256
MAX_PROMISES = 256
MAX_CONDITIONS = 1024
MAX_NAMED_SEATS = 32
MAX_ROSTER = 4096
MAX_PLAYERS = 5_000_000


def whole(value: object, what: str, most: int, least: int = 0) -> int:
    """Return `value` if it is an integer from `least` to `most`; otherwise say what is wrong with `what`."""
    if type(value) is not int:
        # NumPy's integers have __index__; so has bool, but `true` is no amount.
        if isinstance(value, bool) or not hasattr(value, "__index__"):
            shown = str(value).lower() if isinstance(value, bool) else repr(value)
            raise InputError(f"{what} must be a whole number, not {shown:.60}")
        value = int(value.__index__())
    if least <= value <= most:
        return value
    shown = f"{value:,}" if value.bit_length() <= 256 else "a number of over 77 digits"
    if value > most:
        raise InputError(f"{what} is {shown}, above the limit of {most:,}")
    raise InputError(f"{what} must be at least {least}, not {shown}" if least else f"{what} is negative ({shown})")
