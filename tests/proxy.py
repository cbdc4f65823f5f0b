"""A proxy in front of a node, with the faults of a public one."""

import json
import time
from collections import Counter
from contextlib import contextmanager
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import requests

from rfcoord.chain import Chain, Coordinator


class Hangup(Exception):
    """Close the connection without a reply."""


class Status(Exception):
    """Reply with this HTTP status, body and headers. A body that is not text is sent as JSON."""

    def __init__(self, code, body="", headers=None):
        self.code, self.body, self.headers = code, body, headers or {}


def refusal(request, message, code=-32000):
    return {"jsonrpc": "2.0", "id": request["id"], "error": {"code": code, "message": message}}


def answer(request, result):
    return {"jsonrpc": "2.0", "id": request["id"], "result": result}


class Proxy:
    """Answers each request with `fault(request, forward)`, and keeps every request in `seen`.

    `batches` has the size of each batch. A `batch_cap` is the largest size, and what answers a larger one.
    """

    def __init__(self, node_url, fault):
        self.node_url, self.fault, self.seen, self.url = node_url, fault, [], None
        self.batches, self.batch_cap = [], None
        self.session = requests.Session()
        self.session.trust_env = False  # looking for a proxy of its own would take most of a request's time

    def forward(self, request):
        return self.session.post(self.node_url, json=request, timeout=60).json()

    def reply(self, request):
        if isinstance(request, list):
            self.batches.append(len(request))
            if self.batch_cap and len(request) > self.batch_cap[0]:
                return self.batch_cap[1](request)
            return [self.reply(each) for each in request]
        self.seen.append(request)
        return self.fault(request, self.forward)

    def sent(self):
        """The distinct signed transactions that came through."""
        return {request["params"][0] for request in self.seen if request["method"] == "eth_sendRawTransaction"}

    def count(self, method):
        return sum(request["method"] == method for request in self.seen)


def faultless(request, forward):
    return forward(request)


@contextmanager
def proxy(node_url, fault=faultless, batch_cap=None):
    state = Proxy(node_url, fault)
    state.batch_cap = batch_cap

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            try:
                status, headers = 200, {}
                body = json.dumps(state.reply(json.loads(self.rfile.read(int(self.headers["Content-Length"])))))
            except Hangup:
                return
            except Status as error:
                status, headers = error.code, error.headers
                body = error.body if isinstance(error.body, str) else json.dumps(error.body)
            self.send_response(status)
            for name, value in {**headers, "Content-Length": len(body.encode())}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None  # a client that timed out, or was killed, has gone
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        state.url = f"http://127.0.0.1:{server.server_port}"
        try:
            yield state
        finally:
            server.shutdown()
            state.session.close()


def through(url, round, **options):
    """The same round, read afresh through the node at `url`."""
    return Coordinator(Chain.connect(url, **options), round.reader.coordinator).round(round.id)


def log_cap(blocks, fail=None):
    """A wider range of logs is refused, by `fail(request)` if that is given."""

    def fault(request, forward):
        if request["method"] == "eth_getLogs":
            wanted = request["params"][0]
            if int(wanted["toBlock"], 16) - int(wanted["fromBlock"], 16) >= blocks:
                words = f"eth_getLogs is limited to a {blocks} block range"
                return fail(request) if fail else refusal(request, words, -32602)
        return forward(request)

    return fault


def gas_cap(gas):
    """Calls and estimates get at most this much gas, as with geth's --rpc.gascap."""

    def fault(request, forward):
        if request["method"] in ("eth_call", "eth_estimateGas"):
            call, *rest = request["params"]
            request = {**request, "params": [{**call, "gas": hex(gas)}, *rest]}
        reply = forward(request)
        if request["method"] == "eth_estimateGas" and int(reply.get("result", "0x0"), 16) > gas:
            return refusal(request, f"gas required exceeds allowance ({gas})")
        return reply

    return fault


def every(nth, fail):
    """Answer every nth request with `fail(request)`, without asking the node."""
    count = 0

    def fault(request, forward):
        nonlocal count
        count += 1
        return fail(request) if count % nth == 0 else forward(request)

    return fault


def stall(seconds):
    def fail(_):
        time.sleep(seconds)
        raise Hangup

    return fail


def status(code, body="", headers=None):
    def fail(_):
        raise Status(code, body, headers)

    return fail


def refuse(message, code=-32000):
    return lambda request: refusal(request, message, code)


def lost_replies(times=1):
    """The node gets each transaction, and its reply is lost the first `times` times."""
    tries = {}

    def fault(request, forward):
        reply = forward(request)
        if request["method"] == "eth_sendRawTransaction":
            raw = request["params"][0]
            tries[raw] = tries.get(raw, 0) + 1
            if tries[raw] <= times:
                raise Hangup
        return reply

    return fault


def together(*faults):
    """All of these faults at once, the first being nearest to the client."""

    def fault(request, forward):
        for each in reversed(faults):
            forward = partial(each, forward=forward)
        return forward(request)

    return fault


def on(method, fail, times=None):
    """Answer this method with `fail(request)`: always, or the first so many `times`."""
    count = 0

    def fault(request, forward):
        nonlocal count
        count += request["method"] == method
        return fail(request) if request["method"] == method and (times is None or count <= times) else forward(request)

    return fault


def edited(method, edit):
    """The node's results for this method, after `edit`."""

    def fault(request, forward):
        reply = forward(request)
        return answer(request, edit(reply["result"])) if request["method"] == method and "result" in reply else reply

    return fault


