"""How often one client may submit."""

import math
import time
from collections import OrderedDict
from collections.abc import Callable
from ipaddress import IPv6Address, ip_address

MAX_CLIENTS = 100_000
"""Past this many clients in a minute the idlest are forgotten, so that a flood of addresses can't fill the memory."""


class Rates:
    """Allows each client `per_minute` submissions at once, and then as many a minute."""

    def __init__(self, per_minute: int, clock: Callable[[], float] = time.monotonic) -> None:
        self.per_minute = per_minute
        self._clock = clock
        # For each client, the submissions that it had left and when. The least recent comes first.
        self._left: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def wait(self, address: str) -> int:
        """Count a submission from this IP address and give 0, or else give the seconds until it may submit."""
        client, now = _client(address), self._clock()
        left, then = self._left.pop(client, (self.per_minute, now))
        left = min(self.per_minute, left + (now - then) * self.per_minute / 60)
        self._left[client] = left - 1 if left >= 1 else left, now
        while len(self._left) > MAX_CLIENTS or next(iter(self._left.values()))[1] < now - 60:
            self._left.popitem(last=False)
        return 0 if left >= 1 else math.ceil((1 - left) * 60 / self.per_minute)


def _client(address: str) -> str:
    """One IPv6 subscriber has a whole /64 to pick addresses from."""
    try:
        parsed = ip_address(address)
    except ValueError:
        return ""
    if isinstance(parsed, IPv6Address):
        return str(parsed.ipv4_mapped or f"{int(parsed) >> 64:x}/64")
    return str(parsed)
