"""Deploying a coordinator by CREATE2, so that its address proves how it was made."""

from collections.abc import Sequence

from eth_utils.crypto import keccak

from rfcoord.chain.actions.plan import Plan
from rfcoord.chain.contract.abi import CREATION_CODE, calldata, from_hex, to_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.errors import ChainError, Reverted
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.transactions import Sent
from rfcoord.chain.rounds.genuine import FACTORY, address_from

# Uses transient storage.
_PROBE = bytes.fromhex("5f5c00")


class NoFactory(ChainError):
    """The chain lacks the CREATE2 factory through which the shared coordinator is deployed."""

    code = "no_factory"
    _sentence = (
        "the shared coordinator, and any that a contract wallet deploys, is made by the CREATE2 factory at {factory}, "
        "which this chain lacks; deploy one that is not shared, with any key instead, which gains no rights by it"
    )


class DeployPlan(Plan):
    """Deploys a coordinator at `address`, which is known once `calls` or `send` has run.

    If it is `shared`, that is the one coordinator which the common factory makes, and there are no calls if it exists.
    """

    _once = True

    def __init__(self, chain: Chain, sender: str, shared: bool = False) -> None:
        super().__init__(chain, sender, "deploy shared" if shared else "deploy")
        self.address, self._shared = "", shared

    def _calls(self) -> Sequence[Call]:
        try:
            self.chain.call(None, _PROBE)
        except Reverted:
            raise ChainError("this chain does not have the Cancun rules, which the coordinator needs") from None
        head = self.chain.head().number
        if self.address and self._recognise(self.address, head):
            return []
        if not (self._shared or self._quoter.is_sponsored):  # a wallet that is a contract can't create one by itself
            self._nonce = self.chain.nonce(self.sender, pending=True)
            to, data, deployer = None, launcher(CREATION_CODE), _created_by(self.sender, self._nonce)
        elif self.chain.code(FACTORY):
            to, data, deployer = FACTORY, bytes(32) + CREATION_CODE, FACTORY
        else:
            raise NoFactory(factory=FACTORY)
        self.address = self._result = address_from(deployer)
        if to and self._recognise(self.address, head):
            return []
        return [Call(to, data, description=f"Deploy a coordinator at {self.address}")]

    def _lost_race(self, error: Reverted) -> bool:
        return self.address == address_from(FACTORY) and self._recognise(self.address, self.chain.head().number)

    def _recognise(self, result: str, block: int) -> bool:
        if found := bool(self.chain.call(result, calldata("version"), block)):
            self.address = result
        return found

    def _mined(self, sent: Sent) -> None:
        self.address = sent.result


def launcher(creation_code: bytes) -> bytes:
    """A constructor that runs the code after its own 21 bytes through CREATE2, and leaves an empty contract behind."""
    steps = (
        f"61{len(creation_code):04x}"  # PUSH2 size
        "8060155f39"  # CODECOPY(to 0, from 21, size)
        "5f905f5ff5"  # CREATE2(value 0, from 0, size, salt 0)
        "6013575f5ffd"  # REVERT unless that gave an address
        "5b00"  # STOP
    )
    return bytes.fromhex(steps) + creation_code


def _created_by(sender: str, nonce: int) -> str:
    """The address of the contract that a transaction creates: a hash of the RLP list of its sender and its nonce."""
    digits = nonce.to_bytes((nonce.bit_length() + 7) // 8)
    items = b"\x94" + from_hex(sender) + (digits if 0 < nonce < 0x80 else bytes([0x80 + len(digits)]) + digits)
    return to_hex(keccak(bytes([0xC0 + len(items)]) + items)[12:])
