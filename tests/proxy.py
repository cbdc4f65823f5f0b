"""A proxy in front of a node, with the faults of a public one."""

import json
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import requests


class Hangup(Exception):
    """Close the connection without a reply."""


class Status(Exception):
    """Reply with this HTTP status."""


def refusal(request, message, code=-32000):
    return {"jsonrpc": "2.0", "id": request["id"], "error": {"code": code, "message": message}}


def answer(request, result):
    return {"jsonrpc": "2.0", "id": request["id"], "result": result}


class Proxy:
    """Answers each request with `fault(request, forward)`, and keeps every request in `seen`."""

    def __init__(self, node_url, fault):
        self.node_url, self.fault, self.seen, self.url = node_url, fault, [], None

    def forward(self, request):
        return requests.post(self.node_url, json=request, timeout=60).json()

    def reply(self, request):
        if isinstance(request, list):
            return [self.reply(each) for each in request]
        self.seen.append(request)
        return self.fault(request, self.forward)

    def sent(self):
        """The distinct signed transactions that came through."""
        return {request["params"][0] for request in self.seen if request["method"] == "eth_sendRawTransaction"}


def faultless(request, forward):
    return forward(request)


@contextmanager
def proxy(node_url, fault=faultless):
    state = Proxy(node_url, fault)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            try:
                status, reply = 200, state.reply(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            except Hangup:
                return
            except Status as error:
                status, reply = error.args[0], "no"
            body = json.dumps(reply).encode()
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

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


def log_cap(blocks):
    def fault(request, forward):
        if request["method"] == "eth_getLogs":
            wanted = request["params"][0]
            if int(wanted["toBlock"], 16) - int(wanted["fromBlock"], 16) >= blocks:
                return refusal(request, f"eth_getLogs is limited to a {blocks} block range", -32602)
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


def status(code):
    def fail(_):
        raise Status(code)

    return fail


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
