"""Faults for the proxy that put empty blocks between anvil's, as on a chain with faster blocks."""

from bisect import bisect_right

from eth_utils import keccak

from tests.proxy import BLOCK_PARAM, answer, ask, at_block, between, head_of, range_of, tag_of

_ROUND_OF = "0x" + keccak(text="roundOf(bytes32)")[:4].hex()


class _Renumbered:
    """A chain with empty blocks between anvil's. Anvil's block `real` has the number `shown(real)`."""

    def __call__(self, request, forward):
        self.forward, method = forward, request["method"]
        if method == "eth_blockNumber":
            return answer(request, hex(self.shown(head_of(forward))))
        if method == "eth_getLogs":
            first, last = range_of(request)
            first, last = self._real(first - 1) + 1, self._real(last)
            reply = forward(between(request, first, last)) if first <= last else answer(request, [])
            return answer(request, [self._placed(log) for log in reply["result"]])
        if method == "eth_getBlockByNumber":
            return answer(request, self._block(tag_of(request)))
        if method in BLOCK_PARAM and tag_of(request).startswith("0x"):
            request = at_block(request, self._real(int(tag_of(request), 16)))
        reply = forward(request)
        if method == "eth_getTransactionReceipt" and reply.get("result"):
            return answer(request, self._placed(reply["result"]))
        return self.viewed(request, reply)

    def _real(self, shown):
        return bisect_right(range(head_of(self.forward) + 1), shown, key=self.shown) - 1

    def _placed(self, found):
        return {**found, "blockNumber": hex(self.shown(int(found["blockNumber"], 16)))}

    def _block(self, tag):
        head = self.shown(head_of(self.forward))
        number = {"latest": head, "pending": head + 1}.get(tag) or int(tag, 16)
        if number > head and tag != "pending":
            return None
        real = max(0, self._real(number))
        block = ask(self.forward, "eth_getBlockByNumber", tag if tag == "pending" else hex(real), False)
        empty = {"hash": f"0x{number:064x}"} if number != self.shown(real) else {}
        return self.described({**block, **empty, "number": hex(number)}, number - self.shown(real))

    def viewed(self, request, reply):
        return reply


class Arbitrum(_Renumbered):
    """Contracts see anvil's numbers, which stand for Ethereum's. Each has 48 blocks, and anvil's is the 18th."""

    def shown(self, real):
        return 48 * real + 17

    def described(self, block, _):
        return {**block, "l1BlockNumber": hex(int(block["number"], 16) // 48), "gasLimit": hex(2**50)}


class TwoSecondBlocks(_Renumbered):
    """A block for every two seconds by which anvil's clock has moved, and `roundOf` gives their numbers."""

    def __init__(self):
        self.times = {}

    def shown(self, real):
        if real not in self.times:
            self.times[real] = int(ask(self.forward, "eth_getBlockByNumber", hex(real), False)["timestamp"], 16)
        return real + self.times[real] // 2

    def described(self, block, later):
        return {**block, "timestamp": hex(int(block["timestamp"], 16) + 2 * max(0, later - 1))}

    def viewed(self, request, reply):
        if request["method"] != "eth_call" or "result" not in reply or request["params"][0]["data"][:10] != _ROUND_OF:
            return reply
        words = [reply["result"][start : start + 64] for start in range(2, len(reply["result"]), 64)]
        words[13:15] = [f"{self.shown(int(word, 16)):064x}" for word in words[13:15]]  # openedAt, changedAt
        return answer(request, "0x" + "".join(words))
