"""A USDC round with its queue and its keeper."""

import time

from rfcoord.chain import Chain, Coordinator
from rfcoord.core.errors import RfcoordError
from rfcoord.keeper import Intake, Keeper, Queue, Selection
from tests.nodes import new_address
from tests.signers import DOLLAR, gift, holder

GWEI = 10**9


class Campaign:
    def __init__(self, url, coordinator, usdc, organiser, account, path, ids, **terms):
        self.url, self.coordinator, self.chain, self.usdc = url, coordinator, coordinator.chain, usdc
        self.organiser, self.account, self.path = organiser, account, path
        terms = {"beneficiary": new_address(), "token": usdc.address, "unit": "1", **terms}
        self.round = coordinator.open(organiser, **terms)
        self.ids = ids
        ids.append(self.round.id)
        self.queue = Queue(path, coordinator)
        self.intake = self.new_intake()

    def new_intake(self, **limits):
        return Intake(Selection(self.coordinator, [self.round.id]), self.queue, **limits)

    def take(self, signed, intake=None):
        (answer,) = (intake or self.intake).take_commitments(self.round, [signed])
        if isinstance(answer, RfcoordError):
            raise answer
        return answer

    def signed(self, key=None, amount=10, deposit=15):
        return self.round.sign(key or holder(self.usdc), gift(amount), deposit=deposit)

    def queued(self, count):
        """So many new signers of 100 USDC each give 10 and deposit 15."""
        return [self.take(self.signed()) for _ in range(count)]

    def keeper(self, url=None, account=None, clock=None, creators=(), fallbacks=(), **options):
        """A keeper of the test's rounds, or of those of `creators`, with a connection of its own."""
        chain = Chain.connect(url or self.url, patient=False, clock=clock, fallbacks=fallbacks)
        selection = Selection(Coordinator(chain, self.coordinator.address), () if creators else self.ids, creators)
        return Keeper(selection, account or self.account, **{"queue": self.queue, "wait": 0, **options})

    def words(self, url=None):
        """The arguments that point a command at this campaign's chain and queue."""
        return "--rpc", url or self.url, "--coordinator", self.coordinator.address, "--queue", self.path

    def statuses(self, entries):
        return [self.queue.get(each.id).status for each in entries]

    def states(self, entries):
        """Each entry's state, with the code of its cause if it has one."""
        found = (self.queue.get(each.id) for each in entries)
        return [f"{each.state}: {each.cause.code}" if each.cause else str(each.state) for each in found]

    def players(self):
        return [each.player for each in self.round.state().commitments]

    def dollars(self, entries):
        """What the beneficiary holds, and then each signer."""
        holders = [self.round.terms.beneficiary, *(each.player for each in entries)]
        return [self.usdc.balance(each) / DOLLAR for each in holders]

    def sent(self):
        return self.chain.nonce(self.account.address)

    def node(self, method, *params):
        return self.chain.node.request(method, *params)

    def set_base_fee(self, wei):
        self.node("anvil_setNextBlockBaseFeePerGas", hex(wei))
        self.node("evm_mine")


def eventually(condition, seconds=120):
    give_up = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(0.1)
    return result
