"""What surrounds a keeper in a test: a clock that runs a script, and nodes that behave as geth and Base do."""

from contextlib import contextmanager
from threading import Event, Thread, get_ident

from eth_account.typed_transactions import TypedTransaction
from eth_utils import keccak
from hexbytes import HexBytes

from rfcoord.chain.frontend import Clock
from rfcoord.keeper import policy
from tests.proxy import BASE_BATCHES, answer, ask, no_pending, proxy, refusal, refuse, together


class ScriptedClock(Clock):
    """It starts at the time `start`, and moves only by its sleeps, which take no time."""

    def __init__(self, start):
        self.start, self.passed = start, 0
        self._on_sleep = {}

    def time(self):
        return self.start + self.passed

    def monotonic(self):
        return self.passed

    def sleep(self, seconds):
        self.passed += seconds
        self._on_sleep.get(get_ident(), int)()

    def run(self, keeper, script, every=policy.EVERY):
        """Run the keeper, and during its sleeps the `script`, a generator of the seconds to let pass, to its end.

        It goes `every` so often, as on a real chain, or for None as it sees fit.
        """
        next_at, failures = self.passed + next(script), []

        def on_sleep():
            nonlocal next_at
            del self._on_sleep[get_ident()]  # the script's own sleeps only move the time
            try:
                while next_at <= self.passed:
                    next_at += next(script)
                self._on_sleep[get_ident()] = on_sleep
            except Exception as end:  # raised here, the keeper would outlast it
                failures.append(end)
                keeper.stop()

        self._on_sleep[get_ident()] = on_sleep
        keeper.run(every)
        if not isinstance(failures[0], StopIteration):
            raise failures[0]


def mined_at_once(request, forward):
    """A proxy's fault. anvil mines a moment after it answers, which to a clock that never waits is a long time."""
    if request["method"] != "eth_sendRawTransaction":
        return forward(request)
    reply = forward({**request, "method": "eth_sendRawTransactionSync"})
    return answer(request, reply["result"]["transactionHash"]) if "result" in reply else reply


class GethPool:
    """A proxy's fault: the one sender's transactions wait, as in geth's pool, while they offer under the base fee.

    The base fee becomes `rises_to` just after the first is sent, and stays there. One with a later nonce waits too, and
    a replacement must offer a tenth more. A pool that is `hidden` shows nothing of what waits, as on Base.
    """

    def __init__(self, campaign, rises_to, *, hidden=False):
        self.campaign, self.rises_to, self.hidden = campaign, rises_to, hidden
        self.base_fee, self.waiting, self.offered = None, {}, []
        self.shuns = lambda transaction: False

    def keep_price(self):
        self.campaign.set_base_fee(self.base_fee)

    def __call__(self, request, forward):
        method, params = request["method"], request["params"]
        if method == "eth_sendRawTransaction":
            return self._take(request, forward)
        if self.hidden or not self.waiting:
            return no_pending()(request, forward) if self.hidden else forward(request)
        if method == "eth_getTransactionCount" and params[1] == "pending":
            return answer(request, hex(max(self.waiting) + 1))
        if method == "eth_getTransactionByHash" and params[0] in (each["hash"] for each in self.waiting.values()):
            return answer(request, {"hash": params[0], "blockNumber": None})
        return forward(request)

    def _take(self, request, forward):
        raw = request["params"][0]
        new = TypedTransaction.from_bytes(HexBytes(raw)).as_dict() | {
            "raw": raw,
            "hash": "0x" + keccak(hexstr=raw).hex(),
        }
        if old := self.waiting.get(new["nonce"]):
            if old["raw"] == raw:
                return refusal(request, "already known")
            if any(10 * new[fee] < 11 * old[fee] for fee in ("maxFeePerGas", "maxPriorityFeePerGas")):
                return refusal(request, "replacement transaction underpriced")
        self.waiting[new["nonce"]] = new
        self.offered.append(new)
        if self.base_fee is None:
            self.base_fee = self.rises_to
            self.keep_price()
        while (first := self.waiting.get(self.campaign.sent())) and first["maxFeePerGas"] >= self.base_fee:
            if self.shuns(first):
                break
            self.campaign.node("anvil_setNextBlockBaseFeePerGas", hex(self.base_fee))
            ask(forward, "eth_sendRawTransactionSync", self.waiting.pop(first["nonce"])["raw"])
            self.keep_price()
        return answer(request, new["hash"])


def _hides_what_waits(request, forward):
    reply = forward(request)
    if request["method"] == "eth_getTransactionByHash" and not (reply.get("result") or {}).get("blockNumber"):
        return answer(request, None)
    return reply


def base_node(url, *faults):
    """A proxy with no pending state, which takes batches of 10."""
    return proxy(
        url, together(*faults, no_pending(refuse("pending is not supported")), _hides_what_waits), BASE_BATCHES
    )


@contextmanager
def quick_blocks(campaign):
    """A block every 200 ms, and none for a transaction."""
    stop = Event()

    def mine():
        while not stop.wait(0.2):
            campaign.node("evm_mine")

    campaign.node("evm_setAutomine", False)
    miner = Thread(target=mine)
    miner.start()
    try:
        yield
    finally:
        stop.set()
        miner.join()
        campaign.node("evm_setAutomine", True)