def misreport(true, false):
    """Every reply has the hex digits of `false`, such as an address, in the place of `true`'s."""
    return lambda request, forward: json.loads(
        json.dumps(forward(request)).replace(true[2:].lower(), false[2:].lower())
    )


PRUNED = refuse("pruned history unavailable", 4444)
BEYOND_HEAD = refuse("block range extends beyond current head block", -32602)


def _too_many_for_drpc(batch):
    raise Status(
        500, [refusal(each, "Batch of more than 3 requests are not allowed on free plan", 31) for each in batch]
    )


BASE_BATCHES = 10, lambda _: refusal({"id": None}, "maximum 10 calls in 1 batch", -32014)
DRPC_BATCHES = 3, _too_many_for_drpc
# Infura's reply, from docs.metamask.io, "Avoid rate limiting".
_NO_CREDIT = (
    "You have reached your daily credit limit. "
    "To continue making requests, upgrade your plan or purchase additional credits"
)
QUOTA_SPENT = status(
    402,
    {
        "jsonrpc": "2.0",
        "id": 1,
        "error": {"code": 402, "event": -33000, "message": "Payment Required", "details": _NO_CREDIT},
    },
)


def no_pending(fail=None):
    """No pending state, as on Base. Its docs don't say what it answers, so that is `latest`, or else `fail`."""

    def fault(request, forward):
        if "pending" not in request["params"]:
            return forward(request)
        params = ["latest" if each == "pending" else each for each in request["params"]]
        return fail(request) if fail else forward({**request, "params": params})

    return fault


# Where each method has its block.
BLOCK_PARAM = {
    **dict.fromkeys(("eth_call", "eth_estimateGas", "eth_getBalance", "eth_getCode", "eth_getTransactionCount"), 1),
    "eth_getStorageAt": 2,
    "eth_getBlockByNumber": 0,
}


def ask(forward, method, *params):
    return forward({"jsonrpc": "2.0", "id": 0, "method": method, "params": params})["result"]


def head_of(forward):
    return int(ask(forward, "eth_blockNumber"), 16)


def tag_of(request):
    return [*request["params"], "latest"][BLOCK_PARAM[request["method"]]]


def at_block(request, block):
    params, place = request["params"], BLOCK_PARAM[request["method"]]
    return {**request, "params": [*params[:place], hex(block), *params[place + 1 :]]}


def between(request, first, last):
    return {**request, "params": [{**request["params"][0], "fromBlock": hex(first), "toBlock": hex(last)}]}


def range_of(request):
    return (int(request["params"][0][key], 16) for key in ("fromBlock", "toBlock"))


class Behind:
    """For `seconds` after each transaction, these `methods` are answered by a node that lacks its block.

    That node cuts a range of logs short without a word, unless `beyond` is its way to refuse one.
    """

    def __init__(self, seconds, methods=(*BLOCK_PARAM, "eth_getLogs"), beyond=None, lacking=None):
        self.seconds, self.methods, self.beyond = seconds, methods, beyond
        self.lacking = lacking or refuse("header not found")
        self.block, self.until, self.stale = 0, 0, 0

    def hold(self, block):
        """Stay at this block from now."""
        self.block, self.until = block, time.monotonic() + self.seconds

    def __call__(self, request, forward):
        method, is_behind = request["method"], time.monotonic() < self.until
        if method == "eth_sendRawTransaction":
            self.hold(self.block if is_behind else head_of(forward))
        if method not in self.methods or not is_behind:
            return forward(request)
        self.stale += 1
        if method == "eth_getLogs":
            first, last = range_of(request)
            if last > self.block and self.beyond:
                return self.beyond(request)
            last = min(last, self.block)
            return forward(between(request, first, last)) if first <= last else answer(request, [])
        if not tag_of(request).startswith("0x"):
            return forward(at_block(request, self.block))
        if int(tag_of(request), 16) <= self.block:
            return forward(request)
        return answer(request, None) if method == "eth_getBlockByNumber" else self.lacking(request)


def no_past(fail=None):
    """Only the latest block has a state."""

    def fault(request, forward):
        is_state = request["method"] in BLOCK_PARAM and request["method"] != "eth_getBlockByNumber"
        if is_state and tag_of(request).startswith("0x") and int(tag_of(request), 16) < head_of(forward):
            return (fail or refuse("missing trie node"))(request)
        return forward(request)

    return fault


def early_receipts(times=2):
    """Each receipt first comes with null fields."""
    asked = Counter()

    def fault(request, forward):
        if request["method"] == "eth_getTransactionReceipt":
            asked[digest := request["params"][0]] += 1
            if asked[digest] <= times:
                unknown = ("blockHash", "blockNumber", "status", "gasUsed", "effectiveGasPrice", "contractAddress")
                return answer(request, {"transactionHash": digest, "logs": [], **dict.fromkeys(unknown)})
        return forward(request)

    return fault


def misbehaving(lag=0.3):
    """Most faults at once, all of which a round survives to be verified. The client must wait over `lag` seconds."""
    return together(
        every(23, refuse("limit exceeded", -32005)),
        every(31, status(429, "slow down", {"Retry-After": 0})),
        every(37, status(503)),
        log_cap(10, status(413, {"error": {"code": -32614, "message": "eth_getLogs is limited to a 10 range"}})),
        early_receipts(1),
        Behind(lag),
    )
